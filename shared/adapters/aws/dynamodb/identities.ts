import { randomUUID } from 'node:crypto';
import { UnavailableError } from '../../../application/ports/errors.ts';
import type { Identities } from '../../../application/ports/table.ts';
import { isGuest, type Link } from '../../../domain/guest.ts';
import { accountOf, digest } from '../../../domain/ids.ts';
import { DAY, SECOND } from '../../../domain/time.ts';
import { customerKey, type Key, linkKey, soleKey } from './layout.ts';
import type { Table } from './table.ts';

/** A message can spend 14 days in the queue and 14 more among the dead letters. */
const ERASURE_MEMORY = 30 * DAY;
/** Longer than the admin function runs, so that one that crashed doesn't shut the user out permanently. */
const LONGEST_ERASURE = 30 * SECOND;

interface StoredUuid {
  uuid: string;
  /** The way back from the UUID to the user has been stored. */
  linked: boolean;
}

const uuidKey = (userId: string): Key => customerKey(userId, 'uuid');
const accountKey = (account: string): Key => soleKey('account', account);
const erasureKey = (userId: string): Key => soleKey('erased', digest(userId));

export function tableIdentities(table: Table, now: () => number): Identities {
  const stored = (userId: string): Promise<StoredUuid | undefined> => table.get<StoredUuid>(uuidKey(userId));

  const erasedSince = async (userId: string, time: number): Promise<boolean> =>
    ((await table.get<number>(erasureKey(userId))) ?? -Infinity) >= time;

  async function saveErasure(userId: string, time: number): Promise<void> {
    await table.put({ key: erasureKey(userId), data: time, expiresAt: time + ERASURE_MEMORY });
  }

  async function forget(userId: string, uuid: string): Promise<void> {
    await table.delete(accountKey(accountOf(uuid)));
    await table.delete(uuidKey(userId));
  }

  async function uuidFor(userId: string): Promise<string> {
    const askedAt = now();
    const key = uuidKey(userId);
    const found = await stored(userId);
    if (found?.linked) return found.uuid;
    const uuid = found?.uuid ?? randomUUID();
    if (!found && !(await table.put({ key, data: { uuid, linked: false }, version: 1 }, 'absent'))) {
      return uuidFor(userId);
    }
    // No UUID is handed out before a purchase that carries it can be traced to its user.
    await table.put({ key: accountKey(accountOf(uuid)), data: userId });
    const linked = await table.put({ key, data: { uuid, linked: true }, version: 1 }, { version: 1 });
    // An erasure is saved before it looks for the UUID, so one of the two always sees the other.
    if (linked && !(await erasedSince(userId, askedAt))) return uuid;
    await forget(userId, uuid);
    throw new UnavailableError('The user is being erased');
  }

  return {
    uuidFor,
    existingUuid: async (userId) => (await stored(userId))?.uuid,

    async userOf(account) {
      const userId = await table.get<string>(accountKey(account));
      if (userId === undefined || !isGuest(userId)) return userId;
      return (await table.get<Link>(linkKey(userId)))?.userId ?? userId;
    },

    async adoptUuid({ guestId, userId }) {
      const data = await stored(guestId);
      if (data?.linked) await table.put({ key: uuidKey(userId), data, version: 1 }, 'absent');
    },

    erasedSince,

    async beginErasure(userId) {
      await saveErasure(userId, now() + LONGEST_ERASURE);
      const found = await stored(userId);
      if (found) await forget(userId, found.uuid);
    },
    endErasure: (userId) => saveErasure(userId, now()),
  };
}
