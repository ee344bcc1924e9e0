import { describe, expect, test } from 'vitest';
import { DAY } from '../../shared/domain/time.ts';
import { android, validate } from '../lambdas/validate/requests.ts';
import { CONNECTIONS, PLANS } from '../support/config.ts';
import { harnessFor, harnessWithEvents } from '../support/harness.ts';

const YEARLY = { planId: 'year', periodMs: 365 * DAY };

const purchasesOf = async (world, user) => (await world.admin('GET', `/customers/${user.id}`)).body.purchases;

describe.each(Object.keys(CONNECTIONS))('base plans, connected by %s', (connection) => {
  const config = { ...CONNECTIONS[connection], ...PLANS };

  test('a plan’s entitlements replace the product’s, and a plan with none gives the product’s', async () => {
    const { buy, payer, other } = await harnessFor('google', config);
    const monthly = await payer.verify(await buy('club', { planId: 'month' }));
    const yearly = await other.verify(await buy('club', YEARLY));

    expect(monthly).toMatchObject({ entitlements: [{ key: 'club' }], subscriptions: [{ planId: 'month' }] });
    expect(yearly).toMatchObject({
      entitlements: [
        { key: 'archive', productId: 'club' },
        { key: 'club', productId: 'club' },
      ],
      subscriptions: [{ productId: 'club', planId: 'year', group: 'membership' }],
    });
  });

  test('the plan is the one that Google names, whatever the app says', async () => {
    const { buy, payer } = await harnessFor('google', config);
    await payer.verify(await buy('club', { planId: 'month' }), { androidPlanId: 'year', planId: 'year' });
    expect(await payer.keys()).toEqual(['club']);
  });

  test('on Apple the same product has no plan', async () => {
    const { buyAs, payer } = await harnessFor('apple', config);
    await buyAs(payer, 'club');
    expect(await payer.keys()).toEqual(['club']);
    expect((await payer.subscriptions())[0]).not.toHaveProperty('planId');
  });

  test.each(['CHARGE_FULL_PRICE', 'WITHOUT_PRORATION'])(
    'going from monthly to yearly and back with %s is one plan change each time',
    async (mode) => {
      const { buyAs, payer, sandboxStore, newEvents } = await harnessWithEvents('google', config);
      const bought = await buyAs(payer, 'club');
      await newEvents();

      for (const [planId, keys] of [
        ['year', ['archive', 'club']],
        ['month', ['club']],
      ]) {
        await sandboxStore.changePlan(bought, { planId, mode, stale: true });
        expect(await payer.keys()).toEqual(keys);
        expect(await payer.subscriptions()).toMatchObject([{ planId, status: 'active' }]);
        expect(await newEvents()).toMatchObject([
          {
            type: 'purchased',
            data: { reason: 'plan_change', purchase: { planId }, entitlements: keys.map((key) => ({ key })) },
          },
        ]);
      }
    },
  );

  test('a plan change that awaits payment gives nothing until it is paid', async () => {
    const { buyAs, payer, sandboxStore } = await harnessFor('google', config);
    const pending = await sandboxStore.changePlan(await buyAs(payer, 'club'), { ...YEARLY, pending: true });
    expect(await payer.verify(pending)).toMatchObject({ error: 'PURCHASE_PENDING' });
    expect(await payer.subscriptions()).toMatchObject([{ planId: 'month' }]);

    await sandboxStore.completePending(pending);
    expect(await payer.keys()).toEqual(['archive', 'club']);
  });

  test('a deferred change keeps the old plan until the renewal, and names the next one', async () => {
    const { buyAs, payer, sandboxStore, newEventTypes, advanceTo, deliver, withWebhooksLost } =
      await harnessWithEvents('google', config);
    const bought = await buyAs(payer, 'club', YEARLY);
    await newEventTypes();

    const change = { productId: 'club_lite', planId: 'year', when: 'renewal' };
    await deliver((await withWebhooksLost(() => sandboxStore.changePlan(bought, change))).events);
    expect(await payer.keys()).toEqual(['archive', 'club']);
    expect(await payer.subscriptions()).toMatchObject([
      { productId: 'club', planId: 'year', nextProductId: 'club_lite', nextPlanId: 'year', willRenew: true },
    ]);
    expect(await newEventTypes()).toEqual([]);

    advanceTo(bought.expiresAt);
    await sandboxStore.renew(bought);
    expect(await payer.keys()).toEqual(['lite', 'stickers']);
    const [only, ...others] = await payer.subscriptions();
    expect([only.productId, only.planId, only.nextProductId, others]).toEqual([
      'club_lite',
      'year',
      undefined,
      [],
    ]);
    expect(await newEventTypes()).toEqual(['purchased:plan_change']);
  });

  test('the plan lasts through a renewal, a hold and a new sign-up', async () => {
    const { buyAs, payer, sandboxStore, newEventTypes } = await harnessWithEvents('google', config);
    const bought = await buyAs(payer, 'club', YEARLY);
    await newEventTypes();
    await sandboxStore.renew(bought);
    expect(await newEventTypes()).toEqual(['renewed']);

    await sandboxStore.failPayment(bought);
    expect(await payer.subscriptions()).toMatchObject([{ planId: 'year', status: 'billing_retry' }]);
    await sandboxStore.expire(bought);
    await sandboxStore.resubscribe(bought);
    expect(await payer.keys()).toEqual(['archive', 'club']);
  });

  test('an add-on has its own plan', async () => {
    const { buyAs, payer, sandboxStore } = await harnessFor('google', config);
    await sandboxStore.addOn(await buyAs(payer, 'club', YEARLY), { productId: 'club_lite' });
    expect(await payer.keys()).toEqual(['archive', 'club', 'lite']);
    expect(await payer.subscriptions()).toMatchObject([
      { productId: 'club', planId: 'year' },
      { productId: 'club_lite', planId: 'month' },
    ]);
  });

  test('a plan that the catalog lacks gives the product’s entitlements, and support is told why', async () => {
    const { world, buyAs, payer } = await harnessFor('google', config);
    world.store.onResponse((body) =>
      Object.assign(body, JSON.parse(JSON.stringify(body).replaceAll('"month"', '"week"'))),
    );
    await buyAs(payer, 'club');

    expect(await payer.keys()).toEqual(['club']);
    expect(await purchasesOf(world, payer)).toMatchObject([
      { planId: 'week', grants: true, why: expect.stringContaining('The catalog has no plan week of club') },
    ]);
  });

  test('a store that "stores" leaves out still gives what was paid for, with a warning', async () => {
    const { world, buyAs, payer } = await harnessFor('google', config);
    const bought = await buyAs(payer, 'ios_supporter', { type: 'subscription' });

    expect(await payer.verify(bought)).toMatchObject({ valid: true, entitlements: [{ key: 'supporter' }] });
    expect((await purchasesOf(world, payer))[0].why).toContain(
      '"stores" for ios_supporter leaves out google',
    );
    expect(JSON.stringify(world.reports)).toContain('A paid store or plan is missing from the catalog');
  });

  test('a key that only a plan gives is known to support', async () => {
    const { world, buyAs, payer } = await harnessFor('google', config);
    await buyAs(payer, 'club');
    const grant = async (key) =>
      (await world.admin('POST', `/customers/${payer.id}/grants`, { id: key, key })).body;

    const granted = await grant('archive');
    expect(granted.warnings).toBeUndefined();
    expect(granted.purchase.why).toBe('Gives archive permanently. Given by an admin.');
    expect((await grant('archiv')).warnings).toMatchObject([{ code: 'UNKNOWN_KEY', suggestion: 'archive' }]);
  });

  test('the Cordova plugin sees one running product after a change of plan', async () => {
    const { world, buyAs, payer, sandboxStore } = await harnessFor('google', config);
    const yearly = await sandboxStore.changePlan(await buyAs(payer, 'club'), {
      ...YEARLY,
      mode: 'CHARGE_FULL_PRICE',
    });
    const { data } = await validate(world, payer, android(yearly));
    expect(data.collection).toMatchObject([
      { id: 'club', expiryDate: yearly.expiresAt, renewalIntent: 'Renew' },
    ]);
  });
});
