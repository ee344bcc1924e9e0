import { randomUUID } from 'node:crypto';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { merge } from '../../../shared/domain/stores/index.ts';
import { exchange } from '../../support/app-user.ts';
import { isWrite } from '../../support/aws-calls.ts';
import { TEST_CONFIG } from '../../support/config.ts';
import { ownWorld, sharedWorld } from '../../support/world.ts';
import { adminOf } from '../admin/admin-api.ts';
import { DAY, named, ownedIn, validate } from './requests.ts';

const CONFIG = {
  apps: { ...TEST_CONFIG.apps, microsoft: { tenantId: 'tenant', clientId: 'client' } },
  validate: { access: 'public' },
};
const PRODUCTS = {
  premium_monthly: ['subscription', 'paid subscription'],
  remove_ads: ['durable', 'non consumable'],
  coins_100: ['consumable', 'consumable'],
};

/** A Windows device of a new Microsoft account. It exchanges each ticket that it is sent for a key. */
function windows(world, user = world.user()) {
  const { microsoft } = world.stack.stores;
  const account = randomUUID();
  const license = {};
  const request = (id) => ({
    id,
    type: PRODUCTS[id][1],
    transaction: { type: 'windows-store-transaction' },
    license,
  });
  async function validateProduct(id, name = undefined) {
    const response = await validate(world, name ? undefined : user, named(request(id), name));
    if (response.code !== 6778006) return response;
    const { serviceTicket, serviceTicketType: kind } = response.data.transaction;
    license[`storeIdKey_${kind}`] = microsoft.createKey({ user: account, kind, serviceTicket }).key;
    return validateProduct(id, name);
  }
  const buy = (productId, order = {}) =>
    microsoft.buy({ user: account, productId, type: PRODUCTS[productId]?.[0], ...order });
  return { user, account, microsoft, license, request, validateProduct, buy };
}

async function pass(world, days, step = days) {
  for (let day = 0; day < days; day += step) {
    world.advance(step * DAY);
    await world.sweep();
  }
}

