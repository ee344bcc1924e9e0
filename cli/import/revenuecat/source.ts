import { CommandError } from '../../command-error.ts';
import { FIELDS } from '../columns.ts';
import type { ProductTypes, Source } from '../source.ts';
import { type Place, type Purchase, readExport } from './read.ts';
import { receiptOf, taskFor } from './tasks.ts';
import { PROMOTIONAL, type Transaction } from './transaction.ts';

function isRunning(transaction: Transaction, types: ProductTypes, now: number): boolean {
  const { store, productId, entitlements, accessUntil, refunded } = transaction;
  const type = types.get(productId);
  if (refunded || type === 'consumable') return false;
  if (accessUntil !== undefined) return now < accessUntil;
  return type !== undefined || store === PROMOTIONAL || entitlements.length > 0;
}

function isActive(purchase: Purchase, types: ProductTypes, now: number): boolean {
  return [receiptOf(purchase), purchase.latest].some((each) => isRunning(each, types, now));
}

/** RevenueCat's scheduled data export, in one file or many. */
export async function revenueCatSource(files: string[], encoding?: string): Promise<Source> {
  const { entries, ...read } = await readExport(files, encoding);
  if (read.rows === 0) throw new CommandError(`${files[0]} has a header but no rows.`);
  const placeOf = ([file, line]: Place): string => (files.length > 1 ? `${files[file]}:${line}` : `${line}`);
  return {
    noun: 'purchase',
    fields: FIELDS,
    reconciles: true,
    ...read,
    *items(flags, types) {
      let line = 0;
      for (const entry of entries()) {
        const place = placeOf(entry.place);
        line++;
        if ('problem' in entry) {
          yield { ...entry, line, place };
          continue;
        }
        const { user } = entry;
        const { store, productId: product, id } = receiptOf(entry);
        const active = isActive(entry, types, Date.now());
        const task = taskFor(entry, active, flags);
        yield { line, place, cells: [user, store, product, id], expected: { user, product, active }, task };
      }
    },
  };
}
