import fc from 'fast-check';
import { expect, test } from 'vitest';
import { GUESTS } from '../support/config.ts';
import { sharedWorld } from '../support/world.ts';
import { phoneIn, unavailable } from './phone.ts';

const world = sharedWorld(GUESTS);

const FAULTS = {
  'all is well': undefined,
  offline: unavailable,
  'links fail': ({ path }) => (path === 'link' ? unavailable() : undefined),
  'receipts fail': ({ path }) => (path.startsWith('verify') ? unavailable() : undefined),
  'responses are lost': (_request, send) => send().then(unavailable),
};
const ACTIONS = ['buy', 'buy', 'buy', 'alice', 'bob', 'sign out', 'sign out', 'relaunch', 'reset', 'restore'];
const steps = fc.array(fc.tuple(fc.constantFrom(...ACTIONS), fc.constantFrom(...Object.keys(FAULTS))), {
  minLength: 6,
  maxLength: 12,
});

async function play(history) {
  const phone = await phoneIn(world, 'apple');
  await phone.signIn(null);
  const users = { alice: world.user(), bob: world.user() };
  const expected = { alice: 0, bob: 0, guest: 0 };
  const launch = () => phone.launch({ guests: true, products: [{ id: 'coins_100', type: 'consumable' }] });
  let iap = await launch();
  let current = 'guest';

  async function become(name) {
    current = name;
    if (name !== 'guest') Object.assign(expected, { [name]: expected[name] + expected.guest, guest: 0 });
    await phone.signIn(users[name] ?? null);
    await iap.refresh().catch(() => {});
  }
  const actions = {
    async buy() {
      const before = phone.native.sold.length;
      await iap.purchase({ productId: 'coins_100' });
      expected[current] += 100 * (phone.native.sold.length - before);
    },
    alice: () => become('alice'),
    bob: () => become('bob'),
    'sign out': () => become('guest'),
    async relaunch() {
      await iap.destroy();
      iap = await launch();
    },
    reset: () => iap.reset(),
    restore: () => iap.restorePurchases().catch(() => {}),
  };
  for (const [action, fault] of history) {
    phone.intercept = FAULTS[fault];
    await actions[action]();
  }

  phone.intercept = undefined;
  for (const name of ['alice', 'bob']) {
    await become(name);
    expect([name, (await iap.getBalances()).balances.coins ?? 0]).toEqual([name, expected[name]]);
  }
  expect([phone.queued(), phone.native.receipts()]).toEqual([[], []]);
  await iap.destroy();
}

test('whatever fails on the way, coins reach their buyer, or the first user to sign in after a guest', async () => {
  await fc.assert(fc.asyncProperty(steps, play), {
    seed: 20261224,
    numRuns: 15,
    endOnFailure: true,
  });
});