describe('a Microsoft Store purchase', () => {
  const world = sharedWorld(CONFIG);

  it.each(['remove_ads', 'premium_monthly'])(
    'of %s is found by its order id and its own id',
    async (productId) => {
      const { user, microsoft, buy, validateProduct } = windows(world);
      const orderId = randomUUID();
      microsoft.override({ id: buy(productId).id, item: { orderId } });
      await validateProduct(productId);
      const admin = adminOf(world.stack);
      const [{ paymentId }] = (await admin.customer(user.id)).purchases;
      for (const reference of [orderId, paymentId.split('@')[0]])
        expect(await admin.find(reference)).toMatchObject({
          customers: [user.id],
          purchases: [{ productId }],
        });
    },
  );

  it('is validated after a ticket is exchanged for each key, under either spelling', async () => {
    const { user, account, license, request, buy } = windows(world);
    const bought = buy('premium_monthly', { trial: true });
    for (const [kind, field] of [
      ['purchase', 'storeIdKey_purchases'],
      ['collections', 'storeIdKey_collections'],
    ]) {
      const { code, data } = await validate(world, user, request('premium_monthly'));
      const ticket = { serviceTicket: data.serviceTicket, serviceTicketType: kind };
      expect([code, data]).toMatchObject([6778006, { code: 6778006, ...ticket, transaction: ticket }]);
      const body = { user: account, kind, serviceTicket: data.serviceTicket };
      license[field] = (await exchange(`${world.stack.url}/sandbox/microsoft/create-key`, { body })).body.key;
    }

    const { data } = await validate(world, user, request('premium_monthly'));
    expect(data.collection).toEqual([
      {
        id: 'premium_monthly',
        platform: 'windows-store-transaction',
        purchaseId: expect.stringMatching(/^microsoft:/),
        transactionId: bought.subscription.recurrenceId,
        purchaseDate: bought.acquiredAt,
        expiryDate: bought.endsAt,
        isExpired: false,
        renewalIntent: 'Renew',
        isBillingRetryPeriod: false,
        isTrialPeriod: true,
      },
    ]);
    expect(await user.entitlements()).toMatchObject([
      { key: 'premium', expiresAt: new Date(bought.endsAt).toISOString() },
    ]);
  });

  it.each([
    ['renew', {}, [{ status: 'active', willRenew: true, trial: false }]],
    ['cancel', {}, [{ status: 'cancelled', willRenew: false, trial: true }]],
    ['dunning', {}, [{ status: 'grace', willRenew: true, trial: false }]],
    ['dunning', { graceSeconds: 0 }, []],
    ['refund', {}, []],
  ])(
    'in a trial, and then after %s %j, is among the subscriptions as %j',
    async (control, options, listed) => {
      const { user, microsoft, validateProduct, buy } = windows(world);
      const { id, endsAt } = buy('premium_monthly', { trial: true });
      buy('remove_ads');
      await validateProduct('premium_monthly');
      expect(await user.subscriptions()).toEqual([
        {
          productId: 'premium_monthly',
          store: 'microsoft',
          status: 'active',
          willRenew: true,
          trial: true,
          expiresAt: new Date(endsAt).toISOString(),
          managementUrl: 'https://account.microsoft.com/services',
        },
      ]);

      microsoft[control]({ id, ...options });
      await validateProduct('premium_monthly');
      expect(await user.subscriptions()).toMatchObject(listed);
    },
  );

  it('is found on a later page, among things that are not the app’s', async () => {
    const { user, validateProduct, buy } = windows(world);
    buy('the-app', { type: 'application' });
    for (const productId of ['a', 'b', 'c']) buy(productId, { type: 'durable' });
    buy('remove_ads');
    expect(ownedIn((await validateProduct('remove_ads')).data.collection)).toEqual(['remove_ads']);
    expect(await user.keys()).toEqual(['remove_ads']);
  });

  it.each([
    ['cancel', {}, { isExpired: false, renewalIntent: 'Lapse' }],
    ['dunning', {}, { isExpired: false, isBillingRetryPeriod: true }],
    ['dunning', { graceSeconds: 0 }, { isExpired: true, cancelationReason: 'System.BillingError' }],
    ['refund', {}, { isExpired: true, cancelationReason: 'Unknown' }],
  ])('after %s %j shows %j', async (control, options, item) => {
    const { user, microsoft, request, validateProduct, buy } = windows(world);
    const { id } = buy('premium_monthly');
    await validateProduct('premium_monthly');
    microsoft[control]({ id, ...options });
    const current = { ...request('premium_monthly'), device: { plugin: 'cordova-plugin-purchase/13.0.0' } };
    expect((await validate(world, user, current)).data.collection).toMatchObject([item]);
    expect((await validateProduct('premium_monthly')).code).toBe(item.isExpired ? 6778003 : undefined);
    expect(await user.keys()).toEqual(item.isExpired ? [] : ['premium']);
  });

  it('is owned again after subscribing anew', async () => {
    const { user, microsoft, validateProduct, buy } = windows(world);
    microsoft.refund(buy('premium_monthly'));
    await validateProduct('premium_monthly');
    buy('premium_monthly');
    expect((await validateProduct('premium_monthly')).data.collection).toMatchObject([{ isExpired: false }]);
    expect(await user.keys()).toEqual(['premium']);
  });

  it('is not taken for a durable while only the collections key is known', async () => {
    const { user, validateProduct, buy } = windows(world);
    buy('premium_monthly');
    buy('remove_ads');
    await validateProduct('remove_ads');
    expect(await user.keys()).toEqual(['remove_ads']);
  });

  it('gives nothing under a product that is only claimed', async () => {
    const { user, request, validateProduct, buy } = windows(world);
    const { storeId } = buy('remove_ads');
    await validateProduct('premium_monthly');
    const claim = {
      ...request('premium_monthly'),
      transaction: { type: 'windows-store-transaction', storeId },
    };
    expect(await validate(world, user, claim)).toMatchObject({ code: 6778001 });
    expect(await user.keys()).toEqual(['remove_ads']);
  });

  it('credits each consumable once, and keeps the credit when it is used up', async () => {
    const { user, microsoft, validateProduct, buy } = windows(world);
    for (const _purchase of [1, 2]) {
      const coins = buy('coins_100');
      await validateProduct('coins_100');
      await Promise.all([validateProduct('coins_100'), validateProduct('coins_100')]);
      microsoft.fulfill(coins);
      expect(await validateProduct('coins_100')).toMatchObject({ code: 6778004 });
    }
    expect(await user.balances()).toEqual({ balances: { coins: 200 } });
  });

  it('stays with its owner, under whom no other name’s key is kept', async () => {
    const { user, license, request, validateProduct, buy } = windows(world);
    buy('remove_ads');
    await validateProduct('remove_ads');
    expect(await validate(world, world.user(), request('remove_ads'))).toMatchObject({ code: 6778007 });
    license.storeIdKey_collections = undefined;
    expect(await validateProduct('remove_ads', 'another')).toMatchObject({ ok: true });
    expect(JSON.stringify(await world.items())).not.toContain(license.storeIdKey_collections);
    expect(await user.keys()).toEqual(['remove_ads']);
  });

  it('is unchanged by an outage, a revoked key or a malformed one', async () => {
    const { user, account, microsoft, license, request, validateProduct, buy } = windows(world);
    buy('remove_ads');
    await validateProduct('remove_ads');
    const codeNow = async () => (await validate(world, user, request('remove_ads'))).code;
    const calls = await world.aws.during(async () => {
      expect(await codeNow()).toBeUndefined();
      microsoft.down();
      expect(await codeNow().finally(microsoft.up)).toBe(6778002);
      microsoft.revokeKeys({ user: account });
      expect(await codeNow()).toBe(6778006);
      license.storeIdKey_collections = 'nonsense';
      expect(await codeNow()).toBe(6778001);
    });
    expect(calls.filter(isWrite)).toEqual([]);
    expect(await user.keys()).toEqual(['remove_ads']);
  });

  it('leaves its keys in no log, and after an erasure in no item', async () => {
    const { user, license, validateProduct, buy } = windows(world);
    buy('premium_monthly');
    await validateProduct('premium_monthly');
    const secrets = Object.values(license);
    const found = async (texts) => {
      const table = JSON.stringify(await world.items());
      return texts.filter((text) => table.includes(text));
    };
    expect(await found(secrets)).toHaveLength(2);
    for (const secret of secrets) expect(JSON.stringify(world.reports)).not.toContain(secret);

    const erased = await world.admin('DELETE', `/customers/${user.id}`);
    expect(erased.status, erased.text).toBe(200);
    expect(await found([...secrets, user.id])).toEqual([]);
  });

  it('leaves no key behind when an erasure overtakes the validation', async () => {
    const { user, validateProduct, buy } = windows(world);
    buy('remove_ads');
    const statuses = [];
    world.aws.intercept = async (call, send) => {
      if (call.input.Item?.sk.S.startsWith('keys#')) {
        statuses.push((await world.admin('DELETE', `/customers/${user.id}`)).status);
      }
      return send();
    };
    await validateProduct('remove_ads');
    world.aws.intercept = undefined;
    expect(statuses).toEqual([200]);
    expect(JSON.stringify(await world.items())).not.toContain(user.id);
  });

  it('can’t be made in the sandbox by a web page', async () => {
    const body = { user: 'ada', productId: 'remove_ads', type: 'durable' };
    const headers = { origin: 'https://example.com' };
    expect((await exchange(`${world.stack.url}/sandbox/microsoft/buy`, { body, headers })).status).toBe(403);
  });
});

