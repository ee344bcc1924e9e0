import { expect, test } from 'vitest';
import { parseConfig } from '../../../shared/config/parse.ts';
import { MINUTE, SECOND } from '../../../shared/domain/time.ts';
import { failCall } from '../../support/aws-calls.ts';
import { DIRECT, TEST_CONFIG } from '../../support/config.ts';
import { startEndpoint } from '../../support/endpoint.ts';
import { ownWorld } from '../../support/world.ts';
import { adminOf, bought } from './admin-api.ts';
import { callWith, KEYS, keyOf } from './limited-keys.ts';

const statusWith = async (world, key) => (await callWith(world, key, 'GET', '/deployment')).status;
const secretReads = (world) => world.aws.calls.filter(({ service }) => service === 'secrets').length;
const coins = (id, amount) => ({ id, currency: 'coins', amount });

function failReadsOf(world, secret) {
  world.aws.intercept = (call, send) =>
    call.input.SecretId?.endsWith(secret) ? failCall('before', send) : send();
}

test('the history, the ledger and the log name the key behind each change', async () => {
  const world = await ownWorld({ ...DIRECT, ...KEYS });
  const [admin, ann, bo] = [adminOf(world.stack), world.user(), world.user()];
  const as = (name, path, body) => callWith(world, keyOf(world, name), 'POST', path, body);
  const { token: reference } = await bought(world, ann, 'google', 'premium_monthly');
  const pack = await bought(world, bo, 'google', 'coins_100');
  for (const [name, path, body] of [
    ['help-desk', '/purchases/move', { reference, to: bo.id }],
    ['help-desk', '/purchases/cancel', { reference, id: 'ticket-1' }],
    ['api', `/customers/${bo.id}/grants`, { id: 'ticket-2', key: 'season' }],
    ['game', `/customers/${bo.id}/credit`, coins('quest', 50)],
    ['game', `/customers/${bo.id}/spend`, coins('sword', 20)],
    ['help-desk', `/customers/${bo.id}/spend`, coins('sword', 20)],
    ['help-desk', '/purchases/refund', { reference: pack.token, id: 'ticket-3' }],
  ]) {
    world.advance(SECOND);
    expect((await as(name, path, body)).status).toBe(200);
  }

  const { history, ledger } = await admin.customer(bo.id);
  const told = (lines) => lines.map(({ summary, adminKey }) => [summary, adminKey]);
  expect(told(history)).toEqual([
    ['Refunded, by an admin', 'help-desk'],
    ['Granted, by an admin', 'main'],
    ['Cancelled, by an admin', 'help-desk'],
    ['Moved by an admin', 'help-desk'],
    ['Purchased, sent by the app', undefined],
  ]);
  expect(told(ledger)).toEqual([
    ['Refund of coins_100', undefined],
    ['Spent', 'game'],
    ['Credited', 'game'],
    ['Credit for coins_100', undefined],
  ]);
  expect(told((await admin.customer(ann.id)).history)[0]).toEqual(['Moved by an admin', 'help-desk']);

  const logged = world.reports.filter(({ message }) => message === 'Admin action done');
  expect(logged.slice(2, 4).map(({ fields }) => fields)).toMatchObject([
    { action: 'grant', adminKey: 'main' },
    { action: 'credit', adminKey: 'game' },
  ]);
  for (const name of ['api', 'game', 'help-desk'])
    expect(JSON.stringify(world.reports)).not.toContain(keyOf(world, name));
});

test.each([
  ['refund', {}, 'Refund', 'Refunded'],
  ['cancel', {}, 'Cancellation', 'Cancelled'],
  ['extend', { days: 3 }, 'Extension', 'Extended'],
])(
  'a %s names its key even when the store’s notification is applied first',
  async (action, more, request, result) => {
    const world = await ownWorld({ ...DIRECT, ...KEYS });
    const { token: reference } = await bought(world, world.user('ann'), 'google', 'premium_monthly');
    await world.drain();
    const storeHasActed = () =>
      world.store.calls().recent.some(({ path }) => /:(revoke|cancel|defer)$/.test(path));
    world.aws.intercept = async (call, send) => {
      if (call.source === 'admin' && storeHasActed()) {
        world.aws.intercept = undefined;
        await world.store.settled();
        await world.drain();
      }
      return send();
    };
    await callWith(world, keyOf(world, 'help-desk'), 'POST', `/purchases/${action}`, {
      reference,
      id: 'a',
      ...more,
    });

    const { history } = await adminOf(world.stack).customer('ann');
    expect(history.filter(({ summary }) => summary.includes('requested'))).toMatchObject([
      { summary: `${request} requested by an admin`, adminKey: 'help-desk' },
    ]);
    expect(history.map(({ summary }) => summary)).toContain(`${result}, reported by the store`);
  },
);

