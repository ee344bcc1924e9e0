// Reads one purchase's rows as the periods of its subscription.

import type { TransactionRow } from '../../contract/transactions.ts';
import { DAY } from '../time.ts';

/** Apple and Google retry a failed payment for up to 60 days. */
const LONGEST_BILLING_RETRY = 60 * DAY;

export interface Period {
  row: TransactionRow;
  start: number;
  end: number;
}

export interface PaidPeriod extends Period {
  /** No period of the same product follows without a gap. */
  expires: boolean;
  /** An earlier period of the same product had expired. */
  resubscribes: boolean;
}

export interface Trial extends Period {
  converted: boolean;
}

/** Oldest first. A period that ends before it starts is void. */
export function periodsOf(rows: TransactionRow[]): Period[] {
  return rows
    .filter(({ type, kind }) => type === 'payment' && kind === 'subscription')
    .map((row) => ({ row, start: Date.parse(row.time), end: Date.parse(row.endsAt ?? row.time) }))
    .filter(({ start, end }) => end >= start)
    .sort((a, b) => a.start - b.start || a.end - b.end);
}

export function groupBy<Item>(items: Item[], keyOf: (item: Item) => string): Item[][] {
  const groups = new Map<string, Item[]>();
  for (const item of items) {
    const group = groups.get(keyOf(item));
    if (group) group.push(item);
    else groups.set(keyOf(item), [item]);
  }
  return [...groups.values()];
}

/** Each product is a subscription of its own, so a change of product ends one and starts another. */
export function paidPeriodsOf(periods: Period[]): PaidPeriod[] {
  const paid = periods.filter(({ row, start, end }) => !row.trial && end > start);
  return groupBy(paid, ({ row }) => row.productId).flatMap((ofProduct) =>
    ofProduct.map((period, index) => {
      const [previous, next] = [ofProduct[index - 1], ofProduct[index + 1]];
      return {
        ...period,
        expires: !next || next.start > period.end,
        resubscribes: previous !== undefined && period.start > previous.end,
      };
    }),
  );
}

export function trialsOf(periods: Period[]): Trial[] {
  return periods.flatMap((period, index) => {
    if (!period.row.trial) return [];
    const next = periods[index + 1];
    const converted = next?.row.trial === false && next.start <= period.end + LONGEST_BILLING_RETRY;
    return [{ ...period, converted }];
  });
}
