import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { topologyOf } from '../../infra/topology.ts';
import { GENERATED } from '../../scripts/generated.ts';
import { SECRETS } from '../../shared/adapters/aws/secrets/names.ts';
import { parseConfig } from '../../shared/config/parse.ts';
import { android } from '../lambdas/validate/requests.ts';
import { exchange, submitted } from '../support/app-user.ts';
import { CONNECTIONS, GUESTS, OFFERS, TEST_CONFIG } from '../support/config.ts';
import { startEndpoint } from '../support/endpoint.ts';
import { ownWorld } from '../support/world.ts';
import { document, expectDescribed, expectToMatch, operations } from './checker.ts';

/** Calls operations as a client that knows only the file would, and checks each response against it. */
function clientOf(world, userId) {
  const called = new Set();
  async function call(
    operationId,
    { body = undefined, status = 200, token = undefined, ...parameters } = {},
  ) {
    const { method, path, security, requestBody } = operations.get(operationId);
    if (requestBody && status === 200) expectToMatch(requestBody, body, 'open');
    const key = security[0]?.adminKey && world.stack.secrets.get(SECRETS.adminKey).current;
    const headers = { authorization: `Bearer ${token ?? key ?? (await world.stack.tokenFor(userId))}` };
    const url = world.stack.url + path.replace(/\{(\w+)\}/g, (_, name) => parameters[name] ?? userId);
    const response = await (/webhook/i.test(operationId) && !token
      ? world.deliver(body)
      : exchange(url, { method, headers, body }));
    expect(response.status, `${operationId}: ${response.text}`).toBe(status);
    expectDescribed(operationId, response);
    called.add(operationId);
    return response.body;
  }
  return { call, called };
}

test.each(Object.keys(GENERATED))('%s is what `npm run generate` writes', (file) => {
  expect(readFileSync(file, 'utf8').replaceAll('\r\n', '\n') === GENERATED[file]).toBe(true);
});

test('the file has the routes that the API has', () => {
  const routes = topologyOf(parseConfig({ ...TEST_CONFIG, ...OFFERS, ...GUESTS, attesto: {} }))
    .functions.flatMap(({ routes = [] }) => routes)
    .filter(({ method }) => method !== 'OPTIONS');
  const described = [...operations.values()].map(({ method, path }) =>
    path.startsWith('/admin/') ? 'ANY /admin/{proxy+}' : `${method} ${path}`,
  );
  expect(new Set(described)).toEqual(new Set(routes.map(({ method, path }) => `${method} ${path}`)));
});

/** The operations of the direct connection. Through Attesto, the admin's get a 409. */
async function callDirectOperations(world, call, direct, plan) {
  const status = direct ? 200 : 409;
  const onGoogle = await world.store.buy({ store: 'google', productId: 'premium_monthly' });
  await world.store.requestConsumption(plan);
  const bodyFrom = (store) =>
    JSON.parse(world.store.webhookLog().find((webhook) => webhook.store === store).body);
  if (direct)
    for (const store of ['apple', 'google']) await call(`${store}Webhook`, { body: bodyFrom(store) });
  else await call('webhook', { body: bodyFrom('apple') });
  if (direct) {
    await call('appleOffer', { body: { productId: 'premium_monthly', offerId: 'come_back' } });
    await call('appleOffer', { body: { productId: 'premium_monthly', offerId: 'free' }, status: 403 });
  }

  await call('adminExtend', { status, body: { reference: onGoogle.token, id: 'a', days: 3 } });
  await call('adminCancel', { status, body: { reference: onGoogle.token, id: 'b' } });
  await call('adminRefund', { status, body: { reference: onGoogle.token, id: 'c' } });
  const consumption = { customerConsented: true, deliveryStatus: 'DELIVERED', sampleContentProvided: false };
  await call('adminConsumption', { status, body: { reference: plan.token, ...consumption } });
  await call('adminBackfill', { status, body: { since: new Date(world.now() - 1000).toISOString() } });
  const environment = 'production';
  const { token = 'none' } = await call('adminTestNotification', { status, body: { environment } });
  await world.store.settled();
  await call('adminTestNotificationStatus', { status, body: { environment, token } });
}

const EVERY_ROUTE = { attesto: GUESTS, direct: { ...GUESTS, ...OFFERS } };
const ABSENT = { attesto: ['appleOffer', 'appleWebhook', 'googleWebhook'], direct: ['webhook'] };

