import { generateKeyPairSync } from 'node:crypto';
import { createServer } from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { runChecks } from '../../cli/doctor/run.ts';
import { close, listen } from '../../cli/local/loopback.ts';
import { SECRETS } from '../../shared/adapters/aws/secrets/names.ts';
import { MINUTE } from '../../shared/domain/time.ts';
import { sendDeadLetter } from '../lambdas/admin/dead-letter-queue.ts';
import { failCall } from '../support/aws-calls.ts';
import { TEST_CONFIG } from '../support/config.ts';
import { ownWorld } from '../support/world.ts';
import { connectionTo, localStack, scratch } from './paidup.ts';

/** Lets the worker run whenever the doctor polls for its test webhook. */
function keepDraining(world, otherwise = (_call, send) => send()) {
  world.aws.intercept = async (call, send) => {
    if (call.source === 'admin' && call.input.Key?.sk.S === 'event') await world.drain();
    return otherwise(call, send);
  };
}

/** The failures and warnings, as `check status: detail fix`. */
async function problemsOf(world, { written = TEST_CONFIG, target = {}, wait = 60 } = {}) {
  const config = scratch().write('paidup.config.json', JSON.stringify(written));
  const found = [];
  for await (const result of runChecks((await connectionTo(world, target)).target, { config, wait })) {
    const { check, status, detail, fix } = result;
    if (status === 'failed' || status === 'warning') found.push(`${check} ${status}: ${detail} ${fix}`);
  }
  return found;
}

test('a healthy stack passes, and a failure is the exit code too', async () => {
  const { world, files, run } = await localStack();
  keepDraining(world);
  const args = ['doctor', '--config', files.write('config.json', JSON.stringify(TEST_CONFIG))];
  const valid = await run(args);
  expect(valid).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('0 failures, 0 warnings, 1 skipped.'),
  });
  expect(valid.stdout).toMatch(/ok +Webhook +A signed test webhook went through/);
  for (const { current } of world.stack.secrets.values()) expect(valid.stdout).not.toContain(current);

  world.store.setFaults({ down: true });
  const { code, stdout } = await run([...args, '--json']);
  expect([code, JSON.parse(stdout).healthy]).toEqual([1, false]);
});

const secretOr = (world, odd, value) => ({
  secret: async (name) => (name === odd ? value : world.stack.secrets.get(name).current),
});

test.each([
  [
    'a rejected Attesto key',
    (world) => void world.store.setFaults({ refuseKey: true }),
    [/Attesto failed: The call to Apple .* 401 .* Set attesto-api-key/, /Attesto failed: The call to Google/],
  ],
  [
    'missing Google credentials',
    (world) => world.store.onRequest(({ path }) => (path.includes('google') ? 'noCredentials' : undefined)),
    [/Give Attesto your Google credentials/],
  ],
  [
    'a secret that was never set',
    (world) => void world.stack.secrets.delete(SECRETS.jwt),
    [/Secrets failed: auth-jwt-secret has no value. Set auth-jwt-secret/],
  ],
  [
    'a secret saved as JSON',
    (world) => void world.stack.secrets.set(SECRETS.jwt, { current: '{"secret":"x"}' }),
    [/auth-jwt-secret is saved as JSON/],
  ],
  [
    'another webhook secret',
    (world) => ({ target: secretOr(world, SECRETS.webhook, 'other') }),
    [/Webhook failed: .* does not match the body. Set attesto-webhook-secret/],
  ],
  ['a wrong clock', (world) => world.advance(10 * MINUTE), [/Set this machine’s clock/]],
  [
    'a worker that doesn’t run',
    (world) => {
      world.aws.intercept = undefined;
      return { wait: 0.3 };
    },
    [/queued, but not processed within 0.3 s. Look for a backlog/],
  ],
  [
    'a table that can’t be read',
    (world) =>
      keepDraining(world, (call, send) => (call.operation === 'Query' ? failCall('before', send) : send())),
    [/Table failed: .* log has the cause/],
  ],
  [
    'a wrong admin key',
    (world) => ({ target: secretOr(world, SECRETS.adminKey, 'other') }),
    [/Admin key failed: The admin key was rejected. Set admin-api-key/],
  ],
  [
    'a URL with too much in it',
    (world) => ({ target: { url: `${world.stack.url}/api` } }),
    [/API failed: There is no such route. Check the URL/, /Admin key failed/],
  ],
  ['dead letters', (world) => sendDeadLetter(world, 'deliveries', '{}'), [/Dead letters warning: 1 message/]],
  [
    'a config that was not deployed',
    () => ({ written: { ...TEST_CONFIG, policy: { transfer: 'transfer' } } }),
    [/Config warning: .* differs from what the stack runs on, in: policy/],
  ],
  [
    'a broken config',
    () => ({ written: { ...TEST_CONFIG, polcy: {} } }),
    [/Config failed: .* polcy is not a known key/],
  ],
])('%s is reported, with its fix', async (_name, breakIt, expected) => {
  const world = await ownWorld();
  keepDraining(world);
  expect(await problemsOf(world, await breakIt(world))).toEqual(
    expected.map((pattern) => expect.stringMatching(pattern)),
  );
});

test('a product or plan that gives nothing is pointed out', async () => {
  const androidPlans = [{ id: 'year', entitlements: ['archive'] }];
  const products = [
    { id: 'lifetime', type: 'product' },
    { id: 'club', type: 'subscription', androidPlans },
    { id: 'full', type: 'subscription', entitlements: ['club'], androidPlans },
    {
      id: 'tips',
      type: 'subscription',
      entitlements: ['club'],
      androidPlans: [{ id: 'a', entitlements: [] }],
    },
  ];
  const world = await ownWorld({ products });
  keepDraining(world);
  expect(await problemsOf(world, { written: { ...TEST_CONFIG, products } })).toEqual([
    expect.stringContaining(
      'Buyers get nothing for: lifetime, club on any store or plan with no entitlements of its own, tips on the plan a.',
    ),
  ]);
});

const publicKey = generateKeyPairSync('ec', { namedCurve: 'P-256' }).publicKey.export({ format: 'jwk' });

test.each([
  [200, { keys: [publicKey] }, []],
  [
    200,
    {
      keys: [
        { kty: 'oct', k: 'AAAA' },
        { ...publicKey, use: 'enc' },
      ],
    },
    ['holds no public key'],
  ],
  [200, { jwks_uri: 'https://id.example.com/keys' }, ['Set auth.jwksUri to https://id.example.com/keys']],
  [404, {}, ['returned 404']],
])('a JWKS that returns %i is checked for a signing key (%#)', async (status, body, expected) => {
  const server = createServer((_, response) => response.writeHead(status).end(JSON.stringify(body)));
  onTestFinished(() => close(server));
  const auth = { issuer: 'https://id.example.com/', audience: 'my-app', jwksUri: await listen(server) };
  const world = await ownWorld({ auth });
  keepDraining(world);
  expect(await problemsOf(world, { written: { ...TEST_CONFIG, auth } })).toEqual(
    expected.map((text) => expect.stringContaining(text)),
  );
});
