import { describe, expect, test } from 'vitest';
import { PATHS } from '../../shared/contract/paths.ts';
import { DAY, MINUTE } from '../../shared/domain/time.ts';
import { android } from '../lambdas/validate/requests.ts';
import { failCall } from '../support/aws-calls.ts';
import { CONNECTIONS, GUESTS } from '../support/config.ts';
import { accessOf, harnessWithEvents } from '../support/harness.ts';

async function withGuest(store, config = {}) {
  const harness = await harnessWithEvents(store, { ...GUESTS, ...config });
  const { world } = harness;
  const adjust = (action) => async (user, id, amount) =>
    (await world.admin('POST', `/customers/${user.id}/${action}`, { id, currency: 'coins', amount })).body;
  return {
    ...harness,
    guest: await world.guest(),
    spend: adjust('spend'),
    credit: adjust('credit'),
    customer: async (user) => (await world.admin('GET', `/customers/${user.id}?limit=100`)).body,
    coinsOf: async (user) => (await user.balances()).balances.coins,
  };
}

const PAIRS = Object.keys(CONNECTIONS).flatMap((name) => ['apple', 'google'].map((store) => [store, name]));

describe.each(PAIRS)('a guest on %s (%s)', (store, connection) => {
  const start = (config = {}) => withGuest(store, { ...CONNECTIONS[connection], ...config });

  test('buys, signs in, and everything follows', async () => {
    const { guest, payer, buyAs, sandboxStore, coinsOf, newEvents, newEventTypes } = await start();
    const uuid = await guest.uuid();
    const plan = await buyAs(guest, 'premium_monthly');
    const coins = await buyAs(guest, 'coins_100');
    await newEvents();

    const response = await payer.link(guest);
    expect(response).toMatchObject({
      entitlements: [{ key: 'premium' }],
      subscriptions: [{ productId: 'premium_monthly' }],
    });
    expect([await payer.uuid(), await coinsOf(payer), await guest.keys()]).toEqual([uuid, 100, []]);
    const events = await newEvents();
    expect(events.map(({ type, data }) => [type, data.userId, data.link?.guestId]).sort()).toEqual(
      [
        ['balance_changed', payer.id, guest.id],
        ['linked', payer.id, guest.id],
        ['transferred', payer.id, undefined],
        ['transferred', guest.id, undefined],
      ].sort(),
    );

    expect(await payer.link(guest)).toEqual(response);
    expect(await payer.verify(coins, { signed: true })).toMatchObject({ valid: true });
    expect([await coinsOf(payer), await newEventTypes()]).toEqual([100, []]);

    await sandboxStore.refund(coins);
    await sandboxStore.refund(plan);
    expect([await coinsOf(payer), await payer.keys()]).toEqual([0, []]);
  });

  test('has later purchases with their UUID go to the user, who keeps a UUID of their own', async () => {
    const { guest, payer, buy, coinsOf } = await start();
    const [own, uuid] = [await payer.uuid(), await guest.uuid()];
    await payer.link(guest);

    await buy('remove_ads', { uuid });
    await buy('coins_100', { uuid });
    expect([await payer.uuid(), await payer.keys(), await coinsOf(payer)]).toEqual([
      own,
      ['remove_ads'],
      100,
    ]);
  });

  test('gets their purchases back after a reinstall, but not their coins', async () => {
    const { world, guest, buyAs, sandboxStore, coinsOf } = await start({ policy: { transfer: 'keep' } });
    const receipts = [];
    for (const id of ['premium_monthly', 'remove_ads', 'season_pass', 'coins_100'])
      receipts.push(await buyAs(guest, id));

    const reinstalled = await world.guest();
    const { results } = await reinstalled.restore(receipts, { signed: true });
    expect(results.map(({ valid, error }) => error ?? valid)).toEqual([
      true,
      true,
      true,
      'OWNED_BY_ANOTHER_USER',
    ]);
    // So the app finishes it, and the store sells it again.
    expect(results[3]).toMatchObject({ permanent: true, consume: true });
    // The renewal still carries the first guest's UUID.
    await sandboxStore.renew(receipts[0]);
    expect([await reinstalled.keys(), await guest.keys()]).toEqual([['premium', 'remove_ads', 'season'], []]);
    expect([await coinsOf(reinstalled), await coinsOf(guest)]).toEqual([undefined, 100]);
  });

  test.each([
    ['keep', []],
    ['transfer', ['premium']],
  ])('takes from a signed-in user only as "%s" allows', async (transfer, keys) => {
    const { world, guest, payer, buyAs } = await start({ policy: { transfer } });
    const plan = await buyAs(guest, 'premium_monthly');
    await payer.link(guest);

    const next = await world.guest();
    await next.restore([plan], { signed: true });
    expect(await next.keys()).toEqual(keys);
  });
});

