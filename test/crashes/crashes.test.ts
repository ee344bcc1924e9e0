import { describe, expect, test } from 'vitest';
import { HOUR } from '../../shared/domain/time.ts';
import { BACKGROUND, EVENTS, REQUESTS } from './cases.ts';
import { crashHarness } from './crash-harness.ts';

/** Crashes before and after each table and queue call in turn. `recover` gives the states that may result. */
async function atEveryCall(store, arrange, recover) {
  const freshRun = await crashHarness(store, arrange);
  const clean = await freshRun();
  const untouched = await clean.state();
  const calls = await clean.world.aws.during(clean.act);
  const done = await clean.state();
  expect(done).not.toEqual(untouched);

  for (const [index, { source, operation }] of calls.entries()) {
    for (const when of ['before', 'after']) {
      const run = await freshRun();
      const { mayBeUndone } = (await recover(run, await run.crash(index, when))) ?? {};
      const state = await run.state();
      const expected = mayBeUndone && state.length === untouched.length ? untouched : done;
      expect(state, `${when} call ${index}, the ${source}'s ${operation}`).toEqual(expected);
    }
  }
}

async function byRetrying({ world, act }, { failed }) {
  if (failed) await act();
  await world.retry();
}

/** The caller never comes back. A request that failed may be undone, but nothing is left half done. */
async function bySweeping({ world }, { failed }) {
  world.advance(HOUR / 10);
  await world.sweep();
  return { mayBeUndone: failed };
}

// The time grows with the square of a case's calls.
describe.each(['apple', 'google'])('a crash at any call, on %s', { timeout: HOUR / 6 }, (store) => {
  const own = (cases) => cases.filter(({ only = store }) => only === store);

  for (const { name, arrange } of own([...REQUESTS, ...EVENTS, ...BACKGROUND])) {
    test(`in ${name} is fixed by the retry`, () => atEveryCall(store, arrange, byRetrying));
  }
  for (const { name, arrange } of own(REQUESTS)) {
    test(`in ${name} is fixed by a sweep`, () => atEveryCall(store, arrange, bySweeping));
  }
});
