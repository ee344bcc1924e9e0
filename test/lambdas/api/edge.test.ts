import { describe, expect, test } from 'vitest';
import { PATHS } from '../../../shared/contract/paths.ts';
import { exchange } from '../../support/app-user.ts';
import { failCall } from '../../support/aws-calls.ts';
import { GUESTS, OFFERS } from '../../support/config.ts';
import { sharedWorld } from '../../support/world.ts';

const MIB = 1024 * 1024;
const apple = { transactionId: '1', productId: 'remove_ads' };

describe.each(['http', 'rest'])('behind a %s API', (api) => {
  const world = sharedWorld({ deploy: { api } });
  const withEveryRoute = sharedWorld({ ...GUESTS, ...OFFERS, deploy: { api } });

  test('health needs no token', async () => {
    expect(await exchange(`${world.stack.url}/health`, { method: 'GET' })).toMatchObject({
      status: 200,
      body: { status: 'ok' },
    });
  });

  test('products lists what the app may sell, without their entitlements', async () => {
    expect(await world.user().products()).toEqual([
      { id: 'basic_monthly', type: 'subscription', androidPlanId: 'monthly' },
      { id: 'premium_monthly', type: 'subscription', androidPlanId: 'monthly' },
      { id: 'remove_ads', type: 'product' },
      { id: 'season_pass', type: 'product' },
      { id: 'coins_100', type: 'consumable' },
    ]);
  });

  test('concurrent first calls get one v4 UUID, and another user another', async () => {
    const user = world.user();
    const uuids = await Promise.all(Array.from({ length: 20 }, () => user.uuid()));
    expect(new Set(uuids).size).toBe(1);
    expect(uuids[0]).toMatch(/^[0-9a-f]{8}-[0-9a-f]{4}-4[0-9a-f]{3}-[89ab][0-9a-f]{3}-[0-9a-f]{12}$/);
    expect(await world.user().uuid()).not.toBe(uuids[0]);
  });

  test.each(Object.values(PATHS))('CORS lets a web view call %s', async (path) => {
    const headers = {
      origin: 'capacitor://localhost',
      'access-control-request-headers': 'authorization,x-trace',
    };
    const response = await exchange(withEveryRoute.stack.url + path, { method: 'OPTIONS', headers });
    expect(response.status).toBe(204);
    expect(response.headers.get('access-control-allow-origin')).toBe('*');
    expect(response.headers.get('access-control-allow-headers')).toBe('authorization,x-trace');
  });

  test('a failing table is a 503 whose Retry-After a web view can read, and whose cause stays in the log', async () => {
    world.aws.intercept = (call, send) => (call.service === 'dynamodb' ? failCall('before', send) : send());
    const response = await world.user().request('GET', PATHS.entitlements);
    world.aws.intercept = undefined;

    expect(response).toMatchObject({ status: 503, body: { error: 'UNAVAILABLE' } });
    expect(Object.fromEntries(response.headers)).toMatchObject({
      'retry-after': '2',
      'access-control-allow-origin': '*',
      'access-control-expose-headers': 'Retry-After',
    });
    expect(response.text).not.toMatch(/Injected|\.ts/);
    expect(world.reports.at(-1).fields.reason).toContain('Injected');
  });

  test.each([
    [PATHS.verifyApple, '', 'body', 'body is required'],
    [PATHS.verifyApple, '{"token":', 'body', 'body is not valid JSON'],
    [PATHS.verifyApple, [], 'body', 'body must be an object'],
    [PATHS.verifyApple, { token: '1' }, 'productId', 'productId is required'],
    [PATHS.verifyApple, { productId: 'a' }, 'transactionId', 'transactionId (or token) is required'],
    [PATHS.verifyApple, { ...apple, transactionId: 12 }, 'transactionId', 'transactionId must be a string'],
    [
      PATHS.verifyApple,
      { ...apple, transactionId: ' ' },
      'transactionId',
      'transactionId must be printable ASCII without spaces',
    ],
    [PATHS.verifyApple, { ...apple, token: '2' }, 'transactionId', 'transactionId differs from token'],
    [
      PATHS.verifyApple,
      { ...apple, type: 'gift' },
      'type',
      'type must be "subscription" or "product" or "consumable"',
    ],
    [
      PATHS.verifyGoogle,
      { productId: 'a', token: 'x'.repeat(4097) },
      'token',
      'token must be at most 4096 characters long',
    ],
    [PATHS.restore, {}, 'transactions', 'transactions is required'],
    [
      PATHS.restore,
      { transactions: [apple] },
      'transactions[0].platform',
      'transactions[0].platform must be "apple" or "google"',
    ],
    [
      PATHS.restore,
      {
        transactions: [
          { platform: 'apple', ...apple },
          { platform: 'google', productId: 'a' },
        ],
      },
      'transactions[1].purchaseToken',
      'transactions[1].purchaseToken (or token) is required',
    ],
  ])('a malformed request to %s names its field (%#)', async (path, body, field, message) => {
    expect(await world.user().request('POST', path, body)).toMatchObject({
      status: 400,
      body: { field, message },
    });
  });

  test('a body may start with a byte-order mark', async () => {
    const response = await world.user().request('POST', PATHS.restore, '\ufeff{"transactions":[]}');
    expect(response).toMatchObject({ status: 200, body: { valid: true, results: [] } });
  });

  test('a body of 1 MiB is taken, and one byte more is a 413', async () => {
    const send = (size) => world.user().request('POST', PATHS.restore, '{"transactions":[]}'.padEnd(size));
    expect((await send(MIB)).status).toBe(200);
    expect(await send(MIB + 1)).toMatchObject({
      status: 413,
      body: { message: 'The body is larger than 1 MiB' },
    });
  });

  test('a restore of over 1,000 receipts is a 413', async () => {
    const transactions = Array(1001).fill({ platform: 'apple', ...apple });
    expect(await world.user().request('POST', PATHS.restore, { transactions })).toMatchObject({
      status: 413,
      body: { field: 'transactions' },
    });
  });

  test('a user id is only ever text', async () => {
    const users = ['a', 'a#uuid', 'A', '__proto__', 'ü<b>\n"', 'x'.repeat(256)].map((id) => world.user(id));
    const [first, ...others] = users;
    await first.verify(await world.store.buy({ store: 'google', productId: 'remove_ads' }));
    for (const other of others) expect(await other.keys()).toEqual([]);
    expect(new Set(await Promise.all(users.map((user) => user.uuid()))).size).toBe(users.length);
  });
});