test('a credit sends one balance_changed event, however often it is repeated', async () => {
  const endpoint = await startEndpoint();
  const world = await ownWorld({ ...KEYS, events: { endpoints: [endpoint.config] } });
  for (let times = 0; times < 2; times++)
    await callWith(world, keyOf(world, 'game'), 'POST', '/customers/ann/credit', coins('quest', 50));
  await world.drain();
  expect(endpoint.requests.map(({ event: { type, data } }) => ({ type, ...data }))).toMatchObject([
    {
      type: 'balance_changed',
      userId: 'ann',
      balance: { sequence: 1, change: { coins: 50 }, balances: { coins: 50 } },
    },
  ]);
});

test('a limited key learns its own role and the catalog, and not the rest of the config', async () => {
  const world = await ownWorld({
    ...KEYS,
    events: { endpoints: [{ name: 'a', url: 'http://127.0.0.1:9/hook?token=t0ken' }] },
  });
  const { body, text } = await callWith(world, keyOf(world, 'help-desk'), 'GET', '/deployment');
  expect(body.key).toEqual({ name: 'help-desk', role: 'support' });
  expect(Object.keys(body.config)).toEqual(['apps', 'products']);
  expect(text).not.toContain('t0ken');
});

test('rotating one key ends its old value, and leaves the others', async () => {
  const world = await ownWorld(KEYS);
  const old = keyOf(world, 'game');
  expect(await statusWith(world, old)).toBe(200);
  world.stack.secrets.set('admin-game-key', { current: 'new-value', previous: old });
  world.advance(6 * SECOND);
  expect(await statusWith(world, 'new-value')).toBe(200);
  expect(await statusWith(world, old)).toBe(401);
  expect(await statusWith(world, keyOf(world, 'reports'))).toBe(200);
});

test('an old value ends within five minutes, even if nobody sends the new one', async () => {
  const world = await ownWorld(KEYS);
  const old = keyOf(world, 'game');
  expect(await statusWith(world, old)).toBe(200);
  world.stack.secrets.set('admin-game-key', { current: 'new-value', previous: old });
  world.advance(5 * MINUTE);
  expect(await statusWith(world, old)).toBe(401);
});

test('a secret whose key has left the config opens nothing', async () => {
  const world = await ownWorld(KEYS);
  world.stack.secrets.set('admin-former-key', { current: 'former-value' });
  expect(await statusWith(world, 'former-value')).toBe(401);
});

test('keys that share a value count as the weakest of them', async () => {
  const world = await ownWorld(KEYS);
  world.stack.secrets.set('admin-game-key', { current: keyOf(world, 'api') });
  expect((await world.admin('DELETE', '/customers/ann')).body.message).toContain('The key "game"');
});

const BREAKAGES = {
  'has no value': (world, secret) => world.stack.secrets.delete(secret),
  'can’t be read': failReadsOf,
};

test.each(
  Object.keys(BREAKAGES).flatMap((how) => [
    ['game', how],
    ['api', how],
  ]),
)('when the secret of the key "%s" %s, the others work, and it recovers by itself', async (name, how) => {
  const world = await ownWorld(KEYS);
  const [secret, current] = [`admin-${name}-key`, keyOf(world, name)];
  BREAKAGES[how](world, secret);
  expect(await statusWith(world, keyOf(world, 'help-desk'))).toBe(200);
  expect(await statusWith(world, current)).toBe(503);
  expect(
    world.reports.some(
      ({ message, fields }) =>
        message === 'Admin key unreadable' && fields.adminKey === (name === 'api' ? 'main' : name),
    ),
  ).toBe(true);

  world.aws.intercept = undefined;
  world.stack.secrets.set(secret, { current });
  world.advance(6 * SECOND);
  expect(await statusWith(world, current)).toBe(200);
});

test.each([
  ['works', () => undefined, 401],
  ['lacks a secret', (world) => world.stack.secrets.delete('admin-game-key'), 503],
  ['is down', (world) => failReadsOf(world, '-key'), 503],
])('while Secrets Manager %s, wrong keys cause no more reads than one does', async (_, change, status) => {
  let now = Date.now();
  const world = await ownWorld(KEYS, { now: () => now });
  const valid = keyOf(world, 'reports');
  await statusWith(world, valid);
  expect(secretReads(world)).toBe(4);

  change(world);
  now += 6 * SECOND;
  for (let n = 0; n < 20; n++) expect(await statusWith(world, `wrong-${n}`)).toBe(status);
  expect(await statusWith(world, valid)).toBe(200);
  expect(secretReads(world)).toBe(8);
});

test.each([
  [[{ name: 'api', role: 'read' }], 'admin.keys[0].name must not be "api" or "main"'],
  [[{ name: 'main', role: 'read' }], 'admin.keys[0].name must not be "api" or "main"'],
  [[{ name: 'Game_1', role: 'read' }], 'admin.keys[0].name must be up to 40 lower-case letters'],
  [[{ name: 'game', role: 'main' }], 'admin.keys[0].role must be "read" or "server" or "support"'],
  [[{ name: 'game' }], 'admin.keys[0].role'],
  [[KEYS.admin.keys[1], { name: 'game', role: 'read' }], 'admin.keys[1].name repeats "game"'],
])('the keys %j are refused', (keys, message) => {
  expect(() => parseConfig({ ...TEST_CONFIG, admin: { keys } })).toThrow(message);
});
