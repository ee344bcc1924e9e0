import { describe, expect, test } from 'vitest';
import { googlePurchaseId } from '../../../shared/domain/ids.ts';
import { DAY, iso, MINUTE } from '../../../shared/domain/time.ts';
import { failCall } from '../../support/aws-calls.ts';
import { DIRECT, GUESTS } from '../../support/config.ts';
import { startEndpoint } from '../../support/endpoint.ts';
import { ownWorld, sharedWorld } from '../../support/world.ts';
import { android, validate } from '../validate/requests.ts';
import { adminOf, buyWithoutWebhook } from './admin-api.ts';

const ANONYMOUS = '$RCAnonymousID:87c6049c58069238dce29853916d624c';
const rowFor = (user, { store, productId, token }) => ({ user, store, product: productId, token });

describe.each(['apple', 'google'])('an imported owner on %s', (store) => {
  const world = sharedWorld();
  const buy = (options = {}) => buyWithoutWebhook(world, store, 'premium_monthly', options);
  const importFor = (user, receipt, flags = {}) =>
    adminOf(world.stack).import({ ...rowFor(user, receipt), ...flags });
  const reassign = (user, receipt) => importFor(user, receipt, { reassign: true });

  test('is replaced only with reassign, and never by nobody', async () => {
    const [ann, bob, receipt] = [world.user(), world.user(), await buy()];
    await importFor(ann.id, receipt);
    await importFor(ann.id, receipt);
    expect((await importFor(bob.id, receipt)).message).toContain('--reassign');
    expect(await reassign(ANONYMOUS, receipt)).toMatchObject({ owner: ann.id });
    expect(await reassign(bob.id, receipt)).toMatchObject({ owner: bob.id, reassigned: true });
    expect([await ann.keys(), await bob.keys()]).toEqual([[], ['premium']]);
  });

  test.each([
    ['a verify', (user, receipt) => user.verify(receipt)],
    ['a restore', (user, receipt) => user.restore([receipt], { signed: true })],
    ['support’s move', (user, receipt) => adminOf(world.stack).move(receipt.token, user.id)],
    ['their UUID', () => undefined],
  ])('stays after %s', async (proof, prove) => {
    const ann = world.user();
    const receipt = await buy(proof === 'their UUID' ? { uuid: await ann.uuid() } : {});
    await importFor(ann.id, receipt);
    await prove(ann, receipt);
    await importFor(ann.id, receipt);
    expect(await reassign('bob', receipt)).toMatchObject({ error: 'OWNED_BY_ANOTHER_USER' });
    expect(await ann.keys()).toEqual(['premium']);
  });

  test('that is an anonymous id from version 0.1.0 is replaced or removed', async () => {
    const [ann, bob] = [world.user(), world.user()];
    const [named, unnamed] = [await buy(), await buy()];
    // This stores the owner that 0.1.0's import did: a strong claim, with no mark of an import.
    for (const { token } of [named, unnamed]) await adminOf(world.stack).move(token, ANONYMOUS);
    expect((await importFor(ANONYMOUS, unnamed)).message).toContain('--reassign');

    await reassign(ann.id, named);
    expect(await reassign(ANONYMOUS, unnamed)).toMatchObject({ owner: null, reassigned: true });
    await bob.restore([unnamed]);
    expect([await ann.keys(), await bob.keys()]).toEqual([['premium'], ['premium']]);
    expect((await adminOf(world.stack).customer(ANONYMOUS)).entitlements).toEqual([]);
  });

  test('needs the right product, which the rejection names', async () => {
    const { message } = await importFor('ann', { ...(await buy()), productId: 'basic_monthly' });
    expect(message).toBe('The store says that this purchase is of premium_monthly, not basic_monthly.');
  });

  if (store === 'apple') return;

  test.each(['first', 'last'])(
    'of a replaced token, whose row is %s, doesn’t get its successor',
    async (order) => {
      const [ann, bob, old] = [world.user(), world.user(), await buy()];
      world.store.holdWebhooks();
      const current = await world.store.changePlan(old, { productId: 'basic_monthly' });
      await world.store.releaseWebhooks({ discard: true });
      const rows = [() => importFor(ann.id, old), () => importFor(bob.id, current)];
      for (const row of order === 'first' ? rows : rows.toReversed()) await row();
      expect([await ann.keys(), await bob.keys()]).toEqual([[], ['premium']]);
    },
  );
});

