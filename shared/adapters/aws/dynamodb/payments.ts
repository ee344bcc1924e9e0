import type { Payments, PurchasePayments } from '../../../application/ports/table.ts';
import { CONFLICT, retryOnConflict } from '../../../application/retry-on-conflict.ts';
import { digest } from '../../../domain/ids.ts';
import { same } from '../../../domain/merge.ts';
import { mergePayments, type Payment } from '../../../domain/revenue/payment.ts';
import type { Key } from './layout.ts';
import { dataOf, keyOf, type Table } from './table.ts';

// Payments are spread over 16 partitions, so that a report queries them and scans nothing.
const SHARDS = '0123456789abcdef';
const ITEMS_PER_QUERY = 1000;

const shardKey = (shard: string, sk = ''): Key => ({ pk: `payments#${shard}`, sk });
const paymentKey = (purchaseId: string, id = ''): Key =>
  shardKey(digest(purchaseId).charAt(0), `${purchaseId}#${id}`);

/** `$` sorts just after `#`, so the cursor lies behind all of the purchase's payments. */
const cursorAfter = (purchaseId: string): string => Buffer.from(`${purchaseId}$`).toString('base64url');

async function* inShard(
  table: Table,
  shard: string,
  start: string | undefined,
): AsyncGenerator<PurchasePayments> {
  let current: PurchasePayments | undefined;
  let cursor = start;
  do {
    const page = await table.pageUnder(shardKey(shard), { limit: ITEMS_PER_QUERY, cursor });
    for (const item of page.items) {
      const [purchaseId = ''] = keyOf(item).sk.split('#', 1);
      if (current?.purchaseId !== purchaseId) {
        if (current) yield current;
        current = { purchaseId, payments: [], cursor: `${shard}.${cursorAfter(purchaseId)}` };
      }
      current.payments.push(dataOf<Payment>(item) as Payment);
    }
    cursor = page.cursor;
  } while (cursor);
  if (current) yield current;
}

export function tablePayments(table: Table): Payments {
  return {
    async save(purchaseId, payment) {
      const key = paymentKey(purchaseId, payment.id);
      // Most payments are new, and then need no read.
      if (await table.put({ key, data: payment, version: 1 }, 'absent')) return;
      await retryOnConflict('a payment', async () => {
        const item = await table.attributes(key);
        const version = Number(item?.version?.N);
        const known = dataOf<Payment>(item) ?? payment;
        const data = mergePayments(known, payment);
        if (same(data, known)) return undefined;
        return (await table.put({ key, data, version: version + 1 }, { version })) ? undefined : CONFLICT;
      });
    },

    of: async (purchaseId) =>
      (await table.under(paymentKey(purchaseId))).flatMap((item) => dataOf<Payment>(item) ?? []),

    async *all(cursor = '0') {
      const [first = '0', start] = cursor.split('.');
      for (const shard of SHARDS.slice(SHARDS.indexOf(first)))
        yield* inShard(table, shard, shard === first ? start : undefined);
    },
  };
}
