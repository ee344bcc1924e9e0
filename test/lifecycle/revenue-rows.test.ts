import { expect, test } from 'vitest';
import { observed } from '../../shared/domain/revenue/payment.ts';
import { periodNamedBy } from '../../shared/domain/revenue/period.ts';
import { rowsOf } from '../../shared/domain/revenue/rows.ts';
import { DAY, HOUR } from '../../shared/domain/time.ts';
import { DIRECT } from '../support/config.ts';
import { harnessFor } from '../support/harness.ts';
import { transactionsOf } from '../support/transactions.ts';

const PLAN = 'premium_monthly';
const [MONTH, YEAR] = [30 * DAY, 365 * DAY];
const usd = (units) => ({ micros: units * 1e6, currency: 'USD' });
const period = {
  observedAt: 1,
  productId: PLAN,
  subscription: true,
  paidAt: 0,
  expiresAt: MONTH,
  price: usd(10),
};
const amountsOf = (payments) => rowsOf('apple:production:1', payments).map(({ amount }) => amount);

test.each([
  ['yearly', 'P1Y'],
  ['plan-b', null],
])('fifteen prorated days of the base plan %s have the period %s', async (androidPlanId, expected) => {
  const products = ['small', 'large'].map((id) => ({ id, type: 'subscription', androidPlanId }));
  const { world, buy, sandboxStore } = await harnessFor('google', { ...DIRECT, products });
  const plan = await buy('small');
  world.advance(15 * DAY);
  await sandboxStore.changePlan(plan, {
    productId: 'large',
    price: 99.99,
    periodMs: YEAR,
    mode: 'WITHOUT_PRORATION',
  });
  const row = (await transactionsOf(world)).find(({ productId }) => productId === 'large');
  expect(row).toMatchObject({ amount: 0, recurringAmount: 9999, period: expected });
});

test.each([
  ['monthly-plan', 'P1M'],
  ['com.example.p1y', 'P1Y'],
  ['3-month', undefined],
  ['semi-annual', undefined],
])('the id %s names the period %s', (id, expected) => expect(periodNamedBy(id)).toBe(expected));

test('an upgrade goes on past the renewal that was billed ahead of it', () => {
  const upgrade = { productId: 'yearly', paidAt: MONTH - 12 * HOUR, expiresAt: MONTH + YEAR };
  const rows = rowsOf('apple:production:1', [
    { id: '1', ...observed(period) },
    { id: '2', ...observed({ ...period, paidAt: MONTH, expiresAt: 2 * MONTH }) },
    { id: '3', ...observed({ ...period, ...upgrade }) },
  ]);
  expect(rows.map(({ paymentId, endsAt }) => [paymentId, endsAt && Date.parse(endsAt)])).toEqual([
    ['1', upgrade.paidAt],
    ['3', upgrade.expiresAt],
    ['2', null],
  ]);
});

test('through Attesto, a yearly plan that is first seen long after its trial is still yearly', async () => {
  const { world, buy, payer, sandboxStore, withWebhooksLost } = await harnessFor('google');
  const plan = await withWebhooksLost(async () => {
    const bought = await buy(PLAN, { periodMs: YEAR, offer: { kind: 'trial', periodMs: 7 * DAY } });
    world.advance(7 * DAY);
    return sandboxStore.renew(bought);
  });
  world.advance(143 * DAY);
  await payer.verify(plan);
  expect(await transactionsOf(world)).toMatchObject([{ amount: null }, { amount: 499, period: 'P1Y' }]);
});

test('a late refund that divides a product into two purchases gives the first its own price', () => {
  const again = { observedAt: 9, productId: 'remove_ads', paidAt: 0, price: usd(5), refunds: [], version: 1 };
  const refunded = { ...again, price: usd(10), refunds: [{ at: 3, share: 1 }], version: 2 };
  expect(amountsOf([{ id: '1', first: again, last: refunded }])).toEqual([1000, -1000]);
});

test('a prorated refund has the order’s amount, though Google voids the whole order', () => {
  const order = { ...period, observedAt: 6, refunds: [{ at: 4, share: 0.18 }] };
  expect(amountsOf([{ id: 'GPA.1', order, refundsSeen: [{ at: 5, share: 1 }] }])).toEqual([1000, -180]);
});

test('an import adds what Apple returned at an upgrade, but no reversed refund and no restored copy', () => {
  const own = { id: '1', sameAs: 'line', ...observed({ ...period, refunds: [] }) };
  const imported = (share) => ({ ...period, refunds: [{ at: DAY, share }] });
  expect(amountsOf([{ ...own, imported: imported(0.66) }])).toEqual([1000, -660]);
  expect(amountsOf([{ ...own, imported: imported(1) }])).toEqual([1000]);
  expect(amountsOf([own, { id: '9', imported: period }])).toEqual([1000]);
});

test('a subscription that was stored without prices gets all its rows at its next re-check', async () => {
  const { world, buy, payer, sandboxStore, withWebhooksLost } = await harnessFor('apple');
  world.store.onResponse((body) => {
    for (const key of ['price', 'storefront']) for (const holder of objectsIn(body)) delete holder[key];
  });
  let plan = await withWebhooksLost(() => buy(PLAN));
  await payer.verify(plan);
  world.advance(MONTH);
  plan = await withWebhooksLost(() => sandboxStore.renew(plan));
  await payer.verify(plan);
  await world.emptyTable(({ pk }) => pk.startsWith('payments#'));
  world.store.onResponse(undefined);

  await world.admin('POST', '/purchases/recheck', { reference: plan.token });
  expect((await transactionsOf(world)).map(({ amount }) => amount)).toEqual([null, 499]);
});

function objectsIn(value) {
  return value && typeof value === 'object' ? [value, ...Object.values(value).flatMap(objectsIn)] : [];
}