test('a lost guest’s consumable that has no credits can be finished too', async () => {
  const { world, guest, buyAs } = await withGuest('google', {
    products: [{ id: 'hint', type: 'consumable' }],
  });
  const hint = await buyAs(guest, 'hint');
  expect(await (await world.guest()).verify(hint)).toMatchObject({ valid: false, consume: true });
});

test('a linked guest can’t be linked to someone else, and its token reaches nothing', async () => {
  const { world, guest, payer, other, buyAs } = await withGuest('google', {
    policy: { transfer: 'transfer' },
  });
  const plan = await buyAs(guest, 'premium_monthly');
  await payer.link(guest);

  expect(await other.tryLink(guest)).toMatchObject({ status: 409, body: { error: 'GUEST_LINKED' } });
  for (const response of [
    await guest.tryVerify(plan),
    await guest.tryRestore([plan]),
    await guest.request('POST', PATHS.uuid),
    await guest.request('GET', PATHS.balances),
    await guest.request('POST', '/v1/validate', android(plan)),
  ])
    expect(response).toMatchObject({ status: 401, body: { error: 'GUEST_LINKED' } });
  expect([await payer.keys(), await other.keys(), await guest.keys()]).toEqual([['premium'], [], []]);
  expect((await (await world.guest()).tryLink(await world.guest())).body.error).toBe('SIGN_IN_REQUIRED');
});

test('of two users who link one guest at once, one gets everything', async () => {
  const { guest, payer, other, buyAs, coinsOf } = await withGuest('apple');
  await buyAs(guest, 'remove_ads');
  await buyAs(guest, 'coins_100');

  const outcomes = await Promise.all(
    [payer, other, payer, other].map(async (user) => [
      (await user.tryLink(guest)).status,
      await user.keys(),
      await coinsOf(user),
    ]),
  );
  const [won, lost] = [
    [200, ['remove_ads'], 100],
    [409, [], undefined],
  ];
  expect(outcomes.sort()).toEqual([won, won, lost, lost]);
});

test('the guest’s ledger follows the user’s own, and its ids stay used', async () => {
  const { guest, payer, buyAs, spend, credit, customer } = await withGuest('apple');
  await buyAs(payer, 'coins_100');
  await buyAs(guest, 'coins_100');
  await buyAs(guest, 'coins_100', { sandbox: true });
  await spend(guest, 'sword', 30);
  await credit(guest, 'gift', 5);
  await payer.link(guest);

  for (const user of [guest, payer]) {
    expect(await spend(user, 'sword', 30)).toMatchObject({ changed: false, balances: { coins: 175 } });
    expect(await credit(user, 'gift', 5)).toMatchObject({ changed: false, balances: { coins: 175 } });
  }
  // A server that still uses the guest's id spends the user's coins.
  expect(await spend(guest, 'shield', 150)).toMatchObject({ changed: true, balances: { coins: 25 } });
  const { ledger, sandboxBalances } = await customer(payer);
  expect(sandboxBalances).toEqual({ coins: 100 });
  expect(
    ledger.toReversed().map(({ sequence, change, balances }) => [sequence, change.coins, balances.coins]),
  ).toEqual([
    [1, 100, 100],
    [2, 100, 200],
    [3, 100, 100],
    [4, -30, 170],
    [5, 5, 175],
    [6, -150, 25],
  ]);
});

