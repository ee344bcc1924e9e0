import { describe, expect, test } from 'vitest';
import { DAY } from '../../shared/domain/time.ts';
import { PLANS } from '../support/config.ts';
import { advance, startAppStore, startPlay, startStore } from './vendors.ts';

const YEAR = 365 * DAY;

describe('base plans, as Google’s library reads them', () => {
  test.each([
    ['WITHOUT_PRORATION', 20 * DAY],
    ['CHARGE_FULL_PRICE', 20 * DAY + YEAR],
  ])(
    'a change with %s gives a linked token on the new plan, which renews by its own period',
    async (mode, left) => {
      const { store, buy, subscription } = await startPlay(PLANS);
      const monthly = await buy('club');
      expect((await subscription(monthly)).lineItems).toMatchObject([
        { offerDetails: { basePlanId: 'month' } },
      ]);

      advance(10 * DAY);
      const yearly = await store.changePlan(monthly, { planId: 'year', periodMs: YEAR, mode });
      expect(yearly).toMatchObject({ productId: 'club', planId: 'year', expiresAt: Date.now() + left });
      expect(await subscription(yearly)).toMatchObject({
        linkedPurchaseToken: monthly.token,
        lineItems: [{ productId: 'club', offerDetails: { basePlanId: 'year' } }],
      });
      expect(await store.renew(yearly)).toMatchObject({ planId: 'year', expiresAt: yearly.expiresAt + YEAR });
    },
  );

  test('a deferred change lists each product with its own plan', async () => {
    const { store, buy, subscription } = await startPlay(PLANS);
    const change = { productId: 'club_lite', planId: 'month', when: 'renewal' };
    const changed = await store.changePlan(await buy('club', { planId: 'year' }), change);
    expect((await subscription(changed)).lineItems).toMatchObject([
      { offerDetails: { basePlanId: 'year' }, deferredItemReplacement: { productId: 'club_lite' } },
      { productId: 'club_lite', offerDetails: { basePlanId: 'month' } },
    ]);
  });

  test('a top-up stays on its plan', async () => {
    const { store, buy } = await startPlay(PLANS);
    expect((await store.topUp(await buy('club', { planId: 'year', prepaid: true }))).planId).toBe('year');
  });

  test('an offer on a change starts with the first whole period', async () => {
    const { store, buy, subscription } = await startPlay(PLANS);
    const offer = { kind: 'intro', id: 'half-price' };
    const changed = await store.changePlan(await buy('club'), {
      planId: 'year',
      mode: 'CHARGE_FULL_PRICE',
      offer,
    });
    expect((await subscription(changed)).lineItems).toMatchObject([
      { offerDetails: { basePlanId: 'year', offerId: 'half-price' }, offerPhase: { introductoryPrice: {} } },
    ]);
  });

  test.each([
    [{ planId: 'year', when: 'renewal' }, 'Google allows only CHARGE_FULL_PRICE and WITHOUT_PRORATION'],
    [{ planId: 'year', mode: 'WITH_TIME_PRORATION' }, 'Google allows only'],
    [{ planId: 'year', mode: 'CHARGE_PRORATED_PRICE' }, 'Google allows only'],
    [{ planId: 'month' }, 'planId: "month" is already the plan'],
    [{ planId: 'week' }, '"club" has no base plan "week"; it has month, year'],
    [{}, 'Give a productId or a planId'],
  ])('the change %j is rejected, and changes nothing', async (change, message) => {
    const { store, buy } = await startPlay(PLANS);
    const bought = await buy('club');
    await expect(store.changePlan(bought, change)).rejects.toThrow(message);
    expect(store.receipts({ handle: bought.handle })).toEqual([bought]);
  });
});

