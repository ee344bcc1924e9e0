import { describe, expect, test } from 'vitest';
import { DAY, iso } from '../../shared/domain/time.ts';
import { harnessWithEvents } from '../support/harness.ts';

describe.each(['apple', 'google'])('outgoing events on %s', (store) => {
  test('a purchase names the user, the purchase’s version and the entitlements after it', async () => {
    const { buyAs, payer, newEvents } = await harnessWithEvents(store);
    const bought = await buyAs(payer, 'premium_monthly');
    expect(await newEvents()).toEqual([
      {
        id: expect.stringMatching(/^evt_/),
        type: 'purchased',
        timestamp: expect.any(String),
        data: {
          userId: payer.id,
          purchase: {
            id: expect.stringContaining(store),
            version: 1,
            store,
            productId: 'premium_monthly',
            planId: store === 'google' ? 'monthly' : undefined,
            status: 'active',
            expiresAt: iso(bought.expiresAt),
            sandbox: false,
            price: { amount: 499, currency: 'USD', decimals: 2 },
            trial: false,
          },
          entitlements: await payer.entitlements(),
        },
      },
    ]);
  });

  test('a subscription’s life publishes the same events as on the other store', async () => {
    const { sandboxStore, buyAs, payer, withWebhooksLost, deliver, newEventTypes } =
      await harnessWithEvents(store);
    const bought = await buyAs(payer, 'basic_monthly');
    await newEventTypes();
    for (const [control, options, expected] of [
      ['renew', {}, ['renewed']],
      ['cancel', {}, ['cancelled']],
      ['resume', {}, ['renewed:auto_renew_on']],
      ['extend', {}, ['renewed:extended']],
      ['priceIncrease', {}, []],
      ['failPayment', { grace: true }, ['billing_issue']],
      ['recover', {}, ['renewed']],
      ['changePlan', { productId: 'premium_monthly' }, ['purchased:plan_change']],
      ['changePlan', { productId: 'basic_monthly', when: 'renewal' }, []],
      ['renew', {}, ['purchased:plan_change']],
      ['failPayment', {}, ['billing_issue', 'expired']],
      ['recover', {}, ['renewed']],
      ['expire', {}, ['expired']],
      ['resubscribe', {}, ['purchased']],
      ['refund', { period: -2 }, ['refunded']],
      ['refund', {}, ['refunded']],
    ]) {
      await deliver((await withWebhooksLost(() => sandboxStore[control](bought, options))).events);
      expect.soft(await newEventTypes(), `${control} ${JSON.stringify(options)}`).toEqual(expected);
    }
  });

  test('duplicate and stale events, repeated receipts and re-checks publish nothing', async () => {
    const { resent, world, sandboxStore, buyAs, payer, withWebhooksLost, deliver, newEventTypes } =
      await harnessWithEvents(store);
    const bought = await buyAs(payer, 'premium_monthly');
    const failure = await withWebhooksLost(() => sandboxStore.failPayment(bought));
    const recovery = await withWebhooksLost(() => sandboxStore.recover(bought));
    await deliver(recovery.events);
    await newEventTypes();

    await deliver(recovery.events, resent(recovery.events), failure.events);
    await payer.verify(bought);
    world.advance(8 * DAY);
    await world.sweep();
    expect(await newEventTypes()).toEqual([]);
  });

  test.each([
    [
      'a cancelled subscription',
      'premium_monthly',
      30,
      (sandboxStore, bought) => sandboxStore.cancel(bought),
    ],
    ['a subscription whose renewal never comes', 'premium_monthly', 31, () => undefined],
    [
      'a subscription that the store has forgotten',
      'premium_monthly',
      31,
      (sandboxStore, bought) => sandboxStore.forget(bought),
    ],
    ['a pass', 'season_pass', 90, () => undefined],
  ])(
    'the expiry of %s is published once, though the store sends nothing',
    async (_name, productId, days, arrange) => {
      const { world, sandboxStore, buyAs, payer, newEvents } = await harnessWithEvents(store);
      await arrange(sandboxStore, await buyAs(payer, productId));
      await newEvents();
      for (const [wait, expected] of [
        [days - 0.5, []],
        [0.5, [{ type: 'expired', data: { entitlements: [] } }]],
        [10, []],
      ]) {
        world.advance(wait * DAY);
        await world.sweep();
        expect(await newEvents()).toMatchObject(expected);
      }
    },
  );

  test('a pass that waited behind another expires when its own days are used', async () => {
    const { world, buyAs, payer, newEvents } = await harnessWithEvents(store);
    await buyAs(payer, 'season_pass');
    await buyAs(payer, 'season_pass');
    await newEvents();
    for (const entitlements of [[{ key: 'season' }], []]) {
      world.advance(90 * DAY);
      await world.sweep();
      expect(await newEvents()).toMatchObject([{ type: 'expired', data: { entitlements } }]);
    }
  });

  test('a purchase is published when it gets its owner, and a transfer to both users', async () => {
    const { buy, payer, other, newEvents, newEventTypes } = await harnessWithEvents(store, {
      policy: { transfer: 'transfer' },
    });
    const bought = await buy('remove_ads');
    expect(await newEventTypes()).toEqual([]);
    await payer.verify(bought, { signed: true });
    expect(await newEventTypes()).toEqual(['purchased']);

    await other.verify(bought, { signed: true });
    const transfer = { from: payer.id, to: other.id };
    const published = Object.fromEntries((await newEvents()).map((event) => [event.data.userId, event]));
    expect(published).toMatchObject({
      [payer.id]: { type: 'transferred', data: { transfer, entitlements: [] } },
      [other.id]: { type: 'transferred', data: { transfer, entitlements: [{ key: 'remove_ads' }] } },
    });
  });

  test('each change of a balance is published, in sequence', async () => {
    const { world, sandboxStore, buyAs, payer, newEvents } = await harnessWithEvents(store);
    const pack = await buyAs(payer, 'coins_100');
    await world.admin('POST', `/customers/${payer.id}/spend`, { id: 'a', currency: 'coins', amount: 30 });
    await sandboxStore.refund(pack);
    const events = await newEvents();
    const balances = events.flatMap(({ data }) => data.balance ?? []).sort((a, b) => a.sequence - b.sequence);
    expect(balances).toEqual([
      { sequence: 1, sandbox: false, change: { coins: 100 }, balances: { coins: 100 } },
      { sequence: 2, sandbox: false, change: { coins: -30 }, balances: { coins: 70 } },
      { sequence: 3, sandbox: false, change: { coins: -100 }, balances: { coins: -30 } },
    ]);
    expect(events.filter(({ data }) => !data.balance).map(({ type }) => type)).toEqual([
      'purchased',
      'refunded',
    ]);
  });
});

