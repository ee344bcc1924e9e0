import { SignJWT } from 'jose';
import type { Config } from '../../shared/config/schema.ts';
import { hasProvider } from '../../shared/domain/guest.ts';

const LIFETIME_SECONDS = 7 * 86_400;

/** A user token such as the app's own sign-in would issue, for a config with `auth.sharedSecret`. */
export function signUserToken(
  auth: Config['auth'],
  secret: string,
  userId: string,
  now: number,
  claims: Record<string, unknown> = {},
): Promise<string> {
  return new SignJWT(claims)
    .setProtectedHeader({ alg: 'HS256' })
    .setSubject(userId)
    .setIssuer(auth.issuer)
    .setAudience(auth.audience)
    .setExpirationTime(Math.floor(now / 1000) + LIFETIME_SECONDS)
    .sign(Buffer.from(secret));
}

/** With guests alone, `paidup dev` stands in for a sign-in service, so that signing in can be tried too. */
export function withLocalSignIn(config: Config): Config {
  return hasProvider(config.auth) ? config : { ...config, auth: { ...config.auth, sharedSecret: true } };
}
