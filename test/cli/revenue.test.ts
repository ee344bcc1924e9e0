import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { describe, expect, test } from 'vitest';
import { seedSales } from '../../bench/harness/sales.ts';
import { addDays, dateOf } from '../../shared/domain/report/calendar.ts';
import { adminOf } from '../lambdas/admin/admin-api.ts';
import { failCall } from '../support/aws-calls.ts';
import { DIRECT } from '../support/config.ts';
import { localStack, paidup, startPaidup } from './paidup.ts';

const FORMULA = '=1+1,"x"\r\n\u001b[2J';

/** A subscriber on each store, a trial, a refunded product and a test purchase. */
async function shop() {
  const stack = await localStack(DIRECT);
  const { world } = stack;
  async function buy(id, store, productId, options) {
    const uuid = await world.user(id).uuid();
    const receipt = await world.store.buy({ store, productId, uuid, account: id, ...options });
    await world.drain();
    return receipt;
  }
  await buy('ann', 'apple', 'premium_monthly', { price: 9.99 });
  await buy('bob', 'google', 'premium_monthly', { price: 8, currency: 'EUR', country: 'DE' });
  await buy('cy', 'apple', 'basic_monthly', { trial: true });
  await buy('dee', 'apple', 'premium_monthly', { price: 5, sandbox: true });
  await world.store.refund(
    await buy(FORMULA, 'apple', 'remove_ads', { price: 300, currency: 'JPY', country: 'JP' }),
  );
  await world.drain();
  return stack;
}

/** Three pages of rows. `failing(n)` says whether the table fails its nth query. */
async function largeShop(failing = (_query) => false) {
  const stack = await localStack();
  await seedSales(stack.world.stack.endpoints.dynamodb, 0, 4500);
  let queries = 0;
  stack.world.aws.intercept = (call, send) =>
    call.operation === 'Query' && failing(++queries) ? failCall('before', send) : send();
  return { ...stack, queries: () => queries };
}

describe('report', () => {
  test('gives the figures of this moment, with test purchases and filters on request', async () => {
    const { run } = await shop();
    const json = async (...args) => JSON.parse((await run(['report', '--json', ...args])).stdout);
    const figures = await json();
    expect(figures).toMatchObject({
      from: addDays(figures.to, -27),
      activeSubscriptions: 2,
      activeTrials: 1,
    });
    expect([figures.mrr, figures.revenue, figures.refunds]).toEqual([
      { EUR: 8, USD: 9.99 },
      { EUR: 8, JPY: 0, USD: 9.99 },
      { JPY: 300 },
    ]);
    expect((await json('--sandbox', '--country', 'us')).revenue).toEqual({ USD: 14.99 });
    expect(await json('--from', '2020-01-01', '--to', '2020-02-29', '--interval', 'month')).toMatchObject({
      activeSubscriptions: 0,
      series: [{ to: '2020-01-31' }, { to: '2020-02-29' }],
    });
    expect((await run(['report', '--store', 'aple'])).stderr).toBe(
      'The store "aple" has no transactions. These have some: apple, google.\n',
    );
  });

  test('with rates, gives one total and says what it leaves out', async () => {
    const { run, files } = await shop();
    const rates = ['--rates', files.write('rates.json', '{"base": "USD", "rates": {"EUR": 0.8}}')];
    const { total } = JSON.parse((await run(['report', '--json', ...rates])).stdout);
    expect(total).toEqual({ currency: 'USD', mrr: 19.99, revenue: 19.99, refunds: 0, missingRates: ['JPY'] });

    const { stdout } = await run(['report', '--interval', 'week', ...rates]);
    expect(stdout).toMatch(/Active subscriptions +2\n +Active trials +1\n/);
    expect(stdout).toMatch(/Trial conversion +0\.0% +0 of 1 trial, 1 still running/);
    expect(stdout).toMatch(/JPY +0 +0 +300 +no rate\n.*\n +Total in USD +19\.99 +19\.99 +0\.00\n/);
    expect(stdout).toContain('for lack of a rate: JPY.\nTest purchases are left out.');
  });

  test.each([
    [['--from', '01/02/2026'], /--from.*must be a day in UTC, such as 2030-01-31/],
    [['--to', '2026-02-30'], /--to.*There is no such day/],
    [['--from', '2026-02-02', '--to', '2026-02-01'], /--from 2026-02-02 is after --to 2026-02-01/],
    [['--from', '2999-01-01'], /in the future/],
  ])('rejects %j before it looks for a stack', async (args, message) => {
    expect(await paidup(['report', ...args])).toEqual({
      code: 1,
      stdout: '',
      stderr: expect.stringMatching(message),
    });
  });

  test('asks again for a page that failed, and counts each row once', async () => {
    const { run, queries } = await largeShop((query) => query === 12);
    const { stdout } = await run(['report', '--json', '--from', addDays(dateOf(Date.now()), -200)]);
    expect(JSON.parse(stdout)).toMatchObject({
      activeSubscriptions: 900,
      revenue: { EUR: 8982, USD: 13486.5 },
    });
    expect(queries()).toBeGreaterThan(12);
  });
});

