import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { ROWS_PER_PAGE } from '../../shared/application/revenue/transactions.ts';
import { DAY, HOUR } from '../../shared/domain/time.ts';
import { CONNECTIONS, DIRECT, GUESTS } from '../support/config.ts';
import { harnessFor, harnessOn, harnessWithEvents } from '../support/harness.ts';
import { STEPS, takeStep } from '../support/histories.ts';
import { chargedByStore, totalsByPayment, transactionsOf } from '../support/transactions.ts';
import { sharedWorld } from '../support/world.ts';

const PLAN = 'premium_monthly';
const MONTH = 30 * DAY;
const brief = (rows) => rows.map(({ type, amount }) => `${type} ${amount}`);
const daysFrom = (start, time) => Math.round((Date.parse(time) - start) / DAY);
const PAIRS = Object.keys(CONNECTIONS).flatMap((name) => ['apple', 'google'].map((store) => [store, name]));

describe.each(PAIRS)('on %s (%s)', (store, connection) => {
  const start = () => harnessFor(store, CONNECTIONS[connection]);

  test('a trial, two renewals and a refund are four rows', async () => {
    const { world, buyAs, payer, sandboxStore } = await start();
    const began = world.now();
    const offer = { kind: 'trial', periodMs: 7 * DAY };
    const plan = await buyAs(payer, PLAN, { offer, price: 9.99, currency: 'EUR', country: 'DE' });
    for (const wait of [7 * DAY, MONTH]) {
      world.advance(wait);
      await sandboxStore.renew(plan);
    }
    world.advance(3 * DAY);
    await sandboxStore.refund(plan);

    const rows = await transactionsOf(world, 'users=true');
    expect(
      rows.map((row) => [
        row.type,
        row.amount,
        row.period,
        daysFrom(began, row.time),
        row.endsAt && daysFrom(began, row.endsAt),
      ]),
    ).toEqual([
      ['payment', 0, 'P1W', 0, 7],
      ['payment', 999, 'P1M', 7, 37],
      ['payment', 999, 'P1M', 37, 40],
      ['refund', -999, 'P1M', 40, null],
    ]);
    expect(rows.map(({ trial }) => trial)).toEqual([true, false, false, false]);
    expect(rows[1]).toMatchObject({
      userId: payer.id,
      store,
      productId: PLAN,
      planId: store === 'google' ? 'monthly' : null,
      kind: 'subscription',
      country: 'DE',
      currency: 'EUR',
      decimals: 2,
      recurringAmount: 999,
      priceSource: store === 'google' && connection === 'attesto' ? 'plan' : 'store',
      sandbox: false,
    });
  });

  test('nine periods whose notifications come late, twice and backwards are nine rows', async () => {
    const { world, buyAs, payer, sandboxStore, withWebhooksLost, deliver, resent } = await start();
    const began = world.now();
    const { events } = await withWebhooksLost(async () => {
      const plan = await buyAs(payer, PLAN);
      for (let count = 0; count < 8; count++) {
        world.advance(MONTH);
        await sandboxStore.renew(plan);
      }
    });
    await deliver(events.toReversed(), resent(events));

    const rows = await transactionsOf(world);
    expect(totalsByPayment(rows)).toEqual(chargedByStore(world.store.payments({})));
    expect(rows.map(({ time, period }) => [daysFrom(began, time), period])).toEqual(
      Array.from({ length: 9 }, (_, index) => [30 * index, 'P1M']),
    );
  });

  test('a grace period puts the end off, and a hold leaves a gap', async () => {
    const { world, buyAs, payer, sandboxStore } = await start();
    const began = world.now();
    const plan = await buyAs(payer, PLAN);
    world.advance(MONTH);
    await sandboxStore.failPayment(plan, { grace: true, graceMs: 6 * DAY });
    world.advance(6 * DAY);
    await sandboxStore.endGrace(plan);
    world.advance(24 * DAY);
    await sandboxStore.recover(plan);

    const rows = await transactionsOf(world);
    expect(
      rows.map(({ time, endsAt, period }) => [daysFrom(began, time), daysFrom(began, endsAt), period]),
    ).toEqual([
      [0, 36, 'P1M'],
      [60, 90, 'P1M'],
    ]);
  });

  test('a changed plan ends when the new one begins', async () => {
    const { world, buyAs, payer, sandboxStore } = await start();
    const began = world.now();
    const plan = await buyAs(payer, 'basic_monthly');
    world.advance(10 * DAY);
    await sandboxStore.changePlan(plan, { productId: PLAN, price: 9.99, stale: store === 'google' });

    const rows = (await transactionsOf(world)).sort((a, b) => a.time.localeCompare(b.time));
    expect(daysFrom(began, rows[0].endsAt)).toBe(10);
    expect(rows.map(({ productId, recurringAmount }) => [productId, recurringAmount])).toEqual([
      ['basic_monthly', 499],
      [PLAN, 999],
    ]);
  });

  test('what is pending or given by an admin has no row, and a test purchase is marked', async () => {
    const { world, buyAs, payer } = await start();
    await buyAs(payer, 'remove_ads', { pending: true });
    await world.admin('POST', `/customers/${payer.id}/grants`, { id: 'gift', key: 'premium' });
    await buyAs(payer, PLAN, { sandbox: true });
    expect(await transactionsOf(world)).toMatchObject([{ productId: PLAN, sandbox: true }]);
  });
});

