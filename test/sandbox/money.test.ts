import { describe, expect, test } from 'vitest';
import { DAY } from '../../shared/domain/time.ts';
import { advance, googleFailure, startAppStore, startPlay } from './vendors.ts';

const iso = (time) => new Date(time).toISOString();
const totals = (store) => store.payments().map(({ amount, refunded }) => [amount, refunded]);
const usd = (units, cents) => ({ currencyCode: 'USD', units: String(units), nanos: cents * 1e7 });

describe('Apple', () => {
  test('prices a consumable’s whole quantity in thousandths, in the buyer’s storefront', async () => {
    const { store, buy, transaction } = await startAppStore();
    const coins = await buy('coins_100', { quantity: 3, price: 300, currency: 'JPY', country: 'JP' });
    expect(await transaction(coins)).toMatchObject({ price: 900_000, currency: 'JPY', storefront: 'JPN' });
    expect(await transaction(await buy('remove_ads'))).toMatchObject({ price: 4990, storefront: 'USA' });
    await store.refund(coins, { percent: 40 });
    const { account, handle, token: id, purchasedAt: at } = coins;
    expect(store.payments({ account })).toEqual([
      {
        account,
        handle,
        id,
        at,
        store: 'apple',
        productId: 'coins_100',
        sandbox: false,
        currency: 'JPY',
        amount: 900,
        refunded: 360,
      },
    ]);
    await store.reverseRefund(coins);
    expect(totals(store)).toEqual([
      [900, 0],
      [499, 0],
    ]);
  });

  test('charges nothing for a trial, half for an offer, and a new plan’s price from when it starts', async () => {
    const { store, buy, transaction } = await startAppStore();
    const bought = await buy('basic_monthly', { price: 9.99, trial: true });
    const receipts = [bought, await store.renew(bought)];
    receipts.push(await store.changePlan(bought, { productId: 'premium_monthly', price: 20 }));
    await store.changePlan(bought, { productId: 'basic_monthly', price: 8, when: 'renewal' });
    receipts.push(await store.renew(bought));
    await store.expire(bought);
    receipts.push(await store.resubscribe(bought, { price: 6, offer: { kind: 'promotional' } }));
    receipts.push(await store.renew(bought));

    const prices = await Promise.all(receipts.map(async (each) => (await transaction(each)).price));
    expect(prices).toEqual([0, 9990, 20_000, 8000, 3000, 6000]);
    expect(store.payments().map(({ amount }) => amount)).toEqual([0, 999, 2000, 800, 300, 600]);
  });

  test('shows the price of one seat, and charges and refunds by the seat', async () => {
    const { store, buy, transaction } = await startAppStore();
    const team = await buy('basic_monthly', { price: 10, seats: 3 });
    advance(15 * DAY);
    await store.addSeats(team, { seats: 2 });
    await store.refundSeats(team, { seats: 3 });
    expect((await transaction(team)).price).toBe(10_000);
    expect(totals(store)).toEqual([
      [3000, 1000],
      [1000, 1000],
    ]);
  });

  test('has no payment for someone who did not pay this app', async () => {
    const { store, buy } = await startAppStore();
    for (const option of ['familyShared', 'assigned', 'otherApp', 'pending'])
      await buy('basic_monthly', { [option]: true });
    await store.restoreCopy(await buy('remove_ads'));
    expect(store.payments()).toMatchObject([{ productId: 'remove_ads' }]);
  });

  test.each([
    [{ price: 1.5, currency: 'JPY' }, 'price: 1.5 has too many decimals for JPY'],
    [{ currency: 'euro' }, 'currency: Expected an ISO 4217 code'],
    [{ country: 'DEU' }, 'country: Expected an ISO 3166 alpha-2 code'],
    [{ country: 'AQ' }, 'country: the sandbox store has these Apple storefronts: AE,'],
  ])('refuses %o', async (options, message) => {
    const { buy } = await startAppStore();
    await expect(buy('remove_ads', options)).rejects.toThrow(message);
  });
});

