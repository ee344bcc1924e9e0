import { iso31661Alpha3ToAlpha2 } from 'iso-3166';
import pLimit from 'p-limit';
import type { AdminResponse } from '../../contract/admin.ts';
import type { TransactionRow } from '../../contract/transactions.ts';
import { rowsOf } from '../../domain/revenue/rows.ts';
import { STORES } from '../../domain/stores/index.ts';
import type { Services } from '../ports/services.ts';
import type { PurchasePayments } from '../ports/table.ts';

/** A page ends with the purchase that reaches this many rows. */
export const ROWS_PER_PAGE = 2000;
const CONCURRENCY = 32;

/** Apple has three letters for a country, and a code for Kosovo that ISO lacks. */
const COUNTRIES: Record<string, string | undefined> = { ...iso31661Alpha3ToAlpha2, XKS: 'XK' };

function rowsFor({ purchaseId, payments }: PurchasePayments): TransactionRow[] {
  const store = Object.entries(STORES).find(([name]) => purchaseId.startsWith(`${name}:`))?.[1];
  const rows = rowsOf(purchaseId, store?.revenue?.estimate?.(payments) ?? payments);
  return rows.map((row) =>
    row.country?.length === 3 ? { ...row, country: COUNTRIES[row.country] ?? null } : row,
  );
}

async function withOwner({ purchases }: Services, rows: TransactionRow[]): Promise<TransactionRow[]> {
  const userId = rows[0] && (await purchases.get(rows[0].purchaseId))?.owner?.userId;
  return rows.map((row) => ({ ...row, userId: userId ?? null }));
}

export async function transactionsPage(
  services: Services,
  after: string | undefined,
  users: boolean,
): Promise<AdminResponse<'transactions'>> {
  const groups: TransactionRow[][] = [];
  let count = 0;
  let cursor: string | undefined;
  for await (const purchase of services.payments.all(after)) {
    const rows = rowsFor(purchase);
    groups.push(rows);
    count += rows.length;
    if (count < ROWS_PER_PAGE) continue;
    cursor = purchase.cursor;
    break;
  }
  const page = users ? await pLimit(CONCURRENCY).map(groups, (rows) => withOwner(services, rows)) : groups;
  return { transactions: page.flat(), cursor };
}