describe('on apple', () => {
  test.each([
    [300, 'JPY', 'JP', 900, 0],
    [1.234, 'KWD', 'US', 3702, 3],
    [1990, 'HUF', 'US', 597_000, 2],
  ])('three packs at %d %s are whole minor units', async (price, currency, country, amount, decimals) => {
    const { world, buy } = await harnessFor('apple');
    await buy('coins_100', { quantity: 3, price, currency, country });
    expect(await transactionsOf(world)).toMatchObject([
      { kind: 'one-time', quantity: 3, amount, decimals, country },
    ]);
  });

  test.each([PLAN, 'remove_ads'])(
    'restored copies of %s and a family member’s add no row',
    async (productId) => {
      const { world, buy, sandboxStore, withWebhooksLost, deliver } = await harnessFor('apple');
      const original = await withWebhooksLost(() => buy(productId));
      world.advance(DAY);
      await sandboxStore.restoreCopy(original, { notify: true });
      await deliver(original.events);
      await buy(productId, { familyShared: true });
      expect(brief(await transactionsOf(world))).toEqual(['payment 499']);
    },
  );

  test('a product’s copy adds no row when it is made after a refund, or after a reversal that is told late', async () => {
    const { world, buy, sandboxStore, withWebhooksLost, deliver } = await harnessFor('apple');
    const product = await buy('remove_ads');
    await sandboxStore.refund(product);
    world.advance(DAY);
    await takeStep(world.store, 'restoreCopy', product);
    await world.drain();
    expect(brief(await transactionsOf(world))).toEqual(['payment 499', 'refund -499']);

    const { events } = await withWebhooksLost(() => sandboxStore.reverseRefund(product));
    world.advance(DAY);
    await sandboxStore.restoreCopy(product, { notify: true });
    await deliver(events);
    expect(brief(await transactionsOf(world))).toEqual(['payment 499']);
  });

  test('a prorated refund is its share, and a reversal takes the row away', async () => {
    const { world, buy, sandboxStore } = await harnessFor('apple');
    const pack = await buy('coins_100', { price: 10 });
    await sandboxStore.refund(pack, { percent: 25 });
    expect(brief(await transactionsOf(world))).toEqual(['payment 1000', 'refund -250']);
    await sandboxStore.reverseRefund(pack);
    expect(brief(await transactionsOf(world))).toEqual(['payment 1000']);
  });

  test('added seats are revenue but no second subscription, and a member’s seat is neither', async () => {
    const { world, buy, sandboxStore } = await harnessFor('apple');
    const plan = await buy(PLAN, { seats: 3, price: 10 });
    await buy(PLAN, { assigned: true });
    world.advance(15 * DAY);
    await sandboxStore.addSeats(plan, { seats: 2 });
    expect(await transactionsOf(world)).toMatchObject([
      { kind: 'subscription', amount: 3000, quantity: 3 },
      { kind: 'one-time', amount: 1000, quantity: 2 },
    ]);
  });

  test('connected directly, a renewal whose notification was lost is found at the next', async () => {
    const { world, buy, sandboxStore, withWebhooksLost } = await harnessFor('apple', DIRECT);
    const plan = await buy(PLAN);
    world.advance(MONTH);
    await withWebhooksLost(() => sandboxStore.renew(plan));
    world.advance(MONTH);
    await sandboxStore.renew(plan);
    expect(await transactionsOf(world)).toHaveLength(3);
  });
});

describe('on google', () => {
  test('through Attesto, a product’s price and an offer’s are unknown, never zero', async () => {
    const { world, buy, sandboxStore } = await harnessFor('google');
    await sandboxStore.refund(await buy('coins_100'));
    await buy(PLAN, { offer: { kind: 'intro' } });
    const rows = await transactionsOf(world);
    expect(brief(rows).sort()).toEqual(['payment null', 'payment null', 'refund null']);
    expect(rows.map(({ currency, priceSource }) => [currency, priceSource])).toEqual(
      Array(3).fill([null, null]),
    );
  });

  test('each partial refund is a row, and together they are the whole', async () => {
    const { world, buy, sandboxStore } = await harnessFor('google', DIRECT);
    const pack = await buy('coins_100', { quantity: 3 });
    for (const options of [{ quantity: 1 }, {}]) {
      world.advance(DAY);
      await sandboxStore.refund(pack, options);
    }
    expect(brief(await transactionsOf(world))).toEqual(['payment 1497', 'refund -499', 'refund -998']);
  });

  test('a bundle is one payment', async () => {
    const { world, buy } = await harnessFor('google', DIRECT);
    await buy('remove_ads', { bundle: ['coins_100'] });
    expect(brief(await transactionsOf(world))).toEqual(['payment 998']);
  });

  test('while orders can’t be read, access and the event don’t wait, and the price follows', async () => {
    const { world, buy, payer, withWebhooksLost, newEvents } = await harnessWithEvents('google', DIRECT);
    const receipt = await withWebhooksLost(() => buy('remove_ads'));
    world.store.onRequest(({ path }) => (path.includes('orders') ? 'down' : undefined));

    expect((await payer.verify(receipt)).entitlements).toMatchObject([{ key: 'remove_ads' }]);
    await world.drain();
    await world.retry();
    expect(await newEvents()).toMatchObject([{ type: 'purchased', data: { purchase: { price: null } } }]);
    expect(brief(await transactionsOf(world))).toEqual(['payment null']);

    world.store.onRequest(undefined);
    await world.retry();
    expect([brief(await transactionsOf(world)), await newEvents()]).toEqual([['payment 499'], []]);
  });
});