describe('Google', () => {
  async function start() {
    const play = await startPlay();
    return { ...play, order: async ({ orderId }) => (await play.orders.get({ orderId })).data };
  }

  test('lists the price on the subscription, and what was paid for which days on each order', async () => {
    const { store, buy, subscription, order } = await start();
    const began = Date.now();
    const trial = await buy('basic_monthly', { price: 1.25, currency: 'KWD', country: 'KW', trial: true });
    const price = { currencyCode: 'KWD', units: '1', nanos: 250_000_000 };
    expect(await subscription(trial)).toMatchObject({
      regionCode: 'KW',
      lineItems: [{ autoRenewingPlan: { recurringPrice: price } }],
    });
    advance(7 * DAY);
    const paid = await store.renew(trial);
    advance(DAY);
    await store.refund(paid, { reason: 'chargeback' });

    const free = await order(trial);
    expect(free.total).toEqual({ currencyCode: 'KWD' });
    expect(free.state).toBe('PROCESSED');
    expect(free.lineItems[0].subscriptionDetails.offerPhaseDetails).toEqual({ freeTrialDetails: {} });
    expect(await order(paid)).toMatchObject({
      purchaseToken: trial.token,
      state: 'REFUNDED',
      total: price,
      buyerAddress: { buyerCountry: 'KW' },
      lineItems: [
        {
          productId: 'basic_monthly',
          subscriptionDetails: {
            basePlanId: 'monthly',
            offerPhaseDetails: { baseDetails: {} },
            servicePeriodStartTime: iso(began + 7 * DAY),
            servicePeriodEndTime: iso(began + 37 * DAY),
          },
        },
      ],
      orderHistory: {
        processedEvent: { eventTime: iso(began + 7 * DAY) },
        refundEvent: {
          eventTime: iso(began + 8 * DAY),
          refundReason: 'CHARGEBACK',
          refundDetails: { total: price },
        },
      },
    });
    expect(totals(store)).toEqual([
      [0, 0],
      [1250, 1250],
    ]);
  });

  test.each([
    ['CHARGE_FULL_PRICE', '20', 37.5],
    ['CHARGE_PRORATED_PRICE', '5', 15],
    ['WITH_TIME_PRORATION', undefined, 7.5],
    ['WITHOUT_PRORATION', undefined, 15],
    ['DEFERRED', undefined, 15],
  ])('doubling the price halfway with %s charges %s for %s days', async (mode, units, days) => {
    const { store, buy, order } = await start();
    const bought = await buy('basic_monthly', { price: 10 });
    advance(15 * DAY);
    const changed = await store.changePlan(bought, { productId: 'premium_monthly', price: 20, mode });
    const { total, lineItems } = await order(changed);
    expect(total.units).toBe(units);
    expect(lineItems[0].subscriptionDetails).toMatchObject({
      offerPhaseDetails: { prorationPeriodDetails: {} },
      servicePeriodEndTime: iso(Date.now() + days * DAY),
    });
    await store.renew(bought);
    expect(totals(store)).toEqual([
      [1000, 0],
      [Number(units ?? 0) * 100, 0],
      [2000, 0],
    ]);
  });

  test('charges an add-on for the rest of the period, and then with each renewal', async () => {
    const { store, buy } = await start();
    const bought = await buy('basic_monthly', { price: 10 });
    advance(15 * DAY);
    await store.addOn(bought, { productId: 'old_plan' });
    await store.renew(bought);
    expect(totals(store)).toEqual([
      [1000, 0],
      [500, 0],
      [2000, 0],
    ]);
  });

  test('shows partial, prorated and unreported refunds on the order', async () => {
    const { store, buy, order, orders, purchases } = await start();
    const coins = await buy('coins_100', { quantity: 3 });
    const monthly = await buy('basic_monthly', { price: 9.3 });
    const ads = await buy('remove_ads');
    advance(10 * DAY);
    await store.refund(coins, { quantity: 2 });
    const requestBody = { revocationContext: { proratedRefund: {} } };
    await purchases.subscriptionsv2.revoke({ token: monthly.token, requestBody });
    await orders.refund({ orderId: ads.orderId });

    const partly = (total) => ({
      state: 'PARTIALLY_REFUNDED',
      orderHistory: { partialRefundEvents: [{ processTime: iso(Date.now()), refundDetails: { total } }] },
    });
    expect(await order(coins)).toMatchObject({ total: usd(14, 97), ...partly(usd(9, 98)) });
    expect(await order(monthly)).toMatchObject(partly(usd(6, 20)));
    expect((await order(ads)).state).toBe('REFUNDED');
    expect(totals(store)).toEqual([
      [1497, 998],
      [930, 620],
      [499, 499],
    ]);
    expect(store.payments().map((each) => each.refundedWithoutRevoking)).toEqual([
      undefined,
      undefined,
      true,
    ]);
  });

  test('gives up to 1,000 distinct orders in one call, or none if one is unknown', async () => {
    const { store, buy, orders } = await start();
    store.setNotificationUrls({});
    const ids = [];
    while (ids.length < 1001) ids.push((await buy('coins_100')).orderId);
    const foreign = await buy('coins_100', { otherApp: true });
    const fails = (orderIds) => googleFailure(orders.batchget({ orderIds }));

    const { data } = await orders.batchget({ orderIds: ids.slice(1) });
    expect(data.orders.map(({ orderId }) => orderId)).toEqual(ids.slice(1));
    expect(await fails([ids[0]])).toBe('succeeded');
    expect(await fails(ids)).toBe('400 invalidValue');
    expect(await fails([])).toBe('400 invalidValue');
    expect(await fails([ids[0], ids[0]])).toBe('400 invalidValue');
    expect(await fails([ids[0], 'GPA.0000-0000-0000-00000'])).toBe('404 notFound');
    expect(await fails([ids[0], foreign.orderId])).toBe('404 notFound');
  });
});