test.each(Object.keys(CONNECTIONS))(
  'every operation, and each outgoing event, is as the file describes it (%s)',
  async (connection) => {
    const endpoint = await startEndpoint();
    const world = await ownWorld({
      ...EVERY_ROUTE[connection],
      events: { endpoints: [endpoint.config] },
    });
    const { call, called } = clientOf(world, 'ada');

    const { uuid } = await call('uuid');
    const plan = await world.store.buy({ store: 'apple', productId: 'premium_monthly', uuid });
    const coins = await world.store.buy({ store: 'google', productId: 'coins_100', uuid });
    const pass = await world.store.buy({ store: 'google', productId: 'season_pass' });
    const unknown = { ...submitted(plan), token: '1', productId: 'remove_ads' };
    await callDirectOperations(world, call, connection === 'direct', plan);
    await call('verifyApple', { body: submitted(plan) });
    await call('verifyApple', { body: unknown });
    await call('verifyGoogle', { body: submitted(coins) });
    await call('restore', { body: { transactions: [submitted(plan), unknown] } });
    const { token: guestToken, userId: guestId } = await call('guests', { body: {} });
    await call('verifyApple', { token: guestToken, body: submitted(plan) });
    await call('adminCredit', { id: guestId, body: { id: 'welcome', currency: 'coins', amount: 5 } });
    await call('link', { token: guestToken, body: { guestToken }, status: 403 });
    await call('link', { body: { guestToken } });
    await call('link', { token: await world.stack.tokenFor('bob'), body: { guestToken }, status: 409 });
    await call('balances', { token: guestToken, status: 401 });
    await call('adminErase', { id: guestId, status: 409 });
    await call('validate', { body: android(coins) });
    await call('validate', { body: android({ ...coins, token: 'unknown' }) });
    await world.enqueue('not a job');
    await world.drain();

    await call('adminImport', {
      body: { user: 'ada', store: 'google', product: 'season_pass', token: pass.token },
    });
    await call('adminImport', { body: { user: 'ada', store: 'apple', product: 'remove_ads', token: '1' } });
    await call('adminImportGrant', { body: { user: 'ada', id: 'promo', key: 'premium' } });
    await call('adminImportBalance', { body: { user: 'ada', currency: 'gems', balance: 5 } });
    await call('adminGrant', { body: { id: 'sorry', key: 'premium', expiresAt: null } });
    await call('adminEndGrant', { grantId: 'sorry' });
    await call('adminSpend', { body: { id: 'sword', currency: 'coins', amount: 30 } });
    await call('adminSpend', { body: { id: 'castle', currency: 'coins', amount: 999 }, status: 409 });
    await call('adminCredit', { body: { id: 'gift', currency: 'gold', amount: 5 } });
    await call('adminFind', { body: { reference: plan.token } });
    await call('adminRecheck', { body: { reference: plan.token } });
    await call('adminRecheck', { body: { reference: 'nothing' }, status: 404 });
    await call('adminMove', { body: { reference: pass.token, to: 'bob' } });
    for (const [id, { method }] of operations) if (method === 'GET' && !called.has(id)) await call(id);
    await call('adminReplay', { body: {} });
    await call('adminProbe');
    await world.drain();
    await call('adminErase');
    expect([...operations.keys()].filter((id) => !called.has(id))).toEqual(ABSENT[connection]);

    expect(endpoint.events().length).toBeGreaterThan(3);
    for (const event of endpoint.events()) expectToMatch(document.webhooks.event.post.requestBody, event);
  },
);

test.each(Object.keys(CONNECTIONS))('errors are as the file describes them (%s)', async (connection) => {
  const world = await ownWorld(EVERY_ROUTE[connection]);
  const { call } = clientOf(world, 'ada');
  for (const [id, { security }] of operations)
    if (security.length > 0 && !ABSENT[connection].includes(id))
      await call(id, { token: 'wrong', status: 401 });

  const guess = (token) => ({ token: String(token), productId: 'remove_ads' });
  await call('verifyApple', { body: {}, status: 400 });
  await call('adminSpend', { body: {}, status: 400 });
  for (const id of ['guests', 'link']) await call(id, { body: { guestToken: 'wrong' }, status: 400 });
  await call('restore', { body: { transactions: Array(1001).fill({}) }, status: 413 });
  world.store.setFaults({ down: true });
  await call('verifyGoogle', { body: guess(1), status: 503 });
  world.store.setFaults({ down: false });
  for (let token = 1; token <= 20; token++) await call('verifyApple', { body: guess(token) });
  await call('verifyApple', { body: guess(21), status: 429 });
});
