import { existsSync, readFileSync, statSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { purchaseTask } from '../../../cli/import/purchase-task.ts';
import { createSender } from '../../../cli/import/sender.ts';
import { buyWithoutWebhook } from '../../lambdas/admin/admin-api.ts';
import { ownWorld } from '../../support/world.ts';
import { connectionTo, localStack, startPaidup } from '../paidup.ts';

const HEADER = 'user,store,product,token';
const BAD_ROW = '=cmd(),apple,premium_monthly,2.00E+15';

async function subscribers(world, count, store = 'google') {
  const lines = [];
  for (let number = 0; number < count; number++) {
    const { token } = await buyWithoutWebhook(world, store, 'premium_monthly');
    lines.push(`${store}-${number},${store},premium_monthly,${token}`);
  }
  return lines;
}

const rejectedIn = (file) => parse(readFileSync(file), { bom: true, columns: true });
const owners = async (world) => (await world.items()).filter(({ sk }) => sk.startsWith('access#')).length;

test('a dry run, the import and a second import all report the same, and bad rows can be fixed and sent again', async () => {
  const { world, files, run } = await localStack();
  const [ann, bob] = await subscribers(world, 2, 'apple');
  const lines = [
    HEADER,
    ann,
    BAD_ROW,
    '',
    ann.replace('apple-0', 'eve'),
    'x,apple,premium_monthly,2000000123456780',
  ];
  const file = files.write('export.csv', [...lines, ...(await subscribers(world, 2))].join('\r\n'));

  const dry = await run(['import', file, '--dry-run']);
  expect(dry).toMatchObject({ code: 2, stdout: expect.stringContaining('would import 4 of 6 rows') });
  expect(await world.items()).toEqual([]);

  const rejectedFile = `${file}.rejected.csv`;
  for (const _ of ['first', 'second']) {
    const { code, stdout, stderr } = await run(['import', file, '--json']);
    expect([code, JSON.parse(stdout)]).toMatchObject([
      2,
      { rows: 6, imported: 3, rejected: 3, rejectedFile },
    ]);
    expect(stderr).toContain('100%  6/6 rows  3 rejected');
    expect(rejectedIn(rejectedFile)).toMatchObject([
      { line: '3', user: "'=cmd()", cause: expect.stringContaining('scientific notation') },
      { line: '5', user: 'eve', cause: expect.stringContaining('OWNED_BY_ANOTHER_USER') },
      { line: '6', cause: expect.stringContaining('A spreadsheet keeps only 15 digits') },
    ]);
  }
  expect([await owners(world), statSync(rejectedFile).mode & 0o77]).toEqual([3, 0]);

  const [header, first] = readFileSync(rejectedFile, 'utf8').split('\n');
  const fixed = files.write('fixed.csv', `${header}\n${first.replace(/2\.00E\+15$/, bob.split(',')[3])}`);
  expect(await run(['import', fixed])).toMatchObject({ code: 0, stdout: 'Imported 1 of 1 row.\n' });
  expect(await world.user('=cmd()').keys()).toEqual(['premium']);
  expect([existsSync(`${fixed}.rejected.csv`), existsSync(`${fixed}.progress.json`)]).toEqual([false, false]);
});

test.each(['SIGINT', 'SIGKILL'])('after %s it resumes, and lists no bad row twice', async (signal) => {
  const { world, files, data, run } = await localStack();
  const good = await subscribers(world, 12);
  const file = files.write(
    'export.csv',
    [HEADER, BAD_ROW, ...good.slice(0, 6), BAD_ROW, ...good.slice(6)].join('\n'),
  );
  const { child, finished } = startPaidup(['import', file, '--rate', '8', ...data]);
  world.store.onRequest(({ body }) => (good[11].endsWith(body.purchaseToken) ? 'rateLimited' : undefined));
  const saved = () => JSON.parse(readFileSync(`${file}.progress.json`, 'utf8')).imported;
  await expect.poll(saved, { timeout: 120_000 }).toBeGreaterThan(0);
  child.kill(signal);
  expect((await finished).code).toBe(signal === 'SIGINT' ? 1 : null);

  world.store.onRequest(undefined);
  const summary = JSON.parse((await run(['import', file, '--json'])).stdout);
  expect(summary).toMatchObject({ imported: 12, rejected: 2 });
  expect(summary.resumedAt).toBeGreaterThan(0);
  expect(rejectedIn(summary.rejectedFile).map(({ line }) => line)).toEqual(['2', '9']);
  expect(await owners(world)).toBe(12);
});

test('an outage stops it and rejects no row, while a single row that keeps failing is rejected', async () => {
  const { world, files, run } = await localStack();
  const lines = await subscribers(world, 14);
  const file = files.write('export.csv', [HEADER, ...lines].join('\n'));
  const failFor = (failing) =>
    world.store.onRequest(({ body }) =>
      failing.some((line) => line.endsWith(body.purchaseToken)) ? 'down' : undefined,
    );

  failFor(lines.slice(2));
  expect(await run(['import', file])).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(
      /could not be verified.*\nStopped after 2 of 14 rows. Run the same command/,
    ),
  });
  expect(existsSync(`${file}.rejected.csv`)).toBe(false);

  failFor([lines[0], lines[5]]);
  const { stdout } = await run(['import', file, '--json']);
  expect(JSON.parse(stdout)).toMatchObject({ resumedAt: 2, imported: 13, rejected: 1 });
  expect(rejectedIn(`${file}.rejected.csv`)).toMatchObject([
    { line: '7', cause: expect.stringMatching(/^NO_VERDICT/) },
  ]);
});

test('nothing is sent for a broken file, and no other file is overwritten', async () => {
  const { world, files, run } = await localStack();
  const [line] = await subscribers(world, 1);
  const broken = files.write('broken.csv', `${HEADER}\n${line}\n"open`);
  const valid = files.write('valid.csv', `${HEADER}\n${line}\n`);
  expect(await run(['import', broken])).toMatchObject({ code: 1, stderr: expect.stringContaining('line 3') });
  expect(await run(['import', valid, '--rejected', broken])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('would overwrite'),
  });
  expect(world.store.calls().total).toBe(0);
});

test('rows go no faster than the rate, and wait when the store says so', async () => {
  const world = await ownWorld();
  const rows = (await subscribers(world, 6, 'apple')).map((line) => {
    const [user, store, product, token] = line.split(',');
    return purchaseTask({ user, store, product, token });
  });
  const send = createSender((await connectionTo(world)).admin, 20, new AbortController().signal);
  const startedAt = Date.now();
  await Promise.all(rows.map(send));
  expect(world.store.calls().total).toBe(12);
  expect(Date.now() - startedAt).toBeGreaterThanOrEqual(490);

  world.store.resetCalls();
  world.store.onRequest(() => (world.store.calls().total === 1 ? 'rateLimited' : undefined));
  expect(await send(rows[0])).toEqual({ type: 'imported' });
  const [throttled, next] = world.store.calls().recent;
  expect(next.at - throttled.at).toBeGreaterThanOrEqual(990);
});