test('a guest with a long past has access and balances at once, and the worker moves the rest', async () => {
  const { world, guest, payer, buyAs, sandboxStore, spend, customer, coinsOf, newEventTypes } =
    await withGuest('google');
  const packs = [];
  while (packs.length < 12) packs.push(await buyAs(guest, 'coins_100'));
  for (let id = 0; id < 43; id++) await spend(guest, String(id), 10);
  await buyAs(guest, 'remove_ads');
  await newEventTypes();

  expect((await payer.link(guest)).entitlements).toMatchObject([{ key: 'remove_ads' }]);
  expect(await coinsOf(payer)).toBe(770);
  expect(await newEventTypes()).toEqual(['balance_changed', 'linked', 'transferred', 'transferred']);
  expect((await customer(payer)).ledger).toHaveLength(55);
  const items = await world.items();
  expect(items.filter(({ data }) => data?.owner?.userId === guest.id)).toEqual([]);
  const kept = items.filter(({ pk, raw }) => pk === `customer#${guest.id}` && !raw.ttl);
  expect(kept.map(({ sk }) => sk)).toEqual(['link', 'uuid', 'wallet']);

  await sandboxStore.refund(packs[0]);
  expect(await coinsOf(payer)).toBe(670);
});

test('passes keep their place in the queue, behind those that have ended', async () => {
  const { world, guest, payer, buyAs, newEventTypes } = await withGuest('google');
  for (let count = 0; count < 3; count++) {
    await buyAs(guest, 'season_pass');
    world.advance(MINUTE);
  }
  world.advance(200 * DAY);
  for (let count = 0; count < 2; count++) await world.sweep();
  const access = await accessOf(guest);
  expect(access.season_pass).toBeGreaterThan(world.now());
  await newEventTypes();

  await payer.link(guest);
  expect(await accessOf(payer)).toEqual(access);
  expect(await newEventTypes()).toEqual(['linked', 'transferred', 'transferred']);
});

test('a guest’s purchase that a crash left unfinished until after the link is in the user’s history', async () => {
  const { world, guest, payer, buy, withWebhooksLost, customer } = await withGuest('google');
  const receipt = await withWebhooksLost(() => buy('remove_ads'));
  world.aws.intercept = (call, send) =>
    call.input.Item?.sk.S.startsWith('access#') ? failCall('before', send) : send();
  expect((await guest.tryVerify(receipt)).status).toBe(503);
  world.aws.intercept = undefined;

  await payer.link(guest);
  world.advance(5 * MINUTE);
  await world.sweep();
  const { history } = await customer(payer);
  expect(history.flatMap(({ happened }) => happened.map(({ type }) => type))).toEqual([
    'transferred',
    'purchased',
  ]);
});

test('a restore that a guest left in the queue goes to the user', async () => {
  const { world, guest, payer, buy } = await withGuest('google');
  const { token, productId } = await buy('remove_ads');
  await payer.link(guest);
  const receipts = [{ platform: 'google', token, productId }];
  await world.enqueue(
    JSON.stringify({
      format: 1,
      type: 'restore',
      id: 'a',
      queuedAt: world.now(),
      userId: guest.id,
      receipts,
    }),
  );
  await world.drain();
  expect(await payer.keys()).toEqual(['remove_ads']);
});

