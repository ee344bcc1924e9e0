import { describe, expect, test } from 'vitest';
import { eventually, keysOf, PLATFORMS } from '../phone.ts';
import { phoneWith } from './phone.ts';

const PREMIUM = 'premium_monthly';
const BASIC = 'basic_monthly';

const premiumOf = async (iap) => (await iap.getProducts()).find(({ id }) => id === PREMIUM);
const tierOf = (iap) => iap.getEntitlement('premium')?.tier;

/** Plans, offers and plan changes, which the React Native libraries support in full. */
export function describeSelling(world, device) {
  async function launch(platform, ...bought) {
    const phone = await phoneWith(device, world, platform);
    const iap = await phone.launch();
    for (const productId of bought)
      expect(await iap.purchase({ productId, offerId: platform === 'google' ? false : null })).toMatchObject({
        status: 'success',
      });
    return { phone, iap, sold: phone.native.sold };
  }
  async function lapsed(platform) {
    const app = await launch(platform, PREMIUM);
    await world.store.expire(app.sold[0]);
    await world.drain();
    await app.iap.refresh();
    expect(keysOf(app.iap)).toEqual([]);
    return app;
  }

  describe.each(PLATFORMS)('on %s', (platform) => {
    test('a new user is shown the free week beside the full price, and gets it', async () => {
      const { iap } = await launch(platform);
      const premium = await premiumOf(iap);
      const freeWeek = { payment: 'free-trial', period: 'P1W', priceMicros: '0', eligibility: 'yes' };
      expect(premium).toMatchObject({
        priceString: '$9.99',
        subscriptionPeriod: 'P1M',
        introductoryOffer: freeWeek,
      });
      expect(premium.plans[0]).toMatchObject({
        period: 'P1M',
        priceMicros: '9990000',
        defaultOffer: freeWeek,
      });

      await iap.purchase({ productId: PREMIUM });
      expect(iap.getSubscriptions()).toMatchObject([{ productId: PREMIUM, trial: true }]);
    });

    test('a lapsed user is shown no trial, and can subscribe again', async () => {
      const { iap } = await lapsed(platform);
      expect(await premiumOf(iap)).toMatchObject({
        introductoryOffer: null,
        plans: { 0: { defaultOffer: null } },
      });
      expect(await iap.purchase({ productId: PREMIUM })).toMatchObject({ status: 'success' });
      expect(iap.getSubscriptions()).toMatchObject([{ status: 'active', trial: false }]);
    });

    test('an upgrade starts at once, and leaves one subscription billing', async () => {
      const { phone, iap } = await launch(platform, BASIC);
      expect(await iap.purchase({ productId: PREMIUM })).toMatchObject({ status: 'success' });
      expect([tierOf(iap), iap.getSubscriptions().map(({ productId }) => productId)]).toEqual([
        'pro',
        [PREMIUM],
      ]);
      const billing = world.store.truth({ account: phone.account }).flatMap(({ paid }) => paid);
      expect(billing).toMatchObject([{ productId: PREMIUM }]);
    });

    test('a downgrade is reported as a change at renewal, and the next purchase still works', async () => {
      const { phone, iap } = await launch(platform, PREMIUM);
      expect(await iap.purchase({ productId: BASIC })).toMatchObject({
        status: 'success',
        scheduled: { productId: BASIC, currentProductId: PREMIUM },
      });
      expect(tierOf(iap)).toBe('pro');
      expect(phone.native.receipts().filter(({ acknowledged }) => !acknowledged)).toEqual([]);
      expect(await iap.purchase({ productId: 'coins_100' })).toMatchObject({ status: 'success' });
    });

    test('the store’s own screens open, and its country is known', async () => {
      const { phone, iap } = await launch(platform, PREMIUM);
      await iap.manageSubscriptions({ productId: PREMIUM });
      await iap.redeemOfferCode();
      expect(phone.native.screens).toEqual([
        platform === 'google' ? `subscriptions/${PREMIUM}` : 'subscriptions',
        'redeem',
      ]);
      expect(await iap.getStorefront()).toMatchObject({ countryCode: 'DE', platform });
    });

    test('a code that is redeemed in the store gives access without a restore', async () => {
      const { phone, iap } = await launch(platform);
      await phone.native.report(await phone.native.buy('remove_ads'));
      await eventually(() => expect(phone.native.finished).toHaveLength(1));
      await eventually(() => expect(keysOf(iap)).toEqual(['remove_ads']));
    });
  });

  describe('on google', () => {
    test('each base plan has its own price and offers, and a plain plan is not called an offer', async () => {
      const { iap } = await launch('google');
      const halfPrice = { id: 'half-price', payment: 'pay-as-you-go', priceString: '$4.99', periodCount: 2 };
      expect((await premiumOf(iap)).plans).toMatchObject([
        { id: 'monthly', priceString: '$9.99', offers: [halfPrice, { id: 'free-week' }] },
        { id: 'yearly', priceString: '$79.99', period: 'P1Y', offers: [], defaultOffer: null },
      ]);
    });

    test.each([
      [{}, { plan: 'monthly', offer: 'free-week' }],
      [{ offerId: 'half-price' }, { plan: 'monthly', offer: 'half-price' }],
      [{ offerId: false }, { plan: 'monthly', offer: undefined }],
      [{ planId: 'yearly' }, { plan: 'yearly', offer: undefined }],
    ])('%j buys %j', async (options, expected) => {
      const { iap, sold } = await launch('google');
      await iap.purchase({ productId: PREMIUM, ...options });
      expect(sold).toMatchObject([expected]);
    });

    test('another base plan replaces the running one', async () => {
      const { iap } = await launch('google', PREMIUM);
      await iap.purchase({ productId: PREMIUM, planId: 'yearly' });
      expect(iap.getSubscriptions()).toMatchObject([{ productId: PREMIUM, planId: 'yearly' }]);
    });

    test('a subscription that was cancelled but still runs is replaced too', async () => {
      const { iap, sold } = await launch('google', BASIC);
      await world.store.cancel(sold[0]);
      await iap.purchase({ productId: PREMIUM });
      expect(iap.getSubscriptions()).toMatchObject([{ productId: PREMIUM }]);
    });

    test('the replacement mode can be chosen', async () => {
      const { iap, sold } = await launch('google', PREMIUM);
      const result = await iap.purchase({ productId: BASIC, replacementMode: 'with-time-proration' });
      expect([result.status, sold[1].mode, tierOf(iap)]).toEqual(['success', 'with-time-proration', 'basic']);
    });

    test('a deferred change that Play accepts without a purchase is a change at renewal too', async () => {
      const { phone, iap } = await launch('google', PREMIUM);
      phone.native.outcomes.push('no-purchase');
      expect(await iap.purchase({ productId: BASIC })).toMatchObject({ scheduled: { productId: BASIC } });
    });

    test('a one-time product is bought with its offer token', async () => {
      const { iap } = await launch('google');
      const { androidOfferToken } = (await iap.getProducts()).find(({ id }) => id === 'remove_ads');
      const buy = (token) => iap.purchase({ productId: 'remove_ads', androidOfferToken: token });
      expect(await buy('out-of-date')).toMatchObject({ status: 'failed' });
      expect(await buy(androidOfferToken)).toMatchObject({ status: 'success' });
    });
  });

  describe('on apple', () => {
    // The sandbox store checks the signature.
    test.each([false, true])('a promotional offer is signed and sold (old Xcode: %s)', async (oldXcode) => {
      const { phone, iap, sold } = await lapsed('apple');
      phone.native.oldXcode = oldXcode;
      const offer = (await premiumOf(iap)).plans[0].offers.find(({ type }) => type === 'promotional');
      expect(offer).toMatchObject({ id: 'loyal', priceString: '$5.99', period: 'P1M', periodCount: 3 });
      expect(await iap.purchase({ productId: PREMIUM, offerId: 'loyal' })).toMatchObject({
        status: 'success',
      });
      expect(sold[1].offer).toBe('loyal');
    });

    test('a cancellation that StoreKit throws is a cancellation, with a promotional offer too', async () => {
      const { phone, iap } = await lapsed('apple');
      phone.native.outcomes.push('thrown-cancel', 'thrown-cancel');
      expect(await iap.purchase({ productId: PREMIUM })).toMatchObject({ status: 'cancelled' });
      expect(await iap.purchase({ productId: PREMIUM, offerId: 'loyal' })).toMatchObject({
        status: 'cancelled',
      });
    });

    test('a win-back offer is sold by its id, and an unknown id is refused before payment', async () => {
      const { iap, sold } = await lapsed('apple');
      const refused = await iap.purchase({ productId: PREMIUM, offerId: 'come_bakc' });
      expect([refused.error.code, sold.length]).toEqual(['OFFER_NOT_AVAILABLE', 1]);
      expect(await iap.purchase({ productId: PREMIUM, offerId: 'come_back' })).toMatchObject({
        status: 'success',
      });
      expect(sold[1].offer).toBe('come_back');
    });

    test('when StoreKit answers with the expired transaction, the user is asked once more', async () => {
      const { phone, iap } = await lapsed('apple');
      phone.native.outcomes.push('expired', 'expired');
      expect(await iap.purchase({ productId: PREMIUM })).toMatchObject({ status: 'failed' });
      phone.native.outcomes.push('expired');
      expect(await iap.purchase({ productId: PREMIUM })).toMatchObject({ status: 'success' });
      expect(keysOf(iap)).toEqual(['premium']);
    });
  });
}
