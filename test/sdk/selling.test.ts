// Selling through the Capacitor plugin, which cannot choose an offer or replace a subscription.
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { TEST_CONFIG } from '../support/config.ts';
import { sharedWorld } from '../support/world.ts';
import { eventually, keysOf, PLATFORMS, phoneIn, unavailable } from './phone.ts';

const DAY = 86_400_000;
const plans = [{ id: 'monthly' }, { id: 'yearly', entitlements: ['club', 'archive'] }];
const world = sharedWorld({
  policy: { transfer: 'transfer' },
  products: [
    { id: 'club', type: 'subscription', group: 'membership', androidPlans: plans, entitlements: ['club'] },
    {
      id: 'lite',
      type: 'subscription',
      group: 'membership',
      androidPlanId: 'monthly',
      entitlements: ['lite'],
    },
    { id: 'ios_theme', type: 'product', stores: ['apple'], entitlements: ['theme'] },
    ...TEST_CONFIG.products,
  ],
});

async function launch(platform, config = {}) {
  const phone = await phoneIn(world, platform);
  return { phone, native: phone.native, iap: await phone.launch(config) };
}
const productOf = async (iap, productId) => (await iap.getProducts()).find(({ id }) => id === productId);
const refused = (code) => ({ status: 'failed', error: { code } });
const expired = async (phone, productId, options = {}) => {
  const receipt = await phone.buyElsewhere(productId, { purchasedAt: Date.now() - 60 * DAY, ...options });
  await world.store.expire(receipt);
  return receipt;
};
/** A backend from before it reported subscriptions. */
const olderBackend = (_request, send) =>
  send().then(async (response) =>
    Response.json({ ...(await response.json()), subscriptions: undefined }, response),
  );

describe.each(PLATFORMS)('on %s', (platform) => {
  test('subscriptions are cached for their user, and show a failed payment after access has ended', async () => {
    const { phone, native, iap } = await launch(platform);
    await iap.purchase({ productId: 'club' });
    expect(iap.getSubscriptions()).toMatchObject([
      { productId: 'club', store: platform, status: 'active', willRenew: true },
    ]);

    await world.store.failPayment(native.sold[0], { grace: false });
    await world.drain();
    await iap.refresh();
    phone.intercept = unavailable;
    const offline = await phone.launch();
    expect(keysOf(offline)).toEqual([]);
    expect(offline.getSubscriptions()).toMatchObject([
      { status: 'billing_retry', managementUrl: expect.stringMatching(/^https:/) },
    ]);
    await phone.signIn();
    expect((await phone.launch()).getSubscriptions()).toEqual([]);
  });

  test('a backend that reports no subscriptions still sells', async () => {
    const phone = await phoneIn(world, platform);
    phone.intercept = olderBackend;
    const iap = await phone.launch();
    expect(await iap.purchase({ productId: 'club' })).toMatchObject({ status: 'success' });
    expect([keysOf(iap), iap.getSubscriptions()]).toEqual([['club'], []]);
  });

  test('a product of one store is neither listed nor sold in the other', async () => {
    const { native, iap } = await launch(platform);
    const result = await iap.purchase({ productId: 'ios_theme' });
    expect([(await productOf(iap, 'ios_theme'))?.id, result.error?.code, native.sold.length]).toEqual(
      platform === 'apple' ? ['ios_theme', undefined, 1] : [undefined, 'PRODUCT_NOT_FOUND', 0],
    );
  });

  test('two products of one group cannot be bought at once', async () => {
    const { iap } = await launch(platform);
    const [first, second] = await Promise.allSettled(
      ['club', 'lite'].map((productId) => iap.purchase({ productId })),
    );
    expect([first.value.status, second.reason.code]).toEqual(['success', 'ALREADY_IN_PROGRESS']);
  });

  test('the store’s pages open where the plugin has them', async () => {
    const { native, iap } = await launch(platform);
    const apple = platform === 'apple';
    await iap.manageSubscriptions({ productId: 'club' });
    expect(await iap.redeemOfferCode().catch(({ code }) => code)).toBe(
      apple ? undefined : 'FEATURE_NOT_SUPPORTED',
    );
    expect(native.screens).toEqual(apple ? ['subscriptions', 'redeem'] : ['subscriptions']);
    expect(await iap.getCapabilities()).toMatchObject({
      replacement: false,
      redeemOfferCode: apple,
      sync: false,
    });
  });
});

