import { describe, expect, test } from 'vitest';
import { eventually, keysOf, PLATFORMS } from '../phone.ts';
import { accessOf, phoneWith } from './phone.ts';

/** What an app can count on, whichever library reaches the store. */
export function describeBuying(world, device) {
  describe.each(PLATFORMS)('on %s', (platform) => {
    const newPhone = () => phoneWith(device, world, platform);

    test('the products have their prices, and a subscription has a plan', async () => {
      const products = await (await (await newPhone()).launch()).getProducts();
      expect(products.map(({ id, plans }) => [id, plans.length > 0])).toEqual([
        ['basic_monthly', true],
        ['premium_monthly', true],
        ['remove_ads', false],
        ['season_pass', false],
        ['coins_100', false],
      ]);
      for (const { priceString, priceMicros, currency } of products)
        expect([priceString, currency]).toEqual([`$${priceMicros / 1e6}`, 'USD']);
    });

    test('a subscription carries the user’s UUID, and is finished only once the backend gives access', async () => {
      const phone = await newPhone();
      const accessAtFinish = [];
      phone.native.beforeFinish = async () => accessAtFinish.push(await phone.user.keys());
      const iap = await phone.launch();

      expect(await iap.purchase({ productId: 'premium_monthly' })).toMatchObject({ status: 'success' });
      expect(iap.getEntitlement('premium')).toMatchObject({ tier: 'pro' });
      expect(iap.getSubscriptions()).toMatchObject([{ productId: 'premium_monthly', status: 'active' }]);
      expect(phone.native.sold.map(({ uuid }) => uuid.toLowerCase())).toEqual([await phone.user.uuid()]);
      expect([accessAtFinish, phone.queued()]).toEqual([[['premium']], []]);
    });

    test('coins can be bought twice, and each pack counts once', async () => {
      const phone = await newPhone();
      const iap = await phone.launch();
      await iap.purchase({ productId: 'coins_100' });
      await iap.purchase({ productId: 'coins_100' });
      await iap.restorePurchases();
      expect((await iap.getBalances()).balances).toEqual({ coins: 200 });
    });

    test('a closed sheet is a cancellation, a store error is a failure, and the next try works', async () => {
      const phone = await newPhone();
      const iap = await phone.launch();
      const buy = () => iap.purchase({ productId: 'remove_ads' });
      phone.native.outcomes.push('cancel', 'error');
      expect(await buy()).toEqual({ status: 'cancelled', productId: 'remove_ads' });
      expect(await buy()).toMatchObject({ status: 'failed', error: { code: 'STORE_ERROR' } });
      expect(phone.sent('verify')).toEqual([]);
      expect(await buy()).toMatchObject({ status: 'success' });
    });

    test('what the user owns is not charged again', async () => {
      const phone = await newPhone();
      const iap = await phone.launch();
      await iap.purchase({ productId: 'remove_ads' });
      const again = await iap.purchase({ productId: 'remove_ads' });
      // StoreKit may answer with the first transaction.
      const allowed = platform === 'apple' ? ['ALREADY_PURCHASED', 'success'] : ['ALREADY_PURCHASED'];
      expect(allowed).toContain(again.error?.code ?? again.status);
      expect([phone.native.sold.length, keysOf(iap)]).toEqual([1, ['remove_ads']]);
    });

    test('a pending payment gives nothing until it goes through', async () => {
      const phone = await newPhone();
      const iap = await phone.launch();
      phone.native.outcomes.push('pending');
      expect(await iap.purchase({ productId: 'remove_ads' })).toMatchObject({ status: 'pending' });
      await iap.refresh();
      expect([keysOf(iap), phone.native.finished]).toEqual([[], []]);

      await phone.approve(phone.native.sold[0]);
      phone.setAppState('active');
      await eventually(() =>
        expect(iap.emitted('purchase-pending-resolved')).toMatchObject([{ status: 'purchased' }]),
      );
      expect(keysOf(iap)).toEqual(['remove_ads']);
    });

    test('a purchase that the backend never saw stays unfinished, and is delivered when the app is back', async () => {
      const phone = await newPhone();
      const iap = await phone.launch();
      phone.unreachable = 'verify';
      expect(await iap.purchase({ productId: 'coins_100' })).toMatchObject({ status: 'verification_failed' });
      expect(phone.native.finished).toEqual([]);

      phone.unreachable = '';
      phone.setAppState('active');
      await eventually(() => expect(phone.queued()).toEqual([]));
      expect([await accessOf(phone.user), phone.native.finished.length]).toEqual([
        { keys: [], coins: 100 },
        1,
      ]);
    });

    test('a restore brings purchases from another device', async () => {
      const phone = await newPhone();
      const iap = await phone.launch();
      await phone.own('premium_monthly');
      await phone.own('remove_ads');
      expect(await iap.restorePurchases()).toMatchObject({ restored: 2 });
      expect(keysOf(iap).sort()).toEqual(['premium', 'remove_ads']);
    });

    test('access outlives the app, and a refund ends it when the app is back', async () => {
      const phone = await newPhone();
      const first = await phone.launch();
      await first.purchase({ productId: 'remove_ads' });
      await first.destroy();
      expect(phone.appStateListeners.size).toBe(0);

      const iap = phone.create();
      await iap.initialize();
      expect(keysOf(iap)).toEqual(['remove_ads']);
      await world.store.refund(phone.native.sold[0]);
      await world.drain();
      phone.setAppState('active');
      await eventually(() => expect(keysOf(iap)).toEqual([]));
    });

    test('a guest buys, signs in, and keeps the purchase', async () => {
      const phone = await newPhone();
      await phone.signIn(null);
      const iap = await phone.launch({ guests: true });
      expect(await iap.purchase({ productId: 'premium_monthly' })).toMatchObject({ status: 'success' });
      expect(iap.getState().user).toMatchObject({ guest: true });

      const user = await phone.signIn();
      await iap.refresh();
      expect([iap.getState().user, keysOf(iap)]).toEqual([{ id: user.id, guest: false }, ['premium']]);
      expect(await user.keys()).toEqual(['premium']);
    });
  });
}
