import { describe, expect, test } from 'vitest';
import { PATHS } from '../../shared/contract/paths.ts';
import { DAY, HOUR, iso } from '../../shared/domain/time.ts';
import { CONNECTIONS } from '../support/config.ts';
import { harnessFor } from '../support/harness.ts';

const MANAGEMENT_URLS = {
  apple: 'https://apps.apple.com/account/subscriptions',
  google: 'https://play.google.com/store/account/subscriptions?sku=premium_monthly&package=com.example.app',
};

/** What an app's screen would say: each subscription's status, and the keys that the user holds. */
async function screenOf(user) {
  const { entitlements, subscriptions } = (await user.request('GET', PATHS.entitlements)).body;
  return [subscriptions.map(({ status }) => status), entitlements.map(({ key }) => key)];
}
const NOTHING = [[], []];

describe.each(Object.keys(CONNECTIONS))('subscription status, connected by %s', (connection) => {
  const config = CONNECTIONS[connection];

  describe.each(['apple', 'google'])('on %s', (store) => {
    test('verify, restore and entitlements list a subscription alike, and no other purchase', async () => {
      const { world, buy, buyAs, payer } = await harnessFor(store, config);
      for (const productId of ['remove_ads', 'season_pass', 'coins_100']) await buyAs(payer, productId);
      await world.admin('POST', `/customers/${payer.id}/grants`, { id: 'gift', key: 'premium' });
      expect(await payer.subscriptions()).toEqual([]);

      const bought = await buy('premium_monthly');
      const listed = [
        {
          productId: 'premium_monthly',
          planId: store === 'google' ? 'monthly' : undefined,
          store,
          status: 'active',
          willRenew: true,
          trial: false,
          expiresAt: iso(bought.expiresAt),
          managementUrl: MANAGEMENT_URLS[store],
        },
      ];
      expect((await payer.verify(bought)).subscriptions).toEqual(listed);
      expect((await payer.restore([bought])).subscriptions).toEqual(listed);
      expect(await payer.subscriptions()).toEqual(listed);
    });

    test('a trial is marked until its first payment', async () => {
      const { buyAs, payer, sandboxStore } = await harnessFor(store, config);
      const bought = await buyAs(payer, 'premium_monthly', { trial: true });
      expect(await payer.subscriptions()).toMatchObject([{ trial: true, expiresAt: iso(bought.expiresAt) }]);
      await sandboxStore.renew(bought);
      expect(await payer.subscriptions()).toMatchObject([{ trial: false }]);
    });

    test('an introductory price is not a trial', async () => {
      const { buyAs, payer } = await harnessFor(store, config);
      await buyAs(payer, 'premium_monthly', { offer: { kind: 'intro' } });
      expect(await payer.subscriptions()).toMatchObject([{ trial: false }]);
    });

    test('a cancelled one runs to its date and then leaves the list, with no notification', async () => {
      const { buyAs, payer, sandboxStore, advanceTo } = await harnessFor(store, config);
      const bought = await buyAs(payer, 'premium_monthly');
      await sandboxStore.cancel(bought);
      expect(await payer.subscriptions()).toMatchObject([{ status: 'cancelled', willRenew: false }]);
      await sandboxStore.resume(bought);
      expect(await payer.subscriptions()).toMatchObject([{ status: 'active', willRenew: true }]);

      await sandboxStore.cancel(bought);
      advanceTo(bought.expiresAt);
      expect(await screenOf(payer)).toEqual(NOTHING);
    });

    test('a failed payment goes through grace and billing retry, and recovers', async () => {
      const { world, buyAs, payer, sandboxStore } = await harnessFor(store, config);
      const bought = await buyAs(payer, 'premium_monthly', { trial: true });
      const failed = await sandboxStore.failPayment(bought, { graceMs: 3 * DAY });
      const graceEnd = iso(failed.expiresAt + 3 * DAY);
      expect(await screenOf(payer)).toEqual([['grace'], ['premium']]);
      expect(await payer.subscriptions()).toMatchObject([
        { expiresAt: graceEnd, willRenew: true, trial: false },
      ]);

      world.advance(4 * DAY);
      expect(await screenOf(payer)).toEqual([['billing_retry'], []]);
      await sandboxStore.endGrace(bought);
      expect(await screenOf(payer)).toEqual([['billing_retry'], []]);
      expect(await payer.subscriptions()).toMatchObject([{ expiresAt: graceEnd, willRenew: true }]);

      await sandboxStore.recover(bought);
      expect(await screenOf(payer)).toEqual([['active'], ['premium']]);
    });

    test('one on hold is read in one query through weeks of re-checks, until the store gives up', async () => {
      const { world, buyAs, payer, sandboxStore } = await harnessFor(store, config);
      await sandboxStore.failPayment(await buyAs(payer, 'premium_monthly'));
      world.advance(50 * DAY);
      await world.sweep();

      const calls = await world.aws.during(async () =>
        expect(await screenOf(payer)).toEqual([['billing_retry'], []]),
      );
      expect(calls.filter(({ service }) => service === 'dynamodb')).toHaveLength(1);

      world.advance(11 * DAY);
      await world.sweep();
      expect(await screenOf(payer)).toEqual(NOTHING);
    });

    test('one on hold that the store forgets is not listed permanently', async () => {
      const { world, buyAs, payer, sandboxStore } = await harnessFor(store, config);
      await sandboxStore.forget(await sandboxStore.failPayment(await buyAs(payer, 'premium_monthly')));
      world.advance(179 * DAY);
      await world.sweep();
      expect(await screenOf(payer)).toEqual([['billing_retry'], []]);
      world.advance(DAY);
      expect(await screenOf(payer)).toEqual(NOTHING);
    });

    test('a late renewal is active for as long as the leeway gives access', async () => {
      const { world, buyAs, payer, advanceTo } = await harnessFor(store, config);
      advanceTo((await buyAs(payer, 'premium_monthly')).expiresAt + HOUR);
      expect(await screenOf(payer)).toEqual([['active'], ['premium']]);
      world.advance(DAY);
      expect(await screenOf(payer)).toEqual(NOTHING);
    });

    test('a downgrade is the next product until the renewal, and an upgrade takes over at once', async () => {
      const { buyAs, payer, sandboxStore } = await harnessFor(store, config);
      const products = async () =>
        (await payer.subscriptions()).map((each) => [each.productId, each.nextProductId]);
      const bought = await buyAs(payer, 'premium_monthly');

      await sandboxStore.changePlan(bought, { productId: 'basic_monthly', when: 'renewal' });
      expect(await products()).toEqual([['premium_monthly', 'basic_monthly']]);
      await sandboxStore.renew(bought);
      expect(await products()).toEqual([['basic_monthly', undefined]]);
      await sandboxStore.changePlan(bought, { productId: 'premium_monthly' });
      expect(await products()).toEqual([['premium_monthly', undefined]]);
    });

    test('cancelling drops a pending downgrade', async () => {
      const { buyAs, payer, sandboxStore } = await harnessFor(store, config);
      const bought = await buyAs(payer, 'premium_monthly');
      await sandboxStore.changePlan(bought, { productId: 'basic_monthly', when: 'renewal' });
      await sandboxStore.cancel(bought);
      const [listed] = await payer.subscriptions();
      expect([listed.status, listed.willRenew, listed.nextProductId]).toEqual([
        'cancelled',
        false,
        undefined,
      ]);
    });

    test('a payment that fails after a downgrade is about the new product alone', async () => {
      const { buyAs, payer, sandboxStore } = await harnessFor(store, config);
      const bought = await buyAs(payer, 'premium_monthly');
      await sandboxStore.changePlan(bought, { productId: 'basic_monthly', when: 'renewal' });
      await sandboxStore.renew(bought);
      await sandboxStore.failPayment(bought, { grace: true });
      expect(await payer.subscriptions()).toMatchObject([{ productId: 'basic_monthly', status: 'grace' }]);
    });

    test.each(['expire', 'refund'])('%s takes it off the list', async (control) => {
      const { buyAs, payer, sandboxStore } = await harnessFor(store, config);
      await sandboxStore[control](await buyAs(payer, 'premium_monthly'));
      expect(await screenOf(payer)).toEqual(NOTHING);
    });

    test('a test purchase is marked, and listed only for a user whom the policy allows', async () => {
      const { world, buyAs, payer } = await harnessFor(store, { ...config, policy: { sandbox: ['tester'] } });
      const tester = world.user('tester');
      for (const user of [tester, payer]) await buyAs(user, 'premium_monthly', { sandbox: true });
      expect(await tester.subscriptions()).toMatchObject([{ status: 'active', sandbox: true }]);
      expect(await screenOf(payer)).toEqual(NOTHING);
    });

    test('a product that the catalog lacks is listed, since the user is billed for it', async () => {
      const { buyAs, payer } = await harnessFor(store, config);
      await buyAs(payer, 'forgotten', { type: 'subscription' });
      expect(await screenOf(payer)).toEqual([['active'], []]);
    });
  });

  test('those that give access come first, from any store', async () => {
    const { buyAs, payer, sandboxStore } = await harnessFor('google', config);
    await sandboxStore.failPayment(await buyAs(payer, 'basic_monthly'));
    await buyAs(payer, 'premium_monthly', { store: 'apple' });
    expect(await payer.subscriptions()).toMatchObject([
      { store: 'apple', status: 'active' },
      { store: 'google', status: 'billing_retry' },
    ]);
  });

  test('a paused one gives nothing, and will renew', async () => {
    const { world, buyAs, payer, sandboxStore } = await harnessFor('google', config);
    const bought = await sandboxStore.pause(await buyAs(payer, 'premium_monthly'), { forMs: 90 * DAY });
    world.advance(80 * DAY);
    await world.sweep();
    expect(await screenOf(payer)).toEqual([['paused'], []]);
    expect(await payer.subscriptions()).toMatchObject([{ willRenew: true }]);
    await sandboxStore.resume(bought);
    expect(await screenOf(payer)).toEqual([['active'], ['premium']]);
  });

  test('a prepaid plan is active and won’t renew', async () => {
    const { buyAs, payer } = await harnessFor('google', config);
    await buyAs(payer, 'premium_monthly', { prepaid: true });
    expect(await payer.subscriptions()).toMatchObject([{ status: 'active', willRenew: false }]);
  });

  test('a new sign-up during a hold replaces the one on hold', async () => {
    const { buyAs, payer, sandboxStore } = await harnessFor('google', config);
    const bought = await sandboxStore.failPayment(await buyAs(payer, 'premium_monthly'));
    await sandboxStore.resubscribe(bought, { uuid: await payer.uuid() });
    expect(await screenOf(payer)).toEqual([['active'], ['premium']]);
  });

  test('a downgrade that Apple has billed ahead is still the next product', async () => {
    const { buyAs, payer, sandboxStore, advanceTo } = await harnessFor('apple', config);
    const bought = await buyAs(payer, 'premium_monthly');
    await sandboxStore.changePlan(bought, { productId: 'basic_monthly', when: 'renewal' });
    advanceTo(bought.expiresAt - HOUR);
    await sandboxStore.renew(bought, { early: true });
    expect(await payer.subscriptions()).toMatchObject([
      { productId: 'premium_monthly', nextProductId: 'basic_monthly', expiresAt: iso(bought.expiresAt) },
    ]);
    advanceTo(bought.expiresAt);
    expect(await payer.subscriptions()).toMatchObject([{ productId: 'basic_monthly' }]);
  });

  test('an upgrade that the app reports first shows no change back to the old product', async () => {
    const { world, buyAs, payer, withWebhooksLost } = await harnessFor('apple', config);
    const bought = await buyAs(payer, 'basic_monthly');
    world.advance(DAY);
    const upgrade = await withWebhooksLost(() =>
      world.store.changePlan(bought, { productId: 'premium_monthly' }),
    );
    const [listed] = (await payer.verify(upgrade, { signed: true })).subscriptions;
    expect([listed.productId, listed.nextProductId, listed.willRenew]).toEqual([
      'premium_monthly',
      undefined,
      true,
    ]);
  });

  test('a family member’s copy is marked', async () => {
    const { buy, payer } = await harnessFor('apple', config);
    const shared = await buy('premium_monthly', { familyShared: true });
    expect((await payer.verify(shared, { signed: true })).subscriptions).toMatchObject([
      { familyShared: true },
    ]);
  });
});

test('a cancelled subscription has no next product, even if Google still names one', async () => {
  const { world, buyAs, payer, sandboxStore } = await harnessFor('google', CONNECTIONS.direct);
  const bought = await buyAs(payer, 'premium_monthly');
  world.store.onResponse(({ lineItems = [] }) => {
    for (const item of lineItems) item.deferredItemReplacement = { productId: 'basic_monthly' };
  });
  await sandboxStore.renew(bought);
  expect(await payer.subscriptions()).toMatchObject([{ nextProductId: 'basic_monthly' }]);
  await sandboxStore.cancel(bought);
  const [listed] = await payer.subscriptions();
  expect([listed.willRenew, listed.nextProductId]).toEqual([false, undefined]);
});