describe('a Microsoft listing with a value that is not understood', () => {
  const world = sharedWorld(CONFIG);
  const warnings = () => world.reports.filter(({ message }) => message === 'Store data not understood');

  it.each([
    ['premium_monthly', { recurrence: { recurrenceState: 'Revoked' } }, 'recurrenceState is "Revoked"'],
    ['premium_monthly', { recurrence: { startTime: 'soon' } }, 'malformed'],
    ['premium_monthly', { recurrence: { id: null } }, 'malformed'],
    ['premium_monthly', { item: { status: 'Suspended' } }, 'status is "Suspended"'],
    ['coins_100', { item: { status: 'Suspended' } }, 'status is "Suspended"'],
    ['coins_100', { item: { productType: 'Voucher' } }, 'productType is "Voucher"'],
    ['coins_100', { item: { acquiredDate: 7 } }, 'malformed'],
    ['coins_100', { item: { transactionId: null } }, 'malformed'],
  ])('%s with %j gives nothing, while a purchase and a refund apply', async (productId, fields, reason) => {
    const { user, microsoft, validateProduct, buy } = windows(world);
    await validateProduct('premium_monthly');
    microsoft.override({ id: buy(productId).id, ...fields });
    const adFree = buy('remove_ads');
    const counted = world.metric('EventsNotUnderstood');

    expect(ownedIn((await validateProduct('remove_ads')).data.collection)).toEqual(['remove_ads']);
    expect(await user.keys()).toEqual(['remove_ads']);
    expect((await user.balances()).balances.coins ?? 0).toBe(0);
    expect(world.metric('EventsNotUnderstood')).toBe(counted + 1);
    expect(warnings().at(-1).fields).toMatchObject({
      store: 'microsoft',
      reason: expect.stringContaining(reason),
    });

    microsoft.refund(adFree);
    await validateProduct('remove_ads');
    expect(await user.keys()).toEqual([]);
  });

  it.each([
    ['Active', ['remove_ads']],
    ['Revoked', []],
    ['Suspended', []],
  ])('a recorded durable that turns malformed, with the status %s, leaves %j', async (status, keys) => {
    const { user, microsoft, validateProduct, buy } = windows(world);
    const { id } = buy('remove_ads');
    await validateProduct('remove_ads');
    microsoft.override({ id, item: { status, endDate: 'never' } });
    await validateProduct('remove_ads');
    expect(await user.keys()).toEqual(keys);
  });
});

