import type { Cursor } from '../../../application/ports/stores.ts';
import type { Due, DueWork, Schedule } from '../../../application/ports/table.ts';
import { MINUTE } from '../../../domain/time.ts';
import { CUSTOMER_PREFIX, type Key, LINK, PURCHASE_PREFIX, soleKey, TABLE_LAYOUT } from './layout.ts';
import { type Attributes, type Item, keyOf, numberValue, type Table } from './table.ts';

/** Longer than any function runs, so that the sweeper takes over only after a crash. */
export const OUTBOX_GRACE = 2 * MINUTE;

/** Gives an item its place in the due index. */
export type DueAt = (key: Key, at: number | undefined) => Item['due'];

export function sharding(shards: number): DueAt {
  return ({ pk }, at) => {
    if (at === undefined) return undefined;
    let hash = 0;
    for (let index = 0; index < pk.length; index++) hash = (hash * 31 + pk.charCodeAt(index)) % 1_000_003;
    return { shard: hash % shards, at };
  };
}

function workOf({ pk, sk }: Key): DueWork {
  if (pk.startsWith(PURCHASE_PREFIX))
    return { type: 'recheck', purchaseId: pk.slice(PURCHASE_PREFIX.length) };
  const userId = pk.slice(CUSTOMER_PREFIX.length);
  return sk === LINK ? { type: 'link', guestId: userId } : { type: 'wallet', userId };
}

const SHARDS = soleKey('shards', 'due');

export function tableSchedule(table: Table, shards: number): Schedule {
  function dueOf(item: Attributes): Due {
    const key = keyOf(item);
    return {
      work: workOf(key),
      async postpone(time) {
        await table.update(key, {
          UpdateExpression: 'SET dueAt = :later',
          ConditionExpression: 'dueAt = :seen',
          ExpressionAttributeValues: {
            ':later': numberValue(time),
            ':seen': numberValue(Number(item.dueAt?.N)),
          },
        });
      },
    };
  }

  /** The most shards there have ever been, so that lowering the setting strands nothing. */
  async function shardsInUse(): Promise<number> {
    const before = (await table.get<number>(SHARDS)) ?? 0;
    if (shards > before)
      await table.put({ key: SHARDS, data: shards, version: shards }, { olderThan: shards });
    return Math.max(before, shards);
  }

  return {
    async due(now, limit) {
      const count = await shardsInUse();
      const found = await Promise.all(
        Array.from({ length: count }, (_, shard) =>
          table.query(
            {
              IndexName: TABLE_LAYOUT.dueIndex.name,
              KeyConditionExpression: 'dueShard = :shard AND dueAt <= :now',
              ExpressionAttributeValues: { ':shard': numberValue(shard), ':now': numberValue(now) },
            },
            Math.ceil(limit / count),
          ),
        ),
      );
      // Oldest first, so that a sweep that runs out of time doesn't always leave out the same shards.
      return found
        .flat()
        .sort((a, b) => Number(a.dueAt?.N) - Number(b.dueAt?.N))
        .map(dueOf);
    },
    cursor: (name) => table.get<Cursor>(soleKey('cursor', name)),
    async saveCursor(name, cursor) {
      await table.put({ key: soleKey('cursor', name), data: cursor });
    },
  };
}
