import { createServer } from 'node:http';
import { exportJWK, generateKeyPair, SignJWT, UnsecuredJWT } from 'jose';
import { describe, expect, onTestFinished, test } from 'vitest';
import { close, listen } from '../../../cli/local/loopback.ts';
import { SECRETS } from '../../../shared/adapters/aws/secrets/names.ts';
import { exchange } from '../../support/app-user.ts';
import { ownWorld, sharedWorld } from '../../support/world.ts';

const auth = { issuer: 'https://id.example.com/', audience: 'my-app' };
const claims = (overrides = {}) => ({
  sub: 'ann',
  iss: auth.issuer,
  aud: auth.audience,
  exp: Date.now() / 1000 + 600,
  ...overrides,
});
const sign = (payload, key, header) => new SignJWT(payload).setProtectedHeader(header).sign(key);
const requestWith = (world, token) =>
  exchange(`${world.stack.url}/api/iap/entitlements`, {
    method: 'GET',
    headers: { authorization: `Bearer ${token}` },
  });

describe('with a shared secret', () => {
  const world = sharedWorld();
  const secret = () => Buffer.from(world.stack.secrets.get(SECRETS.jwt).current);

  test.each([
    ['a plain token', {}],
    ['a list of audiences', { aud: ['other', 'my-app'] }],
    ['a Cognito access token', { aud: undefined, client_id: 'my-app' }],
    ['a Clerk session token', { aud: undefined, azp: 'my-app' }],
  ])('%s is accepted', async (_name, overrides) => {
    expect((await requestWith(world, await sign(claims(overrides), secret(), { alg: 'HS256' }))).status).toBe(
      200,
    );
  });

  test.each([
    [{ iss: 'https://other.example.com/' }, '"iss"'],
    [{ aud: 'other' }, '"aud"'],
    [{ aud: undefined }, '"aud"'],
    [{ aud: 'other', client_id: 'my-app' }, '"aud"'],
    [{ aud: undefined, azp: 'https://other.example.com' }, '"aud"'],
    [{ aud: 'other', azp: 'my-app' }, '"aud"'],
    [{ exp: 1 }, 'expired'],
    [{ exp: undefined }, '"exp"'],
    [{ nbf: 4e9 }, '"nbf"'],
    [{ sub: undefined }, '"sub"'],
    [{ sub: '' }, '"sub"'],
    [{ sub: 'x'.repeat(257) }, '"sub"'],
    [{ sub: '\ud800' }, '"sub"'],
  ])('a token with %j is a 401 that says why', async (overrides, cause) => {
    const response = await requestWith(world, await sign(claims(overrides), secret(), { alg: 'HS256' }));
    expect(response).toMatchObject({ status: 401, body: { message: expect.stringContaining(cause) } });
  });

  test.each([
    ['signed with another secret', () => sign(claims(), Buffer.from('another'), { alg: 'HS256' })],
    ['signed with another algorithm', () => sign(claims(), secret(), { alg: 'HS512' })],
    ['unsigned', () => new UnsecuredJWT(claims()).encode()],
    ['not a JWT', () => 'hello'],
    ['missing', () => ''],
  ])('a token that is %s is a 401', async (_name, token) => {
    expect((await requestWith(world, await token())).status).toBe(401);
  });
});

describe('with a JWKS', () => {
  async function provider(alg) {
    const { publicKey, privateKey } = await generateKeyPair(alg);
    const jwk = { ...(await exportJWK(publicKey)), kid: 'one' };
    const jwks = { respond: (response) => response.end(JSON.stringify({ keys: [jwk] })) };
    const server = createServer((_request, response) => jwks.respond(response));
    const world = await ownWorld({ auth: { ...auth, jwksUri: `${await listen(server)}/jwks.json` } });
    onTestFinished(() => close(server));
    return { world, jwks, jwk, privateKey, token: await sign(claims(), privateKey, { alg, kid: 'one' }) };
  }

  test.each(['RS256', 'ES256'])('only the published %s key is accepted', async (alg) => {
    const { world, token, jwk, privateKey } = await provider(alg);
    const otherKey = (await generateKeyPair(alg)).privateKey;
    const wrong = [
      await sign(claims(), otherKey, { alg, kid: 'one' }),
      await sign(claims(), privateKey, { alg, kid: 'two' }),
      await sign(claims(), Buffer.from(JSON.stringify(jwk)), { alg: 'HS256', kid: 'one' }),
      await world.stack.tokenFor('ann'),
    ];
    expect((await requestWith(world, token)).status).toBe(200);
    for (const bad of wrong) expect((await requestWith(world, bad)).status).toBe(401);
  });

  test.each([
    ['returns 500', (response) => response.writeHead(500).end()],
    ['is not JSON', (response) => response.end('<html>')],
    ['drops the connection', (response) => response.destroy()],
  ])('one that %s is a 503 until it is back', async (_name, failure) => {
    const { world, jwks, token } = await provider('ES256');
    const healthy = jwks.respond;
    jwks.respond = failure;
    expect((await requestWith(world, token)).status).toBe(503);
    jwks.respond = healthy;
    expect((await requestWith(world, token)).status).toBe(200);
  });
});
