import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { eventually, keysOf, PLATFORMS } from '../phone.ts';
import { accessOf, phoneWith } from './phone.ts';

const COINS = { productId: 'coins_100' };
const NO_ADS = { productId: 'remove_ads' };

/** The ways in which the React Native libraries surprise an app. */
export function describeQuirks(world, device) {
  async function launch(platform) {
    const phone = await phoneWith(device, world, platform);
    return { phone, native: phone.native, iap: await phone.launch() };
  }

  describe.each(PLATFORMS)('on %s', (platform) => {
    test.each(['twice', 'late'])(
      'with events that come %s, each purchase has its own outcome',
      async (events) => {
        const { phone, native, iap } = await launch(platform);
        native.events = events;
        native.outcomes.push('cancel');
        expect(await iap.purchase(NO_ADS)).toMatchObject({ status: 'cancelled' });
        expect(await iap.purchase(COINS)).toMatchObject({ status: 'success' });
        await native.report(await native.buy('remove_ads', { uuid: await phone.user.uuid() }));
        await eventually(() => expect(keysOf(iap)).toEqual(['remove_ads']));
        await iap.refresh();
        expect(iap.emitted('transaction-updated')).toMatchObject([NO_ADS]);
        expect([phone.sent('verify').length, await accessOf(phone.user)]).toEqual([
          2,
          { keys: ['remove_ads'], coins: 100 },
        ]);
      },
    );

    test('a second purchase is refused while a sheet is open', async () => {
      const { native, iap } = await launch(platform);
      let second = {};
      native.atSheet = async () => {
        second = await iap.purchase(NO_ADS);
      };
      expect(await iap.purchase(COINS)).toMatchObject({ status: 'success' });
      expect(second).toMatchObject({ status: 'failed', error: { code: 'ALREADY_IN_PROGRESS' } });
    });

    test('another purchase that arrives while a sheet is open is not taken for its result, and not lost', async () => {
      const { phone, native, iap } = await launch(platform);
      native.atSheet = async () =>
        native.report(await native.buy('remove_ads', { uuid: await phone.user.uuid() }));
      expect(await iap.purchase(COINS)).toMatchObject({ status: 'success', purchase: COINS });
      await eventually(() => expect(keysOf(iap)).toEqual(['remove_ads']));
    });

    test('a payment that ended in an error is found and delivered', async () => {
      const { phone, native, iap } = await launch(platform);
      native.outcomes.push('charged');
      expect(await iap.purchase(COINS)).toMatchObject({ status: 'failed' });
      await iap.refresh();
      expect(await accessOf(phone.user)).toEqual({ keys: [], coins: 100 });
    });

    test('coins that are approved while the app is closed are delivered at the next launch', async () => {
      const { phone, native, iap: first } = await launch(platform);
      native.outcomes.push('pending');
      await first.purchase(COINS);
      await first.destroy();
      await world.store.completePending(native.sold[0]);

      const iap = await phone.launch();
      await eventually(() =>
        expect(iap.emitted('purchase-pending-resolved')).toMatchObject([{ status: 'purchased' }]),
      );
      expect([await accessOf(phone.user), native.finished.length]).toEqual([{ keys: [], coins: 100 }, 1]);
    });

    test('the last prices stay while the store is down', async () => {
      const { native, iap } = await launch(platform);
      const products = await iap.getProducts();
      for (native.down of platform === 'google' ? [true, 'subs', 'in-app'] : [true])
        expect(await iap.getProducts()).toEqual(products);
    });

    test('a product that the store doesn’t know is left out, and can’t be bought', async () => {
      const phone = await phoneWith(device, world, platform);
      const products = ['remove_ads', 'typo'].map((id) => ({ id, type: 'product' }));
      const iap = await phone.launch({ products });
      expect(await iap.getProducts()).toMatchObject([{ id: 'remove_ads' }]);
      expect(await iap.purchase({ productId: 'typo' })).toMatchObject({
        error: { code: 'PRODUCT_NOT_FOUND' },
      });
    });
  });

  describe('on apple', () => {
    test('only a restore asks for the password, and it goes on if the user declines', async () => {
      const { phone, native, iap } = await launch('apple');
      await phone.own('remove_ads');
      await iap.refresh();
      expect([native.screens, keysOf(iap)]).toEqual([[], []]);
      native.outcomes.push('cancel');
      await iap.restorePurchases();
      expect([native.screens, keysOf(iap)]).toEqual([['sign-in'], ['remove_ads']]);
    });

    test('a restore finds a subscription in its grace period', async () => {
      const { phone, iap } = await launch('apple');
      await world.store.failPayment(await phone.own('premium_monthly'), { grace: true });
      await world.drain();
      await iap.restorePurchases();
      expect(iap.getSubscriptions()).toMatchObject([{ status: 'grace' }]);
    });

    test('a renewal that arrives while a sheet is open doesn’t turn a cancellation into a purchase', async () => {
      const { native, iap } = await launch('apple');
      await iap.purchase({ productId: 'premium_monthly' });
      native.atSheet = async () => native.report(await world.store.renew(native.sold[0], { early: true }));
      native.outcomes.push('cancel');
      expect(await iap.purchase({ productId: 'basic_monthly' })).toMatchObject({ status: 'cancelled' });
      await eventually(() => expect(native.finished).toHaveLength(2));
    });

    test('a renewal is verified and finished', async () => {
      const { native, iap } = await launch('apple');
      await iap.purchase({ productId: 'premium_monthly' });
      const renewal = await world.store.renew(native.sold[0], { early: true });
      await native.report(renewal);
      await eventually(() => expect(native.finished.at(-1).token).toBe(renewal.token));
      expect(iap.emitted('transaction-updated')).toMatchObject([
        { purchase: { subscription: { state: 'subscribed' } } },
      ]);
    });
  });

  describe('on google', () => {
    test('after Play’s service has stopped, each kind of call connects again', async () => {
      const { phone, native, iap } = await launch('google');
      native.module.disconnect();
      expect(await iap.getProducts()).toHaveLength(5);
      native.module.disconnect();
      const { buy } = native;
      native.buy = (...order) => buy(...order).finally(() => setImmediate(native.module.disconnect));
      expect(await iap.purchase(COINS)).toMatchObject({ status: 'success' });
      expect([native.finished.length, phone.queued()]).toEqual([1, []]);
    });

    test('a purchase that finds the connection lost before its sheet is requested again', async () => {
      const { native, iap } = await launch('google');
      const { receipts } = native;
      // Just after the listing that comes before each purchase.
      native.receipts = () => {
        native.receipts = receipts;
        native.module.disconnect();
        return receipts();
      };
      expect([(await iap.purchase(COINS)).status, native.sold.length]).toEqual(['success', 1]);
    });

    test('without Play, access still works and a purchase says why it can’t', async () => {
      const phone = await phoneWith(device, world, 'google');
      await phone.user.verify(await world.store.buy({ store: 'apple', productId: 'remove_ads' }));
      phone.native.noBilling = true;
      const iap = await phone.launch();
      expect(keysOf(iap)).toEqual(['remove_ads']);
      expect(await iap.purchase(COINS)).toMatchObject({ error: { code: 'BILLING_NOT_AVAILABLE' } });
      phone.native.noBilling = false;
      expect(await iap.purchase(COINS)).toMatchObject({ status: 'success' });
    });

    test('coins that Play failed to consume stay queued, although the library reports success', async () => {
      const { phone, native, iap } = await launch('google');
      native.down = true;
      await iap.purchase(COINS);
      expect([native.finished, phone.queued()]).toMatchObject([[], [COINS]]);
      native.down = false;
      await iap.refresh();
      expect([native.finished, phone.queued()]).toMatchObject([[{ control: 'consume' }], []]);
    });

    test('coins that were never consumed are not reported as a new purchase, and are delivered', async () => {
      const { phone, native, iap } = await launch('google');
      await native.buy('coins_100', { uuid: await phone.user.uuid() });
      expect(await iap.purchase(COINS)).toMatchObject({ error: { code: 'ALREADY_PURCHASED' } });
      await iap.refresh();
      expect(await accessOf(phone.user)).toEqual({ keys: [], coins: 100 });
    });

    test.each([
      ['silent', 'failed', 100],
      ['paid-silently', 'success', 200],
    ])('a call that is %s blocks nothing, and ends once the app is back', async (outcome, status, coins) => {
      const { phone, native, iap } = await launch('google');
      vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'], shouldAdvanceTime: true });
      onTestFinished(() => vi.useRealTimers());
      native.outcomes.push(outcome);
      const purchase = iap.purchase(COINS);
      await eventually(() => expect([native.outcomes, native.sold.length]).toEqual([[], coins / 100 - 1]));
      phone.setAppState('background');
      expect(await iap.getProducts()).toHaveLength(5);
      await iap.refresh();
      await vi.advanceTimersByTimeAsync(3_600_000);
      expect(iap.getState().purchasing).toEqual(['coins_100']);

      phone.setAppState('active');
      await iap.refresh();
      await vi.advanceTimersByTimeAsync(30_000);
      expect(await purchase).toMatchObject({ status });
      expect(await iap.purchase(COINS)).toMatchObject({ status: 'success' });
      expect(await accessOf(phone.user)).toEqual({ keys: [], coins });
    });
  });
}
