// `@paidup/sdk/testing`, and through it the core's choices for a store that can do everything.
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest';
import { createIAP } from '../../sdk/src/index.ts';
import { createFakeBackend, createFakeStore } from '../../sdk/src/testing/index.ts';
import { keysOf, PLATFORMS, withEventLog } from './phone.ts';

const subscription = (id, rest = {}) => ({
  id,
  type: 'subscription',
  group: 'membership',
  entitlements: [id],
  ...rest,
});
const PRODUCTS = [
  subscription('club', {
    androidPlans: [{ id: 'month' }, { id: 'year', entitlements: ['club', 'archive'] }],
    appleOffers: [{ id: 'loyal' }],
  }),
  subscription('lite'),
  { id: 'coins', type: 'consumable', credits: { coins: 100 } },
];
const pass = (ms) => vi.advanceTimersByTimeAsync(ms);
const discount = (id, dollars, period = 'P1M') => ({
  id,
  payment: 'pay-as-you-go',
  priceMicros: `${dollars}000000`,
  period,
});

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

async function app(platform, { capabilities = undefined, adapt = (store) => store, ...config } = {}) {
  const store = createFakeStore({ platform, capabilities });
  const backend = createFakeBackend(store, PRODUCTS);
  const purchase = vi.spyOn(store, 'purchase');
  const iap = withEventLog(
    createIAP({
      native: adapt(store),
      backend: { adapter: backend },
      storage: { type: 'memory' },
      options: { logLevel: 'silent' },
      ...config,
    }),
  );
  await iap.initialize();
  await iap.refresh();
  const buy = (productId, options = {}) => iap.purchase({ productId, ...options });
  return { store, backend, iap, buy, lastRequest: () => purchase.mock.lastCall[0] };
}

describe.each(PLATFORMS)('on %s', (platform) => {
  test('a trial is given once, and a failed payment ends access but not the subscription', async () => {
    const { store, iap, buy } = await app(platform);
    store.addOffer('club');
    expect((await iap.getProducts())[0].plans[0].defaultOffer).toMatchObject({
      payment: 'free-trial',
      eligibility: 'yes',
    });
    await buy('club');
    expect(iap.getSubscriptions()).toMatchObject([{ productId: 'club', status: 'active', trial: true }]);

    store.setStatus('club', 'billing_retry');
    await iap.refresh();
    await iap.manageSubscriptions();
    expect([keysOf(iap), iap.getSubscriptions()[0].status, store.opened]).toEqual([
      [],
      'billing_retry',
      ['subscriptions'],
    ]);

    store.setStatus('club', 'expired');
    expect((await iap.getProducts())[0].introductoryOffer).toBeNull();
    await buy('club');
    expect(iap.getSubscriptions()).toMatchObject([{ status: 'active', trial: false }]);
  });

  test('another product of the group replaces the running one, now or at renewal', async () => {
    const { store, iap, buy } = await app(platform);
    await buy('lite');
    await buy('club');
    expect(keysOf(iap)).toEqual(['club']);
    store.next('scheduled');
    expect(await buy('lite')).toMatchObject({
      scheduled: { currentProductId: 'club', startsAt: expect.any(String) },
    });
    expect(iap.getSubscriptions()).toMatchObject([{ productId: 'club', nextProductId: 'lite' }]);
  });

  test('a guest’s purchases follow the user, and a failed link is retried with no call from the app', async () => {
    let user = null;
    const { backend, iap, buy } = await app(platform, {
      guests: true,
      getUserId: () => user,
      options: { logLevel: 'silent', recoverUnfinishedTransactions: false },
    });
    await buy('club');
    await buy('coins');
    backend.down = true;
    user = 'ada';
    await iap.refresh().catch(() => {});
    await pass(60_000);
    expect([keysOf(iap), iap.getSubscriptions().length]).toEqual([['club'], 1]);

    backend.down = false;
    expect(await backend.getEntitlements()).toEqual([]);
    await pass(180_000);
    expect(await backend.getBalances()).toEqual({ balances: { coins: 100 } });
    user = null;
    await iap.refresh();
    expect([keysOf(iap), iap.getState().user.guest]).toEqual([[], true]);
  });
});

test.each([
  [
    'the longest trial',
    [discount('cheap', 1), { id: 'week' }, { id: 'fortnight', period: 'P14D' }],
    'fortnight',
  ],
  ['the lowest price for a day', [discount('month', 2), discount('quarter', 3, 'P3M')], 'quarter'],
  ['no offer of another plan', [{ id: 'week', planId: 'year' }], undefined],
  ['no offer that the app gives out itself', [{ id: 'vip', androidTags: ['paidup-manual'] }], undefined],
  ['no offer of unknown eligibility', [{ id: 'week', eligibility: 'unknown' }], undefined],
])('on Android the default is %s', async (_name, offers, offerId) => {
  const { store, buy } = await app('google');
  for (const offer of offers) store.addOffer('club', offer);
  await buy('club');
  expect(store.purchases).toMatchObject([{ planId: 'month', offerId }]);
});