test('on Google, a top-up is a renewal and an add-on is a change of plan', async () => {
  const { sandboxStore, buyAs, payer, newEventTypes } = await harnessWithEvents('google');
  const prepaid = await buyAs(payer, 'old_plan', { prepaid: true });
  await newEventTypes();
  await sandboxStore.topUp(prepaid);
  expect(await newEventTypes()).toEqual(['renewed']);
  await sandboxStore.addOn(prepaid, { productId: 'basic_monthly' });
  expect(await newEventTypes()).toEqual(['purchased:plan_change']);
});

test('on Google, a user whose plan is replaced by another payer’s gets an expired event', async () => {
  const { sandboxStore, buyAs, payer, other, newEvents } = await harnessWithEvents('google');
  const basic = await buyAs(other, 'basic_monthly');
  await newEvents();
  await sandboxStore.changePlan(basic, { productId: 'premium_monthly', uuid: await payer.uuid() });
  const published = Object.fromEntries((await newEvents()).map(({ type, data }) => [data.userId, type]));
  expect(published).toEqual({ [other.id]: 'expired', [payer.id]: 'purchased' });
});

test('a reversed refund is a renewal with a reason', async () => {
  const { sandboxStore, buyAs, payer, newEventTypes } = await harnessWithEvents('apple');
  const bought = await sandboxStore.refund(await buyAs(payer, 'remove_ads'));
  await newEventTypes();
  await sandboxStore.reverseRefund(bought);
  expect(await newEventTypes()).toEqual(['renewed:refund_reversed']);
});

test('a grant is published, and so is its end', async () => {
  const { world, payer, newEventTypes } = await harnessWithEvents('apple');
  const expiresAt = iso(world.now() + DAY);
  await world.admin('POST', `/customers/${payer.id}/grants`, { id: 'gift', key: 'premium', expiresAt });
  expect(await newEventTypes()).toEqual(['granted']);
  world.advance(DAY);
  await world.sweep();
  expect(await newEventTypes()).toEqual(['expired']);
});
