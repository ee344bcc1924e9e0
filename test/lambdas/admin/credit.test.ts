import { expect, test } from 'vitest';
import { failCall, isWrite } from '../../support/aws-calls.ts';
import { sharedWorld } from '../../support/world.ts';
import { adminOf, bought } from './admin-api.ts';

const world = sharedWorld();

async function customer() {
  const admin = adminOf(world.stack);
  const user = world.user();
  await bought(world, user, 'google', 'coins_100');
  const tryCredit = (body = {}) =>
    admin.request('POST', `customers/${user.id}/credit`, {
      id: 'gift',
      currency: 'coins',
      amount: 30,
      ...body,
    });
  return { admin, user, tryCredit };
}

test('a credit is added once, however often it is sent', async () => {
  const { admin, user, tryCredit } = await customer();
  const responses = await Promise.all([{}, {}, {}].map(tryCredit));
  expect(responses.map(({ body }) => body.balances.coins)).toEqual([130, 130, 130]);
  expect(responses.filter(({ body }) => body.changed)).toHaveLength(1);
  expect(await user.balances()).toEqual({ balances: { coins: 130 } });
  expect((await admin.customer(user.id)).ledger).toMatchObject([
    { summary: 'Credited', creditId: 'gift', adminKey: 'main', change: { coins: 30 } },
    { summary: 'Credit for coins_100' },
  ]);
});

test.each([
  [{ amount: 31 }, 422, 'ID_REUSED'],
  [{ currency: 'gems' }, 422, 'ID_REUSED'],
  [{ sandbox: true }, 422, 'ID_REUSED'],
  [{ id: 'b', amount: 0 }, 400, 'INVALID_REQUEST'],
  [{ id: 'b', amount: -5 }, 400, 'INVALID_REQUEST'],
  [{ id: 'b', amount: 1.5 }, 400, 'INVALID_REQUEST'],
  [{ id: 'b', amount: 2 ** 53 }, 400, 'INVALID_REQUEST'],
  [{ id: 'b', amount: Number.MAX_SAFE_INTEGER }, 409, 'BALANCE_LIMIT'],
])('after a credit, %o gets %i', async (body, status, error) => {
  const { user, tryCredit } = await customer();
  await tryCredit();
  expect(await tryCredit(body)).toMatchObject({ status, body: { error } });
  expect(await user.balances()).toEqual({ balances: { coins: 130 } });
});

test.each(['before', 'after'])(
  'a credit that fails %s any of its writes is added once by its retry',
  async (when) => {
    for (let failing = 0; ; failing++) {
      const { admin, user, tryCredit } = await customer();
      let writes = 0;
      world.aws.intercept = (call, send) =>
        isWrite(call) && writes++ === failing ? failCall(when, send) : send();
      await tryCredit();
      world.aws.intercept = undefined;
      expect((await tryCredit()).body.balances).toEqual({ coins: 130 });
      expect((await admin.customer(user.id)).ledger.map(({ creditId }) => creditId)).toEqual([
        'gift',
        undefined,
      ]);
      if (writes <= failing) return expect(failing).toBeGreaterThan(1);
    }
  },
);

test('a credit can give a spend back under the same id, and each stays idempotent', async () => {
  const { admin, user } = await customer();
  const order = { id: 'order-7', currency: 'coins', amount: 40 };
  await admin.spend(user.id, order);
  expect(await admin.credit(user.id, order)).toEqual({ changed: true, balances: { coins: 100 } });
  expect(await admin.spend(user.id, order)).toEqual({ changed: false, balances: { coins: 100 } });
  expect(await admin.credit(user.id, order)).toEqual({ changed: false, balances: { coins: 100 } });
});

test('at the largest balance a credit is refused, and a purchase still counts exactly', async () => {
  const { user, tryCredit } = await customer();
  const toLimit = { amount: 10 ** 14 - 100 };
  await tryCredit(toLimit);
  expect((await tryCredit({ id: 'b', amount: 1 })).body).toMatchObject({
    error: 'BALANCE_LIMIT',
    field: 'amount',
  });
  await bought(world, user, 'apple', 'coins_100');
  expect((await tryCredit(toLimit)).body).toEqual({
    changed: false,
    balances: { coins: 100_000_000_000_100 },
  });
});

test('a caller that makes up currencies is stopped at 100', async () => {
  const { tryCredit } = await customer();
  for (let n = 2; n <= 100; n++) await tryCredit({ id: `${n}`, currency: `made-up-${n}` });
  expect((await tryCredit({ currency: 'more' })).body).toMatchObject({
    error: 'BALANCE_LIMIT',
    field: 'currency',
  });
  expect(Object.keys((await tryCredit()).body.balances)).toHaveLength(100);
});

test('an unknown customer and currency are credited with a warning, and are then on record', async () => {
  const admin = adminOf(world.stack);
  const { id } = world.user();
  expect(await admin.credit(id, { id: 'gift', currency: 'coin', amount: 5 })).toMatchObject({
    balances: { coin: 5 },
    warnings: [{ code: 'UNKNOWN_CUSTOMER' }, { code: 'UNKNOWN_CURRENCY', suggestion: 'coins' }],
  });
  expect((await admin.credit(id, { id: 'b', currency: 'coins', amount: 5 })).warnings).toBeUndefined();
  expect((await admin.find(id)).customers).toEqual([id]);
  expect(await admin.erase(id)).toEqual({ erased: true, purchases: 0 });
  expect(await admin.customer(id)).toMatchObject({ balances: {}, ledger: [] });
});

test.each(['constructor', '__proto__'])('"%s" is a currency like any other', async (currency) => {
  const { tryCredit } = await customer();
  await tryCredit({ currency });
  expect((await tryCredit({ currency })).body.changed).toBe(false);
  expect((await tryCredit({ id: 'b', currency })).text).toContain(`"${currency}":60`);
});

test('a sandbox credit stays out of the real balance', async () => {
  const { tryCredit } = await customer();
  expect((await tryCredit({ sandbox: true })).body).toEqual({
    changed: true,
    balances: { coins: 100 },
    sandboxBalances: { coins: 30 },
  });
});