test.each([
  [{ store: 'apple', productId: 'club', planId: 'year' }, 'only Google has base plans'],
  [{ store: 'google', productId: 'remove_ads', planId: 'year' }, 'only a subscription has base plans'],
  [{ store: 'google', productId: 'ios_supporter' }, 'doesn\'t sell "ios_supporter" on google'],
  [{ store: 'google', productId: 'club', offer: { kind: 'win-back' } }, 'only Apple has win-back offers'],
  [{ store: 'apple', productId: 'club', offer: { kind: 'win-back' } }, 'a subscription that has expired'],
  [
    { store: 'apple', productId: 'club', offer: { kind: 'trial', jws: 'a' } },
    'promotional offers are signed',
  ],
  [
    { store: 'apple', productId: 'club', offer: { kind: 'promotional', id: 'a', jws: 'a' } },
    'is not the app’s signature',
  ],
])('buying %j is rejected with the cause', async (order, message) => {
  const { store } = await startStore(PLANS);
  await expect(store.buy(order)).rejects.toThrow(message);
});

describe('offers, as Apple’s library reads them', () => {
  const promotional = { kind: 'promotional', id: 'stay' };
  const typesOf = (notifications) =>
    notifications.map(({ notificationType, subtype }) => [notificationType, subtype]);

  test('a win-back offer starts an expired subscription again', async () => {
    const { store, buy, transaction } = await startAppStore(PLANS);
    const lapsed = await store.expire(await buy('club'));
    const back = await store.resubscribe(lapsed, { offer: { kind: 'win-back', id: 'missed_you' } });
    expect(await transaction(back)).toMatchObject({ offerType: 4, offerIdentifier: 'missed_you' });
  });

  test('a subscriber’s promotional offer applies to the next period alone', async () => {
    const { store, buy, transaction, received, verifier } = await startAppStore(PLANS);
    const bought = await buy('club');
    await received();
    await store.changePlan(bought, { productId: 'club', offer: { ...promotional, periodMs: 60 * DAY } });

    const notifications = await received();
    expect(typesOf(notifications)).toEqual([['OFFER_REDEEMED', undefined]]);
    const renewal = await verifier.verifyAndDecodeRenewalInfo(notifications[0].data.signedRenewalInfo);
    expect(renewal).toMatchObject({ offerType: 2, offerIdentifier: 'stay' });

    advance(30 * DAY);
    expect(await transaction(await store.renew(bought))).toMatchObject({
      offerType: 2,
      expiresDate: bought.expiresAt + 60 * DAY,
    });
    expect(await transaction(await store.renew(bought))).not.toHaveProperty('offerType');
  });

  test('a promotional offer on an upgrade applies at once', async () => {
    const { store, buy, transaction, received } = await startAppStore(PLANS);
    const bought = await buy('club_lite');
    await received();
    const upgraded = await store.changePlan(bought, { productId: 'club', offer: promotional });
    expect(typesOf(await received())).toEqual([['OFFER_REDEEMED', 'UPGRADE']]);
    expect(await transaction(upgraded)).toMatchObject({ productId: 'club', offerType: 2 });
  });
});

test('on Apple, eligibility follows the account’s history in the group', async () => {
  const { store, buy } = await startAppStore(PLANS);
  const eligibility = (productId) => store.eligibility({ account: 'ada', store: 'apple', productId });
  expect(eligibility('club')).toEqual({ intro: true, promotional: false, winBack: false });

  const trial = await buy('club_lite', { account: 'ada', trial: true });
  expect(eligibility('club')).toEqual({ intro: false, promotional: true, winBack: false });
  await store.expire(trial);
  expect(eligibility('club')).toEqual({ intro: false, promotional: true, winBack: true });
  expect(eligibility('ios_supporter')).toEqual({ intro: true, promotional: true, winBack: false });
});

test('on Google, an introductory offer is for an account that never had the product', async () => {
  const { store, buy } = await startPlay(PLANS);
  const intro = (productId) => store.eligibility({ account: 'ada', store: 'google', productId }).intro;
  await store.expire(await buy('club', { account: 'ada' }));
  expect([intro('club'), intro('club_lite')]).toEqual([false, true]);
});