test.each(['apple', 'google'])('events from %s carry the price and the trial flag', async (store) => {
  const { world, buyAs, payer, sandboxStore, newEvents } = await harnessWithEvents(store, DIRECT);
  const told = async () =>
    (await newEvents()).map(({ data: { purchase } }) => [purchase.price, purchase.trial]);
  const usd = (amount) => ({ amount, currency: 'USD', decimals: 2 });

  const plan = await buyAs(payer, PLAN, { trial: true });
  expect(await told()).toEqual([[usd(0), true]]);
  world.advance(MONTH);
  await sandboxStore.renew(plan);
  expect(await told()).toEqual([[usd(499), false]]);
  await buyAs(payer, 'remove_ads', { price: 2.5 });
  expect(await told()).toEqual([[usd(250), false]]);
});

test('rows follow a link, and an erasure takes the user from them and keeps the amounts', async () => {
  const { world, buyAs, payer } = await harnessFor('apple', GUESTS);
  const guest = await world.guest();
  await buyAs(guest, 'coins_100');
  await payer.link(guest);
  const [row] = await transactionsOf(world, 'users=true');
  expect(row).toMatchObject({ userId: payer.id, amount: 499 });

  await world.admin('DELETE', `/customers/${payer.id}`);
  expect(await transactionsOf(world, 'users=true')).toEqual([{ ...row, userId: null }]);
});

test('pages hold whole purchases, each once, and scan nothing', async () => {
  const { world, buy } = await harnessFor('google');
  // Google's order number tells how many renewals came before it.
  world.store.onResponse((body) => {
    body.subscription.rawResponse.lineItems[0].latestSuccessfulOrderId += '..798';
  });
  for (let count = 0; count < 6; count++) await buy(PLAN, { purchasedAt: world.now() - HOUR });

  const first = (await world.admin('GET', '/transactions')).body;
  expect(first.transactions).toHaveLength(Math.ceil(ROWS_PER_PAGE / 800) * 800);
  let rows = [];
  const calls = await world.aws.during(async () => {
    rows = await transactionsOf(world);
  });
  expect([rows.length, new Set(rows.map(({ id }) => id)).size]).toEqual([4800, 4800]);
  expect(new Set(calls.map(({ operation }) => operation))).toEqual(new Set(['Query']));
  expect((await world.admin('GET', '/transactions?cursor=z')).body.field).toBe('cursor');
});

describe.each(['apple', 'google'])('for any history on %s, connected directly', (store) => {
  const world = sharedWorld(DIRECT);
  const steps = fc.array(fc.constantFrom('renew', 'renew', ...Object.keys(STEPS)), {
    maxLength: 10,
    size: 'max',
  });
  const product = fc.constantFrom('basic_monthly', 'basic_monthly', 'coins_100', 'remove_ads');

  test('the rows are what the store charged, whatever the order of the notifications', () =>
    fc.assert(
      fc.asyncProperty(product, steps, fc.infiniteStream(fc.nat()), async (productId, history, order) => {
        const { buy, withWebhooksLost, deliver } = harnessOn(world, store);
        const { events, account } = await withWebhooksLost(async () => {
          const receipt = await buy(productId, { quantity: productId === 'coins_100' ? 3 : 1 });
          for (const step of history) {
            world.advance(DAY);
            await takeStep(world.store, step, receipt);
          }
          return world.store.truth({ handle: receipt.handle })[0];
        });
        const shuffled = events.map((event) => [order.next().value, event]).sort(([a], [b]) => a - b);
        const before = new Set((await transactionsOf(world)).map(({ id }) => id));
        await deliver(shuffled.map(([, event]) => event));

        const added = (await transactionsOf(world)).filter(({ id }) => !before.has(id));
        expect(totalsByPayment(added)).toEqual(chargedByStore(world.store.payments({ account })));
      }),
      { seed: 20261224, numRuns: Number(process.env.RUNS ?? 20) },
    ));
});
