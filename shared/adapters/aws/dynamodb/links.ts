import type { Links } from '../../../application/ports/table.ts';
import type { Link } from '../../../domain/guest.ts';
import { SECOND } from '../../../domain/time.ts';
import type { LedgerEntry } from '../../../domain/wallet.ts';
import { customerKey, type Key, ledgerKey, linkKey } from './layout.ts';
import { type DueAt, OUTBOX_GRACE } from './schedule.ts';
import { type Attributes, dataOf, type Item, keyOf, type Table } from './table.ts';

const ITEMS_PER_CALL = 50;
const LEDGER = 'ledger#';
/** The items that move from a guest to a user with no more than a new key. */
const MOVED = ['posting#', LEDGER, 'history#', 'keys#'];

const guestKey = (userId: string, guestId = ''): Key => customerKey(userId, `guest#${guestId}`);

function itemFor(userId: string, item: Attributes, renumber: (entry: LedgerEntry) => LedgerEntry): Item {
  const { sk } = keyOf(item);
  const entry = sk.startsWith(LEDGER) && dataOf<LedgerEntry>(item);
  if (entry) {
    const data = renumber(entry);
    return { key: ledgerKey(userId, data.sequence), data };
  }
  return {
    key: customerKey(userId, sk),
    data: dataOf(item),
    version: item.version && Number(item.version.N),
    expiresAt: item.ttl && Number(item.ttl.N) * SECOND,
  };
}

export function tableLinks(table: Table, dueAt: DueAt, now: () => number): Links {
  const get: Links['get'] = (guestId) => table.get<Link>(linkKey(guestId));

  return {
    get,

    async begin(link) {
      const key = linkKey(link.guestId);
      const item = { key, data: link, version: 1, due: dueAt(key, now() + OUTBOX_GRACE) };
      return (await table.put(item, 'absent')) ? link : ((await get(link.guestId)) ?? link);
    },

    async finish(link) {
      // The condition keeps it from coming back after an erasure.
      await table.put(
        { key: linkKey(link.guestId), data: { ...link, done: true }, version: 2 },
        { version: 1 },
      );
    },

    async addGuest({ userId, guestId }) {
      await table.put({ key: guestKey(userId, guestId) });
    },

    async guestsOf(userId, limit) {
      const prefix = guestKey(userId);
      return (await table.under(prefix, {}, limit)).map((item) => keyOf(item).sk.slice(prefix.sk.length));
    },

    async removeGuest({ userId, guestId }) {
      await table.delete(guestKey(userId, guestId));
    },

    async moveItems({ guestId, userId }, renumber) {
      let finished = true;
      for (const prefix of MOVED) {
        const { items, cursor } = await table.pageUnder(customerKey(guestId, prefix), {
          limit: ITEMS_PER_CALL,
        });
        const copies = items.map((item) => itemFor(userId, item, renumber));
        // What the user has under the same key is at least as new.
        await Promise.all(copies.map((copy) => table.put(copy, 'absent')));
        await table.deleteAll(items.map(keyOf));
        if (cursor) finished = false;
      }
      return finished;
    },
  };
}
