import { expect, test } from 'vitest';
import { transactionPages } from '../../cli/report/pages.ts';
import { planHistory } from '../../sandbox/history/plan.ts';
import { DAY, MINUTE } from '../../shared/domain/time.ts';
import { bought } from '../lambdas/admin/admin-api.ts';
import { DIRECT, PLANS, TEST_CONFIG } from '../support/config.ts';
import { startEndpoint } from '../support/endpoint.ts';
import { connectionTo, localStack } from './paidup.ts';

const STORES = ['apple', 'google'];

async function rowsOf(world) {
  const rows = [];
  for await (const page of transactionPages((await connectionTo(world)).admin)) rows.push(...page);
  return rows;
}

function sumsOf(entries, amountOf) {
  const sums = {};
  for (const entry of entries) sums[entry.currency] = (sums[entry.currency] ?? 0) + amountOf(entry);
  return sums;
}

test('a seed always gives the same year, with growth and every kind of event', () => {
  const plan = (seed) =>
    planHistory({ products: TEST_CONFIG.products, stores: STORES, customers: 200, seed });
  const stories = plan(1);
  const distinct = (name) => new Set(stories.map(({ purchase }) => purchase[name]));

  expect(plan(1)).toEqual(stories);
  expect(plan(2).map(({ steps }) => steps)).not.toEqual(stories.map(({ steps }) => steps));
  expect(stories.filter(({ day }) => day > 182).length).toBeGreaterThan(120);
  expect(new Set(stories.flatMap(({ steps }) => steps.map(({ control }) => control)))).toEqual(
    new Set(['renew', 'cancel', 'expire', 'failPayment', 'recover', 'refund']),
  );
  expect(distinct('periodMs')).toEqual(new Set([undefined, 30 * DAY, 365 * DAY]));
  expect(['productId', 'store', 'currency', 'country'].map((name) => distinct(name).size)).toEqual([
    6, 2, 5, 6,
  ]);
});

test('any catalog is sold only where and as it says, one step a day', () => {
  const products = [...PLANS.products, { id: 'pro.weekly', type: 'subscription' }];
  const stories = planHistory({ products, stores: STORES, customers: 2000, seed: 1 });
  const sold = (productId) =>
    new Set(
      stories
        .filter(({ purchase }) => purchase.productId === productId)
        .map(({ purchase: { store, planId, periodMs } }) => `${store} ${planId ?? '-'} ${periodMs / DAY}`),
    );

  expect(sold('club')).toEqual(new Set(['apple - 30', 'google month 30', 'google year 365']));
  expect(sold('ios_supporter')).toEqual(new Set(['apple - 30']));
  expect(sold('pro.weekly')).toContain('apple - 7');
  const disordered = stories.filter((story) =>
    story.steps.some(({ day }, index) => day <= (story.steps[index - 1] ?? story).day),
  );
  expect(disordered).toEqual([]);
});

test('paidup seed fills a stack that is in use, its revenue is the store’s, and its clock comes back', async () => {
  const { world, run } = await localStack({ ...DIRECT, ...PLANS });
  for (const store of STORES) await bought(world, world.user('ann'), store, 'club');
  await world.drain();

  const seeded = await run(['seed', '--customers', '20']);
  expect(seeded, seeded.stderr).toMatchObject({ code: 0, stdout: expect.stringContaining('20 customers') });

  const [rows, payments] = [await rowsOf(world), world.store.payments()];
  expect(sumsOf(rows, ({ amount }) => amount)).toEqual(
    sumsOf(payments, (each) => each.amount - each.refunded),
  );
  const days = (times) => times.map((time) => new Date(time).toISOString().slice(0, 10)).sort();
  expect(days(rows.filter(({ type }) => type === 'payment').map(({ time }) => time))).toEqual(
    days(payments.map(({ at }) => at)),
  );
  expect(payments[0].at).toBeLessThan(Date.now() - 300 * DAY);
  const subscriptions = world.store.truth().filter(({ type }) => type === 'subscription');
  for (const { account, paid } of subscriptions.filter((each) => each.account.startsWith('customer-')))
    expect((await world.user(account).keys()).length > 0, account).toBe(paid.length > 0);
  expect(world.reports.filter(({ level }) => level === 'error')).toEqual([]);

  const { purchasedAt } = await world.store.buy({ store: 'apple', productId: 'club' });
  expect(purchasedAt).toBeGreaterThan(Date.now() - MINUTE);
  expect(await run(['seed'])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('already has the history of seed 1'),
  });
}, 600_000);

test('where Paidup can make no user token, the purchases have no owner', async () => {
  const { issuer, audience } = TEST_CONFIG.auth;
  const jwksUri = (await startEndpoint()).config.url;
  const { world, run } = await localStack({ auth: { issuer, audience, jwksUri } });
  expect((await run(['seed', '--customers', '3'])).code).toBe(0);
  const rows = await rowsOf(world);
  expect(rows.filter(({ type }) => type === 'payment')).toHaveLength(world.store.payments().length);
}, 600_000);
