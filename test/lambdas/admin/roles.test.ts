import { expect, test } from 'vitest';
import { ADMIN_ROUTES } from '../../../shared/contract/admin.ts';
import { iso } from '../../../shared/domain/time.ts';
import { DIRECT } from '../../support/config.ts';
import { sharedWorld } from '../../support/world.ts';
import { bought } from './admin-api.ts';
import { callWith, KEYS, keyOf } from './limited-keys.ts';

const world = sharedWorld({ ...DIRECT, ...KEYS });

const KEY_NAMES = { read: 'reports', server: 'game', support: 'help-desk', main: 'api' };
const [YES, NO] = [200, 403];

// Written by hand. Taking it from the routes' own roles would let a wrong role pass.
// biome-ignore format: a table
const EXPECTED = [
  //                                                    read server support main
  ['GET /customers/{id}',                               YES, YES,   YES,    YES],
  ['GET /customers/{id}/entitlements',                  YES, YES,   YES,    YES],
  ['GET /customers/{id}/history',                       YES, YES,   YES,    YES],
  ['GET /customers/{id}/ledger',                        YES, YES,   YES,    YES],
  ['GET /customers/{id}/archive',                       YES, YES,   YES,    YES],
  ['POST /purchases/find',                              YES, YES,   YES,    YES],
  ['GET /dead-letters',                                 YES, YES,   YES,    YES],
  ['GET /transactions',                                 YES, YES,   YES,    YES],
  ['GET /deployment',                                   YES, YES,   YES,    YES],
  ['GET /events/{eventId}',                             YES, YES,   YES,    YES],
  ['POST /customers/{id}/spend',                        NO,  YES,   YES,    YES],
  ['POST /customers/{id}/credit',                       NO,  YES,   YES,    YES],
  ['POST /customers/{id}/grants',                       NO,  NO,    YES,    YES],
  ['DELETE /customers/{id}/grants/{grantId}',           NO,  NO,    YES,    YES],
  ['POST /purchases/move',                              NO,  NO,    YES,    YES],
  ['POST /purchases/recheck',                           NO,  NO,    YES,    YES],
  ['POST /purchases/refund',                            NO,  NO,    YES,    YES],
  ['POST /purchases/cancel',                            NO,  NO,    YES,    YES],
  ['POST /purchases/extend',                            NO,  NO,    YES,    YES],
  ['POST /purchases/consumption',                       NO,  NO,    YES,    YES],
  ['DELETE /customers/{id}',                            NO,  NO,    NO,     YES],
  ['POST /purchases/import',                            NO,  NO,    NO,     YES],
  ['POST /grants/import',                               NO,  NO,    NO,     YES],
  ['POST /balances/import',                             NO,  NO,    NO,     YES],
  ['POST /dead-letters/replay',                         NO,  NO,    NO,     YES],
  ['POST /backfill',                                    NO,  NO,    NO,     YES],
  ['POST /deployment/probe',                            NO,  NO,    NO,     YES],
  ['POST /deployment/test-notification',                NO,  NO,    NO,     YES],
  ['POST /deployment/test-notification/status',         NO,  NO,    NO,     YES],
];

const subscription = async (user) => (await bought(world, user, 'google', 'premium_monthly')).token;
const atStore = async (user) => ({ reference: await subscription(user), id: user.id });
const coins = { id: 'a', currency: 'coins', amount: 1 };

/** By the path, or its last word: sets up what the route needs to succeed, and gives its body. */
const PREPARE = {
  find: (user) => ({ reference: user.id }),
  spend: (user) => bought(world, user, 'google', 'coins_100').then(() => coins),
  credit: () => coins,
  grants: () => ({ id: 'x', key: 'premium' }),
  '{grantId}': async (user) =>
    void (await world.admin('POST', `/customers/${user.id}/grants`, { id: 'x', key: 'premium' })),
  move: async (user) => ({ reference: await subscription(user), to: 'bo' }),
  recheck: async (user) => ({ reference: await subscription(user) }),
  refund: atStore,
  cancel: atStore,
  extend: async (user) => ({ ...(await atStore(user)), days: 3 }),
  async consumption(user) {
    const receipt = await bought(world, user, 'apple', 'coins_100');
    await world.store.requestConsumption(receipt);
    const consent = { customerConsented: true, sampleContentProvided: false };
    return { reference: receipt.token, deliveryStatus: 'DELIVERED', ...consent };
  },
  import: async (user) => ({
    user: user.id,
    store: 'google',
    product: 'premium_monthly',
    token: await subscription(user),
  }),
  '/grants/import': (user) => ({ user: user.id, id: 'x', key: 'premium' }),
  '/balances/import': (user) => ({ user: user.id, currency: 'coins', balance: 1 }),
  replay: () => ({}),
  backfill: () => ({ since: iso(world.now() - 60_000) }),
  'test-notification': () => ({ environment: 'sandbox' }),
  async status() {
    const { body } = await world.admin('POST', '/deployment/test-notification', { environment: 'sandbox' });
    return { environment: 'sandbox', token: body.token };
  },
};

test('the table has every route', () => {
  const routes = Object.values(ADMIN_ROUTES).map(
    ({ method, path }) => `${method} ${path.slice('/admin'.length)}`,
  );
  expect(EXPECTED.map(([route]) => route).sort()).toEqual(routes.sort());
});

test.each(EXPECTED)(
  '%s gives read %i, server %i, support %i and the main key %i',
  async (route, ...expected) => {
    const [method, template] = route.split(' ');
    const statuses = [];
    for (const name of Object.values(KEY_NAMES)) {
      const user = world.user();
      const body = await (PREPARE[template] ?? PREPARE[template.split('/').at(-1)])?.(user);
      const path = template.replace('{id}', user.id).replace(/\{\w+\}/, 'x');
      const storeCalls = world.store.calls().total;
      let response: Awaited<ReturnType<typeof callWith>>;
      const calls = await world.aws.during(async () => {
        response = await callWith(world, keyOf(world, name), method, path, body);
      });
      statuses.push(response.status);
      if (response.status !== NO) continue;

      const needed = Object.keys(KEY_NAMES)[expected.indexOf(YES)];
      const wanted = needed === 'main' ? 'the main admin key' : `a key with the role "${needed}"`;
      expect(response.body).toEqual({
        error: 'FORBIDDEN',
        message: expect.stringContaining(`needs ${wanted}.`),
      });
      expect(calls.filter(({ source }) => source === 'admin')).toEqual([]);
      expect(world.store.calls().total - storeCalls).toBe(0);
    }
    expect(statuses).toEqual(expected);
  },
);

test('a key without the role is refused before its input is checked', async () => {
  expect(await callWith(world, keyOf(world, 'game'), 'POST', '/customers/ann/grants', '{')).toMatchObject({
    status: 403,
    body: { message: 'This needs a key with the role "support". The key "game" has the role "server"' },
  });
});