describe('export', () => {
  test('gives the same rows in both formats, and a user’s id stays text', async () => {
    const { run, files } = await shop();
    const csv = parse((await run(['export'])).stdout, { columns: true });
    const { stderr } = await run(['export', '--output', files.path('rows.jsonl')]);
    const rows = readFileSync(files.path('rows.jsonl'), 'utf8')
      .trimEnd()
      .split('\n')
      .map((line) => JSON.parse(line));

    expect(stderr).toContain('Wrote 6 rows');
    expect(csv.map(({ id }) => id)).toEqual(rows.map(({ id }) => id));
    const isRefund = ({ type }) => type === 'refund';
    expect(rows.find(isRefund)).toMatchObject({
      userId: FORMULA,
      amount: -300,
      endsAt: null,
      sandbox: false,
    });
    expect(csv.find(isRefund)).toMatchObject({
      userId: `'${FORMULA}`,
      amount: '-300',
      endsAt: '',
      sandbox: 'false',
    });
    expect(parse((await run(['export', '--to', '2020-01-01'])).stdout)).toEqual([Object.keys(rows[0])]);
  });

  test('names no user who was erased, and none at all with --no-users', async () => {
    const { world, run } = await shop();
    await adminOf(world.stack).erase('ann');
    await world.drain();
    const users = async (...args) =>
      parse((await run(['export', ...args])).stdout, { columns: true }).map(({ userId }) => userId);
    expect((await users()).sort()).toEqual(['', `'${FORMULA}`, `'${FORMULA}`, 'bob', 'cy', 'dee']);
    expect(await users('--no-users')).toEqual(Array(6).fill(''));
  });

  test('reads no further than its reader does, and ends quietly when the pipe closes', async () => {
    const { data, queries } = await largeShop();
    const { child, finished } = startPaidup(['export', '--json', '--no-users', ...data]);
    await once(child.stdout, 'data');
    const forFirstPage = queries();
    child.stdout.destroy();
    expect(await finished).toMatchObject({ code: 0, stderr: '' });
    expect(queries()).toBe(forFirstPage);
  });

  test.each([
    ['csv', (text) => parse(text)],
    [
      'jsonl',
      (text) =>
        text
          .trimEnd()
          .split('\n')
          .map((line) => JSON.parse(line)),
    ],
  ])('that fails part-way is not valid %s', async (format, read) => {
    const { run } = await largeShop((query) => query >= 12);
    const { code, stdout, stderr } = await run(['export', '--no-users', '--format', format]);
    expect({ code, stderr }).toEqual({
      code: 1,
      stderr: expect.stringContaining('The export is incomplete'),
    });
    expect(() => read(stdout)).toThrow();
    expect(read(stdout.replace(/.*\n$/, '')).length).toBeGreaterThanOrEqual(2000);
  });

  test('that fails part-way leaves an earlier file as it was', async () => {
    const { run, files } = await largeShop((query) => query >= 12);
    const file = files.write('rows.csv', 'last week');
    expect(await run(['export', '--no-users', '-o', file])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('rows.csv was not written'),
    });
    expect(readFileSync(file, 'utf8')).toBe('last week');
    expect(readdirSync(files.path('.')).sort()).toEqual(['data', 'rows.csv']);
  });
});