test.each([
  [{ productId: 'club', planId: '' }, 'planId must be'],
  [{ productId: 'club', offerId: true }, 'offerId must be'],
  [{ productId: 'club', replacementMode: 'DEFERRED' }, 'replacementMode must be one of'],
  [{ productId: 'remove_ads', planId: 'monthly' }, 'are for subscriptions'],
])('purchase(%j) is misuse', async (options, cause) => {
  const { iap } = await launch('google');
  await expect(iap.purchase(options)).rejects.toMatchObject({
    code: 'INVALID_PURCHASE_OPTIONS',
    message: expect.stringContaining(cause),
  });
});

describe('on Android', () => {
  test('a product has the catalog’s plans in order, and an offer is never given the full price', async () => {
    const { iap } = await launch('google');
    const freeWeek = {
      id: 'free-week',
      payment: 'unknown',
      priceString: '',
      period: null,
      eligibility: 'yes',
    };
    expect(await productOf(iap, 'club')).toMatchObject({
      group: 'membership',
      priceString: '$4.99',
      androidBasePlanId: 'monthly',
      promotionalOffers: [],
      plans: [
        { id: 'monthly', period: 'P1M', priceString: '$4.99', offers: [freeWeek], defaultOffer: freeWeek },
        { id: 'yearly', priceString: '$49.99', offers: [], defaultOffer: null },
      ],
    });
    expect((await productOf(iap, 'lite')).plans.map(({ id }) => id)).toEqual(['monthly']);
  });

  test('an offer whose terms the plugin tells is shown as a trial', async () => {
    const { native, iap } = await launch('google');
    const { getProducts } = native.plugin;
    const week = {
      type: 0,
      price: 0,
      priceString: 'Free',
      paymentMode: 0,
      numberOfPeriods: 1,
      subscriptionPeriod: { numberOfUnits: 1, unit: 1 },
    };
    native.plugin.getProducts = async (options) => ({
      products: (await getProducts(options)).products.map((row) =>
        row.offerId ? { ...row, introductoryPrice: week } : row,
      ),
    });
    expect((await productOf(iap, 'club')).introductoryOffer).toMatchObject({
      id: 'free-week',
      payment: 'free-trial',
      period: 'P1W',
    });
  });

  test.each([
    [{}, { status: 'success' }, [{ plan: 'monthly', offer: 'free-week' }]],
    [{ offerId: 'free-week' }, { status: 'success' }, [{ plan: 'monthly', offer: 'free-week' }]],
    [{ planId: 'yearly' }, { entitlements: [{ key: 'archive' }, { key: 'club' }] }, [{ plan: 'yearly' }]],
    [{ planId: 'weekly' }, refused('PLAN_NOT_FOUND'), []],
    [{ offerId: 'half-price' }, refused('OFFER_NOT_AVAILABLE'), []],
    [{ offerId: false }, refused('OFFER_NOT_SUPPORTED'), []],
  ])('%j gives %j', async (options, result, sold) => {
    const { native, iap } = await launch('google');
    expect(await iap.purchase({ productId: 'club', ...options })).toMatchObject(result);
    expect(native.sold).toMatchObject(sold);
  });

  test.each([
    ['another product of the group', { productId: 'lite' }, undefined],
    ['another plan', { productId: 'club', planId: 'yearly' }, undefined],
    ['another product while the backend is down', { productId: 'lite' }, unavailable],
    ['another product with an older backend', { productId: 'lite' }, olderBackend],
  ])('a subscriber who buys %s is refused before payment', async (_name, options, intercept) => {
    const { phone, native, iap } = await launch('google');
    await iap.purchase({ productId: 'club' });
    phone.intercept = intercept;
    expect(await iap.purchase(options)).toMatchObject(refused('REPLACEMENT_NOT_SUPPORTED'));
    expect(native.sold).toHaveLength(1);
  });

  test('so is one whose subscription is on hold, until it has ended', async () => {
    const { native, iap } = await launch('google');
    await iap.purchase({ productId: 'club' });
    await world.store.failPayment(native.sold[0], { grace: false });
    await world.drain();
    expect(await iap.purchase({ productId: 'lite' })).toMatchObject(refused('REPLACEMENT_NOT_SUPPORTED'));

    await world.store.expire(native.sold[0]);
    await world.drain();
    expect(await iap.purchase({ productId: 'lite' })).toMatchObject({ status: 'success' });
  });

  test('a subscription of no group is sold beside another, and the same plan is already owned', async () => {
    const { iap } = await launch('google');
    await iap.purchase({ productId: 'club' });
    expect(await iap.purchase({ productId: 'premium_monthly' })).toMatchObject({ status: 'success' });
    expect(await iap.purchase({ productId: 'club' })).toMatchObject(refused('ALREADY_PURCHASED'));
  });

  test('a user cannot end the subscription of another user of the same Google account', async () => {
    const { phone, iap } = await launch('google');
    await iap.purchase({ productId: 'club' });
    await phone.signIn();
    expect(await iap.purchase({ productId: 'lite' })).toMatchObject(refused('ALREADY_PURCHASED'));
  });

  test.each([[['subs', 'inapp']], [['subs']]])('the prices stay while Play cannot list %j', async (down) => {
    const { native, iap } = await launch('google');
    const products = await iap.getProducts();
    native.down = down;
    expect(await iap.getProducts()).toEqual(products);
  });

  test('while a purchase never returns the other calls time out, and in the end so does the purchase', async () => {
    const { phone, native, iap } = await launch('google');
    const products = await iap.getProducts();
    // Only the SDK's waits for the plugin are cut short. The stack shares this process and its timers.
    const waits = new Map([
      [15_000, 1],
      [600_000, 2 ** 31 - 1],
    ]);
    const { setTimeout } = globalThis;
    const timers = vi
      .spyOn(globalThis, 'setTimeout')
      .mockImplementation((run, ms, ...rest) => setTimeout(run, waits.get(ms) ?? ms, ...rest));
    onTestFinished(() => timers.mockRestore());
    const purchaseTimeout = () => timers.mock.calls.find(([, ms]) => ms === 600_000)?.[0];
    native.outcomes.push('hang');
    const buying = iap.purchase({ productId: 'remove_ads' });
    await eventually(() => expect(purchaseTimeout()).toBeDefined());

    await phone.user.verify(await world.store.buy({ store: 'apple', productId: 'lite' }));
    await iap.refresh();
    expect([keysOf(iap), await iap.getProducts()]).toEqual([['lite'], products]);
    await expect(iap.restorePurchases()).rejects.toMatchObject({ code: 'STORE_ERROR' });

    await phone.buyElsewhere('remove_ads', { uuid: await phone.user.uuid() });
    purchaseTimeout()();
    expect(await buying).toMatchObject(refused('STORE_ERROR'));
    await iap.refresh();
    expect(keysOf(iap)).toEqual(['lite', 'remove_ads']);
  });
});