describe('a re-check with Microsoft', () => {
  it.each([
    ['remove_ads', { item: { status: 'Suspended' } }, 'remove_ads'],
    ['premium_monthly', { recurrence: { recurrenceState: 'Revoked' } }, 'premium'],
  ])('ends %s at an unknown state, and goes on until the state is known', async (productId, fields, key) => {
    const world = await ownWorld(CONFIG);
    const { user, microsoft, validateProduct, buy } = windows(world);
    const { id } = buy(productId);
    await validateProduct(productId);
    microsoft.override({ id, ...fields });
    await pass(world, 7);
    expect(await user.keys()).toEqual([]);
    microsoft.override({ id });
    await pass(world, 8);
    expect(await user.keys()).toEqual([key]);
    expect(['Purchases', 'Refunds', 'EventsFailed'].map(world.metric)).toEqual([1, 0, 0]);
  });

  it('counts the grace date only while a payment is failing', async () => {
    const world = await ownWorld(CONFIG);
    const { user, microsoft, validateProduct, buy } = windows(world);
    const ends = async () => (await user.entitlements()).map(({ expiresAt }) => Date.parse(expiresAt));
    const bought = buy('premium_monthly');
    await validateProduct('premium_monthly');
    expect(await ends()).toEqual([bought.acquiredAt + 30 * DAY].map((end) => expect.closeTo(end, -3)));
    const { subscription } = microsoft.dunning(bought);
    await pass(world, 7);
    expect(await ends()).toEqual([subscription.graceEndsAt]);
    const renewed = microsoft.renew(bought);
    await pass(world, 1);
    expect(await ends()).toEqual([renewed.endsAt]);
  });

  it('follows renewals for longer than a key lasts, and then a refund', async () => {
    const world = await ownWorld(CONFIG);
    const { user, microsoft, validateProduct, buy } = windows(world);
    const bought = buy('premium_monthly');
    await validateProduct('premium_monthly');
    for (const _month of [1, 2, 3]) {
      microsoft.renew(bought);
      await pass(world, 28, 7);
    }
    expect(await user.keys()).toEqual(['premium']);
    expect(world.metric('Renewals')).toBe(3);

    microsoft.refund(bought);
    await pass(world, 7);
    expect([await user.keys(), world.metric('Refunds')]).toEqual([[], 1]);
  });

  it('finds a durable’s refund after two months, though it was bought again meanwhile', async () => {
    const world = await ownWorld(CONFIG);
    const { user, microsoft, validateProduct, buy } = windows(world);
    const first = buy('remove_ads');
    await validateProduct('remove_ads');
    microsoft.refund(first);
    const second = buy('remove_ads');
    await pass(world, 66, 2);
    expect(await user.keys()).toEqual(['remove_ads']);
    microsoft.refund(second);
    await pass(world, 24, 2);
    expect(await user.keys()).toEqual([]);
  });

  it('takes nothing away during an outage or for a rejected key', async () => {
    const world = await ownWorld(CONFIG);
    const { user, account, microsoft, license, validateProduct, buy } = windows(world);
    buy('remove_ads');
    await validateProduct('remove_ads');
    microsoft.down();
    await pass(world, 1);
    expect(world.metric('EventsFailed')).toBe(1);
    microsoft.up();
    microsoft.revokeKeys({ user: account });
    await world.retry();
    expect(world.reports.map(({ fields }) => fields?.reason)).toContain('The collections key is refused');
    expect(await user.keys()).toEqual(['remove_ads']);
    expect(JSON.stringify(await world.items())).toContain(license.storeIdKey_collections);
  });
});

it('merges Microsoft’s observations to the same state in any order', () => {
  const observation = fc.record({
    store: fc.constant('microsoft'),
    reference: fc.constant('mdr:0:1'),
    storeId: fc.constant('9N1'),
    productId: fc.constantFrom('premium_monthly', undefined),
    snapshot: fc.record({
      status: fc.constantFrom('active', 'grace', 'expired', 'refunded'),
      expiresAt: fc.nat(2),
      observedAt: fc.nat(2),
    }),
  });
  const merged = (observations) => observations.reduce(merge, undefined);
  fc.assert(
    fc.property(fc.array(observation, { minLength: 1 }), fc.nat(9), (seen, turn) => {
      const reordered = [...seen.slice(turn), ...seen.slice(0, turn).toReversed()];
      expect(merged([...reordered, ...reordered])).toEqual(merged(seen));
    }),
    { seed: 6 },
  );
});