test('neither an import, an unsigned id nor a name without a token takes a guest’s purchase', async () => {
  const { world, guest, payer, buyAs } = await withGuest('apple', { validate: { access: 'public' } });
  const plan = await buyAs(guest, 'premium_monthly');
  const ads = await world.store.buy({ store: 'google', productId: 'remove_ads', uuid: await guest.uuid() });

  const named = { ...android(ads), additionalData: { applicationUsername: payer.id } };
  await fetch(`${world.stack.url}/v1/validate`, { method: 'POST', body: JSON.stringify(named) });
  const row = { user: payer.id, store: 'apple', product: plan.productId, token: plan.token };
  expect((await world.admin('POST', '/purchases/import', row)).body.error).toBe('OWNED_BY_ANOTHER_USER');
  expect((await payer.verify(plan)).error).toBe('OWNED_BY_ANOTHER_USER');
  expect(await guest.keys()).toEqual(['premium', 'remove_ads']);
});

describe('support', () => {
  test('finds the user by the guest’s id or UUID, with the whole history', async () => {
    const { world, guest, payer, buyAs, customer } = await withGuest('apple');
    await payer.uuid();
    const uuid = await guest.uuid();
    await buyAs(guest, 'remove_ads');
    await payer.link(guest);

    for (const reference of [guest.id, ` ${guest.id}\n`, uuid])
      expect((await world.admin('POST', '/purchases/find', { reference })).body.customers).toEqual([
        payer.id,
      ]);
    expect(await customer(guest)).toEqual(await customer(payer));
    expect(await customer(guest)).toMatchObject({
      id: payer.id,
      guests: [guest.id],
      history: [
        { summary: 'Changed owner, when a guest signed in' },
        { summary: 'Purchased, reported by the store' },
      ],
    });
  });

  test('ends a grant that was given to the guest, and moves a purchase to a former guest id', async () => {
    const { world, guest, payer, other, buyAs } = await withGuest('apple');
    const grant = (user) =>
      world.admin('POST', `/customers/${user.id}/grants`, { id: 'sorry', key: 'premium' });
    await grant(guest);
    await payer.link(guest);
    expect(await payer.keys()).toEqual(['premium']);
    expect((await grant(guest)).body.changed).toBe(false);

    expect((await world.admin('DELETE', `/customers/${payer.id}/grants/sorry`)).body.changed).toBe(true);
    const { token: reference } = await buyAs(other, 'remove_ads');
    expect((await world.admin('POST', '/purchases/move', { reference, to: guest.id })).status).toBe(200);
    expect(await payer.keys()).toEqual(['remove_ads']);
  });

  test('erases a user together with their guests, but not by a guest’s id', async () => {
    const { world, guest, payer, buy, buyAs, spend } = await withGuest('google');
    const guests = [guest, await world.guest()];
    const uuids = [];
    for (const each of guests) {
      uuids.push(await each.uuid());
      await buyAs(each, 'coins_100');
      await buyAs(each, 'remove_ads');
      await spend(each, each.id.slice(-4), 1);
      await payer.link(each);
    }
    const refused = await world.admin('DELETE', `/customers/${guest.id}`);
    expect(refused).toMatchObject({ status: 409, body: { message: expect.stringContaining(payer.id) } });
    expect(await payer.keys()).toEqual(['remove_ads']);

    expect((await world.admin('DELETE', `/customers/${payer.id}`)).body.purchases).toBeGreaterThanOrEqual(4);
    await buy('premium_monthly', { uuid: uuids[1] });
    const table = JSON.stringify(await world.items());
    for (const id of [payer.id, ...guests.map(({ id }) => id), ...uuids]) expect(table).not.toContain(id);
  });

  test('a user who was erased and comes back keeps what a guest bought before the erasure', async () => {
    const { world, guest, payer, buyAs } = await withGuest('apple');
    await buyAs(guest, 'remove_ads');
    await world.admin('DELETE', `/customers/${payer.id}`);
    world.advance(MINUTE);
    expect((await payer.link(guest)).entitlements).toMatchObject([{ key: 'remove_ads' }]);
  });
});