describe('an unacknowledged purchase from outside the app', () => {
  test.each([
    ['no UUID', undefined],
    ['a UUID that the backend never gave out', '6f1d2c3b-0000-4000-8000-00000000000a'],
    ['an account id that is no UUID', 'legacy-42'],
  ])('with %s is recovered at launch', async (_name, uuid) => {
    const phone = await phoneIn(world, 'google');
    await phone.buyElsewhere('remove_ads', { uuid });
    const iap = phone.create();
    await iap.initialize();
    await eventually(() => expect(phone.native.finished).toHaveLength(1));
    expect(await phone.user.keys()).toEqual(['remove_ads']);
  });

  test.each(['her UUID', 'no UUID'])(
    'with %s stays with its owner, though the policy is to transfer',
    async (carries) => {
      const phone = await phoneIn(world, 'google');
      const alice = world.user();
      const receipt = await phone.buyElsewhere('remove_ads', {
        uuid: carries === 'her UUID' ? await alice.uuid() : undefined,
      });
      if (carries === 'no UUID') await alice.verify(receipt);
      const iap = await phone.launch();
      expect([keysOf(iap), await alice.keys(), phone.native.finished]).toEqual([[], ['remove_ads'], []]);
    },
  );

  test('with another’s UUID is offered once, and then waits for its buyer', async () => {
    const phone = await phoneIn(world, 'google');
    const alice = world.user();
    await phone.buyElsewhere('remove_ads', { uuid: await alice.uuid() });
    const iap = await phone.launch();
    await iap.refresh();
    expect(phone.sent('verify')).toHaveLength(1);
    await phone.signIn(alice);
    await iap.refresh();
    expect(phone.native.finished).toHaveLength(1);
  });

  test('with another’s UUID is not sent to an older backend, which might move it', async () => {
    const phone = await phoneIn(world, 'google');
    phone.intercept = olderBackend;
    await phone.buyElsewhere('remove_ads', { uuid: await world.user().uuid() });
    await phone.launch();
    expect(phone.sent('verify')).toEqual([]);
  });
});