test('a purchase with no owner is neither acknowledged nor published until it is restored', async () => {
  const endpoint = await startEndpoint();
  const world = await ownWorld({ ...DIRECT, events: { endpoints: [endpoint.config] } });
  const receipt = await buyWithoutWebhook(world, 'google', 'premium_monthly');
  const effects = async () => {
    await world.drain();
    return [
      world.store.receipts({ handle: receipt.handle })[0].acknowledged,
      endpoint.events().map(({ type }) => type),
    ];
  };
  const row = { ...rowFor(ANONYMOUS, receipt), token: receipt.orderId };
  expect(await adminOf(world.stack).import(row)).toMatchObject({ accepted: true, owner: null });
  expect(await effects()).toEqual([false, []]);
  await world.user().restore([receipt]);
  expect(await effects()).toEqual([true, ['purchased']]);
});

test('a subscription that Google has forgotten keeps its history, unless Google has no such order', async () => {
  const world = await ownWorld(DIRECT);
  const receipt = await buyWithoutWebhook(world, 'google', 'premium_monthly');
  await world.store.forget(receipt);
  const at = iso(receipt.purchasedAt);
  const price = { micros: 1_290_000_000, currency: 'JPY' };
  const importOrder = (id) =>
    adminOf(world.stack).import({
      ...rowFor('ann', receipt),
      token: id,
      payments: [{ id, updatedAt: at, paidAt: at, productId: 'premium_monthly', price }],
    });
  expect(await importOrder(receipt.orderId)).toMatchObject({
    error: 'TRANSACTION_NOT_FOUND',
    paymentsSaved: true,
  });
  expect(await importOrder('GPA.0000-0000-0000-00000')).toMatchObject({ paymentsSaved: false });
  expect((await world.admin('GET', '/transactions')).body.transactions).toMatchObject([
    { purchaseId: googlePurchaseId(receipt.token), amount: 1290, currency: 'JPY' },
  ]);
});

test('a quiet import stays quiet after a crash, and the renewal that finds its outbox is published', async () => {
  const endpoint = await startEndpoint();
  const world = await ownWorld({ events: { endpoints: [endpoint.config] } });
  const admin = adminOf(world.stack);
  const receipt = await buyWithoutWebhook(world, 'apple', 'premium_monthly');
  world.aws.intercept = (call, send) =>
    call.input.Item?.sk.S.startsWith('access#') ? failCall('before', send) : send();
  const crashed = await admin.request('POST', 'purchases/import', {
    ...rowFor('ann', receipt),
    quietEvents: true,
  });
  expect(crashed.status).toBeGreaterThanOrEqual(500);
  world.aws.intercept = undefined;

  await world.store.renew(receipt, { early: true });
  await world.drain();
  expect(endpoint.events().map(({ type }) => type)).toEqual(['renewed']);
  expect([world.metric('Purchases'), world.metric('Renewals')]).toEqual([0, 1]);
  expect((await admin.customer('ann')).history.at(-1).summary).toBe('Purchased, from an import');
});

describe('with policy.creditConsumablesFrom', () => {
  const from = Date.now() + DAY;
  const config = { ...GUESTS, policy: { creditConsumablesFrom: iso(from) } };

  test('an earlier consumable is accepted by every path, and neither it nor its refund moves a balance', async () => {
    const world = await ownWorld(config);
    const [ann, guest] = [world.user(), await world.guest()];
    const buy = (store, options = {}) => buyWithoutWebhook(world, store, 'coins_100', options);
    const [verified, restored, validated, guests] = [
      await buy('google'),
      await buy('apple'),
      await buy('google'),
      await buy('google'),
    ];
    await world.store.buy({ store: 'apple', productId: 'coins_100', uuid: await ann.uuid() });
    world.advance(DAY + MINUTE);
    await world.drain();

    expect(await ann.verify(verified)).toMatchObject({ valid: true, transaction: { consume: true } });
    expect((await ann.restore([restored])).results).toMatchObject([{ valid: true }]);
    expect(await validate(world, ann, android(validated))).toMatchObject({ ok: true });
    await guest.verify(guests);
    await ann.link(guest);
    expect(await ann.balances()).toEqual({ balances: {} });
    expect((await adminOf(world.stack).find(verified.token)).purchases[0].why).toContain('former backend');

    await ann.verify(await buy('google'));
    await world.store.refund(verified);
    await world.drain();
    expect(await ann.balances()).toEqual({ balances: { coins: 100 } });
  });

  test('one that is still pending at the switch is credited when it is paid', async () => {
    const world = await ownWorld(config);
    const ann = world.user();
    const receipt = await world.store.buy({ store: 'google', productId: 'coins_100', pending: true });
    await ann.verify(receipt);
    world.advance(DAY + MINUTE);
    await world.store.completePending(receipt);
    await world.drain();
    expect(await ann.balances()).toEqual({ balances: { coins: 100 } });
  });
});
