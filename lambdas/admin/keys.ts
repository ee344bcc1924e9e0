import { UnauthenticatedError } from '../../shared/adapters/auth/errors.ts';
import { isSameKey } from '../../shared/adapters/auth/same-key.ts';
import { bearerToken } from '../../shared/adapters/auth/user-token.ts';
import { adminKeySecret } from '../../shared/adapters/aws/secrets/names.ts';
import type { Secrets } from '../../shared/adapters/aws/secrets/secrets.ts';
import { messageOf } from '../../shared/application/ports/errors.ts';
import {
  type AdminKey,
  type AdminRole,
  adminKeysOf,
  allows,
  MAIN_KEY,
} from '../../shared/contract/admin-keys.ts';
import { SECOND } from '../../shared/domain/time.ts';
import { HttpError } from '../http/errors.ts';
import type { Host } from '../runtime/host.ts';

/** `Secrets` caches values but not failures, and anyone can send a wrong key. */
const PAUSE_AFTER_FAILURE = 5 * SECOND;

type Reading = { key: AdminKey; value: string } | { key: AdminKey; value?: undefined; error: unknown };

/** Reads one key's secret. A failure is returned, so that it locks no other key out. */
function readerOf(key: AdminKey, secrets: Secrets, host: Host): (fresh: boolean) => Promise<Reading> {
  // One for each kind of read, since a cached value still serves while a fresh one can't be had.
  const failures = new Map<boolean, { at: number; error: unknown }>();
  return async (fresh) => {
    const failure = failures.get(fresh);
    if (failure && host.now() - failure.at < PAUSE_AFTER_FAILURE) return { key, error: failure.error };
    try {
      return { key, value: await secrets.current(adminKeySecret(key.name), fresh) };
    } catch (error) {
      failures.set(fresh, { at: host.now(), error });
      host.telemetry.log('warn', 'Admin key unreadable', { adminKey: key.name, reason: messageOf(error) });
      return { key, error };
    }
  };
}

/** The value before a rotation is not accepted, since a leak is the usual reason for one. */
export function keyAuthenticator(
  host: Host,
  secrets: Secrets,
): (authorization: string | undefined) => Promise<AdminKey> {
  const readers = adminKeysOf(host.config).map((key) => readerOf(key, secrets, host));
  return async (authorization) => {
    const offered = bearerToken(authorization);
    let readings: Reading[] = [];
    for (const fresh of [false, true]) {
      readings = await Promise.all(readers.map((read) => read(fresh)));
      // Every key is compared, in constant time. Keys that were given one value count as the weakest of them.
      const [weakest] = readings.filter(({ value }) => value !== undefined && isSameKey(offered, value));
      if (weakest) return weakest.key;
    }
    // It may be the key that can't be read, and a 401 would tell its server to give up.
    const unread = readings.find((reading) => 'error' in reading);
    throw unread ? unread.error : new UnauthenticatedError('The admin key is wrong');
  };
}

export function requireRole({ name, role }: AdminKey, needed: AdminRole): void {
  if (allows(role, needed)) return;
  const wanted = needed === MAIN_KEY ? 'the main admin key' : `a key with the role "${needed}"`;
  throw new HttpError(403, 'FORBIDDEN', `This needs ${wanted}. The key "${name}" has the role "${role}"`);
}