describe('on iOS', () => {
  test.each([
    ['is new', () => {}, 'yes'],
    ['had a trial in another group', (phone) => expired(phone, 'premium_monthly', { trial: true }), 'yes'],
    ['lapsed without a trial', (phone) => expired(phone, 'lite'), 'yes'],
    ['had a trial in this group', (phone) => expired(phone, 'lite', { trial: true }), 'no'],
    ['is subscribed in this group', (phone) => phone.buyElsewhere('lite'), 'no'],
    [
      'has a history that cannot be read',
      ({ native }) =>
        Object.assign(native.plugin, { getPurchases: () => Promise.reject(new Error('Offline')) }),
      'unknown',
    ],
  ])('the trial’s eligibility is checked for a user who %s', async (_name, prepare, eligibility) => {
    const phone = await phoneIn(world, 'apple');
    await prepare(phone);
    const club = await productOf(await phone.launch(), 'club');
    const trial = { payment: 'free-trial', period: 'P1W', eligibility };
    const shown = eligibility === 'no' ? null : trial;
    expect(club).toMatchObject({
      introductoryOffer: shown,
      plans: [
        {
          id: null,
          period: 'P1M',
          offers: [trial, { id: 'loyal', eligibility: 'unknown' }],
          defaultOffer: shown,
        },
      ],
    });
  });

  test.each(['loyal', 'come_back', false])('the offer %s is refused before payment', async (offerId) => {
    const { native, iap } = await launch('apple');
    expect(await iap.purchase({ productId: 'club', offerId })).toMatchObject(refused('OFFER_NOT_SUPPORTED'));
    expect(native.sold).toEqual([]);
  });

  test('an upgrade starts now, and a downgrade is reported as a change at renewal', async () => {
    const { native, iap } = await launch('apple');
    await iap.purchase({ productId: 'lite' });
    const upgrade = await iap.purchase({ productId: 'club', planId: 'yearly' });
    expect([upgrade.status, upgrade.scheduled, keysOf(iap)]).toEqual(['success', undefined, ['club']]);

    native.outcomes.push('downgrade');
    const scheduled = {
      productId: 'lite',
      currentProductId: 'club',
      startsAt: upgrade.transaction.expiresAt,
    };
    expect(await iap.purchase({ productId: 'lite' })).toMatchObject({
      productId: 'lite',
      scheduled,
      entitlements: [{ key: 'club' }],
    });
    expect([iap.emitted('purchase-scheduled').length, iap.emitted('purchase-success').length]).toEqual([
      1, 2,
    ]);
    await eventually(() =>
      expect(iap.getSubscriptions()).toMatchObject([{ productId: 'club', nextProductId: 'lite' }]),
    );
  });

  describe.each([
    ['expired', (phone) => expired(phone, 'club')],
    ['refunded', async (phone) => world.store.refund(await expired(phone, 'club'))],
    ['another user’s expired', async (phone) => expired(phone, 'club', { uuid: await world.user().uuid() })],
  ])('when StoreKit returns an old %s transaction', (_name, prepare) => {
    async function lapsed(...outcomes) {
      const app = await launch('apple');
      const old = await prepare(app.phone);
      app.native.outcomes.push(...outcomes);
      return { ...app, old };
    }

    test('it is finished, and the product is bought again', async () => {
      const { native, iap, old } = await lapsed('old');
      expect(await iap.purchase({ productId: 'club' })).toMatchObject({
        status: 'success',
        entitlements: [{ key: 'club' }],
      });
      expect(native.finished.map(({ token }) => token)).toEqual([old.token, native.sold[0].token]);
      expect(iap.emitted('purchase-success')).toHaveLength(1);
    });

    test('a second time, the purchase has failed', async () => {
      const { iap } = await lapsed('old', 'old');
      expect(await iap.purchase({ productId: 'club' })).toMatchObject(refused('STORE_ERROR'));
    });

    test('and the backend is down, the app is not told that the user paid', async () => {
      const { phone, iap } = await lapsed('old');
      phone.intercept = unavailable;
      expect(await iap.purchase({ productId: 'club' })).toMatchObject(refused('BACKEND_UNAVAILABLE'));
    });
  });

  test.each([
    ['Request Canceled', 'cancelled'],
    ['The operation couldn’t be completed. (SKErrorDomain error 2.)', 'cancelled'],
    ['Der Vorgang konnte nicht abgeschlossen werden. (StoreKit.StoreKitError-Fehler 3.)', 'cancelled'],
    ['The operation couldn’t be completed. (SKErrorDomain error 20.)', 'failed'],
    ['The operation couldn’t be completed. (StoreKit.StoreKitError error 2.)', 'failed'],
  ])('the thrown error “%s” means %s', async (message, status) => {
    const { native, iap } = await launch('apple');
    native.outcomes.push(new Error(message));
    expect(await iap.purchase({ productId: 'remove_ads' })).toMatchObject({ status });
  });

  describe('with consumables in the history', () => {
    async function boughtAndFinished({ native }, receipt) {
      await world.store.acknowledge(receipt);
      native.history.push(receipt);
    }

    test('coins that were approved while the app was closed are resolved at launch', async () => {
      const { phone, native, iap } = await launch('apple');
      native.outcomes.push('pending');
      await iap.purchase({ productId: 'coins_100' });
      await iap.destroy();
      await boughtAndFinished(phone, await world.store.completePending(native.sold[0]));

      const next = await phone.launch();
      expect(next.emitted('purchase-pending-resolved')).toMatchObject([
        { productId: 'coins_100', status: 'purchased' },
      ]);
      expect(await next.getBalances()).toEqual({ balances: { coins: 100 } });
    });

    test('hundreds of old coins are not submitted at every refresh, nor crowd a signature out of a restore', async () => {
      const phone = await phoneIn(world, 'apple');
      const coins = await phone.buyElsewhere('coins_100', { purchasedAt: Date.now() - 500 * DAY });
      await world.store.acknowledge(coins);
      for (let count = 0; count < 350; count++)
        phone.native.history.push({
          ...coins,
          token: String(count),
          jws: coins.jws.replace(/\..*\./, `.${btoa('{"type":"Consumable"}')}.${'x'.repeat(5000)}`),
        });
      const lifetime = await phone.buyElsewhere('remove_ads', { purchasedAt: Date.now() - 400 * DAY });
      const rejection = { valid: false, error: 'RECEIPT_REVOKED', permanent: true };
      phone.intercept = ({ body }) => body && Response.json(rejection);
      const iap = await phone.launch({ options: { recoveryMaxBatch: 1000 } });
      const submitted = phone.sent('verify').length;
      await iap.refresh();
      expect(phone.sent('verify')).toHaveLength(submitted);

      await iap.restorePurchases().catch(() => {});
      expect(phone.sent('restore')[0].body.transactions).toContainEqual(
        expect.objectContaining({ transactionId: lifetime.token, jws: expect.any(String) }),
      );
    });
  });
});
