import { createPublicKey, type JsonWebKey } from 'node:crypto';
import { counted } from '../../shared/application/admin/format.ts';
import { messageOf } from '../../shared/application/ports/errors.ts';
import type { Config } from '../../shared/config/schema.ts';
import { GUEST_ISSUER } from '../../shared/domain/guest.ts';
import { send } from '../admin/client.ts';
import { failed, ok, type Result, skipped } from './result.ts';

const FIX = 'Set auth.jwksUri to the "jwks_uri" in your issuer’s /.well-known/openid-configuration.';

function checksSignatures(key: JsonWebKey): boolean {
  try {
    return createPublicKey({ key, format: 'jwk' }).type === 'public' && (key.use ?? 'sig') === 'sig';
  } catch {
    return false;
  }
}

export async function checkJwks({ auth: { jwksUri, issuer } }: Config): Promise<Result> {
  if (!jwksUri && issuer === GUEST_ISSUER) return skipped('The config has guests only.');
  if (!jwksUri) return skipped('User tokens are signed with a shared secret.');
  const response = await send(jwksUri).catch(messageOf);
  if (typeof response === 'string') return failed(response, FIX);
  if (response.status !== 200) return failed(`${jwksUri} returned ${response.status}.`, FIX);

  const { keys, jwks_uri: keysUri } = (response.json ?? {}) as { keys?: JsonWebKey[]; jwks_uri?: unknown };
  if (typeof keysUri === 'string') {
    return failed(`${jwksUri} is the discovery document, not the keys.`, `Set auth.jwksUri to ${keysUri}`);
  }
  const usable = Array.isArray(keys) ? keys.filter(checksSignatures).length : 0;
  if (usable === 0) return failed(`${jwksUri} holds no public key for signatures.`, FIX);
  return ok(`${jwksUri} holds ${counted(usable, 'signing key')}.`);
}