test.each([
  ['a dearer product', { priceMicros: '9990000' }, {}, 'with-time-proration'],
  ['a cheaper product', { priceMicros: '990000' }, {}, 'deferred'],
  [
    'a cheaper product of another length',
    { priceMicros: '990000', period: 'P1W' },
    {},
    'with-time-proration',
  ],
  [
    'a cheaper product, when the app chooses',
    { priceMicros: '990000' },
    { replacementMode: 'without-proration' },
    'without-proration',
  ],
])('the replacement mode for %s', async (_name, lite, options, mode) => {
  const withPrice = (product) =>
    product.id === 'lite' ? { ...product, plans: [{ ...product.plans[0], ...lite }] } : product;
  const adapt = (store) => ({
    ...store,
    getProducts: async (products) => (await store.getProducts(products)).map(withPrice),
  });
  const { store, buy, lastRequest } = await app('google', { adapt });
  await buy('club');
  const { scheduled } = await buy('lite', options);
  expect(lastRequest().replacement).toEqual({ productId: 'club', token: store.purchases[0].token, mode });
  expect(scheduled !== undefined).toBe(mode === 'deferred');
});

test('between plans of one product, only the modes that Google allows are sent', async () => {
  const { iap, buy, lastRequest } = await app('google');
  await buy('club');
  expect(await buy('club', { planId: 'year', replacementMode: 'deferred' })).toMatchObject({
    error: { code: 'REPLACEMENT_NOT_SUPPORTED' },
  });
  await buy('club', { planId: 'year' });
  expect([lastRequest().replacement.mode, keysOf(iap)]).toEqual(['charge-full-price', ['club', 'archive']]);
});

test('a promotional offer is signed if the catalog allows it, and is never the default', async () => {
  const { store, iap, buy, lastRequest } = await app('apple');
  for (const id of ['loyal', 'staff'])
    for (const productId of ['club', 'lite']) store.addOffer(productId, { id, type: 'promotional' });
  expect((await iap.getProducts())[0].plans[0]).toMatchObject({
    offers: [{ eligibility: 'unknown' }, { eligibility: 'no' }],
    defaultOffer: null,
  });
  const otherUuid = '6f1d2c3b-0000-4000-8000-000000000001';
  for (const [productId, options] of [
    ['club', { offerId: 'staff' }],
    ['lite', { offerId: 'loyal' }],
    ['club', { offerId: 'loyal', appUserId: otherUuid }],
  ])
    expect(await buy(productId, options)).toMatchObject({ error: { code: 'OFFER_NOT_AVAILABLE' } });
  expect(store.purchases).toEqual([]);

  await buy('club', { offerId: 'loyal' });
  const { offerSignature, appUserId } = lastRequest();
  expect(offerSignature).toMatchObject({ appAccountToken: appUserId, withOffer: { identifier: 'loyal' } });
});

test('a win-back offer that the user is known to be eligible for is the default', async () => {
  const { store, buy, lastRequest } = await app('apple');
  store.addOffer('club', { id: 'come_back', type: 'win-back', eligibility: 'yes' });
  await buy('club');
  expect(lastRequest().offer).toEqual({ id: 'come_back', type: 'win-back' });
});

test('a custom store with only the four first methods sells a plan, and is asked for nothing newer', async () => {
  const adapt = ({ platform, purchase, getPurchases, finish }) => ({
    platform,
    purchase,
    getPurchases,
    finish,
    getProducts: async (products) =>
      products.map(({ id, type }) => ({
        id,
        type,
        title: id,
        description: '',
        priceString: '$1',
        priceMicros: '1000000',
        currency: 'USD',
      })),
  });
  const { iap, buy, lastRequest } = await app('google', { adapt });
  expect((await iap.getProducts())[0].plans).toMatchObject([{ id: 'month', priceString: '$1' }]);
  await buy('club');
  expect(lastRequest()).toEqual({ product: expect.objectContaining({ androidPlanId: 'month' }) });
  expect(await buy('lite')).toMatchObject({ error: { code: 'REPLACEMENT_NOT_SUPPORTED' } });
  await expect(iap.manageSubscriptions()).rejects.toMatchObject({ code: 'FEATURE_NOT_SUPPORTED' });
});

test('a store that never responds holds up no call for more than a minute', async () => {
  const { store, iap } = await app('google');
  for (const method of ['getProducts', 'getPurchases', 'getStorefront'])
    store[method] = () => new Promise(() => {});
  const calls = Promise.allSettled([
    iap.getProducts(),
    iap.restorePurchases(),
    iap.refresh(),
    iap.getStorefront(),
  ]);
  await pass(60_000);
  expect((await calls).map(({ reason, value }) => reason?.code ?? value)).toEqual([
    'STORE_ERROR',
    'STORE_ERROR',
    undefined,
    null,
  ]);
});

test('only a restore syncs, and it goes on if the user refuses the password', async () => {
  const sync = vi.fn(() => Promise.reject(new Error('Cancelled')));
  const { store, iap } = await app('apple', { adapt: (native) => ({ ...native, sync }) });
  expect(sync).not.toHaveBeenCalled();
  store.own(PRODUCTS[1]);
  await iap.restorePurchases();
  expect([sync.mock.calls.length, keysOf(iap)]).toEqual([1, ['lite']]);
});
