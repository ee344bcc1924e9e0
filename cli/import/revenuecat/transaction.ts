// One row of the export, which is one version of one transaction.
import { MAX_PRODUCT_ID_LENGTH, MAX_USER_ID_LENGTH } from '../../../shared/contract/limits.ts';
import { isDuration } from '../../../shared/domain/duration.ts';
import { isGoogleOrderId } from '../../../shared/domain/ids.ts';
import { greatest } from '../../../shared/domain/merge.ts';
import type { PaymentFacts } from '../../../shared/domain/revenue/payment.ts';
import { normalised, storeOf } from '../columns.ts';
import { cleaned, MISSING, problemIn, splitPlan } from '../row.ts';
import type { Cells, Column } from './columns.ts';
import { chargeIn } from './price.ts';
import { BadCell, flagIn, listIn, timeIn } from './values.ts';

export const PROMOTIONAL = 'promotional';

export interface Transaction extends PaymentFacts {
  /** `apple`, `google`, or the export's name for anything else. */
  store: string;
  id: string;
  originalId?: string;
  /** The customer's first id, by which RevenueCat knows them. */
  customer: string;
  alias?: string;
  paidAt: number;
  /** When access ends, grace included. */
  accessUntil?: number;
  refunded?: true;
  familyShared?: true;
  entitlements: string[];
}

function textIn(cells: Cells, column: Column, longest: number): string {
  const problem = problemIn(column, cells[column], column !== 'product_identifier');
  if (problem) throw new BadCell(problem);
  if (cells[column].length > longest) throw new BadCell(`${column} must be at most ${longest} characters`);
  return cells[column];
}

function usersIn(cells: Cells): Pick<Transaction, 'customer' | 'alias'> {
  const idIn = (column: Column): string | undefined =>
    cells[column] === '' ? undefined : textIn(cells, column, MAX_USER_ID_LENGTH);
  const alias = idIn('rc_last_seen_app_user_id_alias');
  const customer = idIn('rc_original_app_user_id') ?? alias;
  if (customer === undefined) throw new BadCell('rc_original_app_user_id is missing');
  return { customer, alias: alias === customer ? undefined : alias };
}

function transactionIdIn(cells: Cells, column: Column, store: string): string {
  const id = textIn(cells, column, 200);
  if (store === 'apple' && !/^\d{1,32}$/.test(id))
    throw new BadCell(`${column} must be an Apple transaction id, which is all digits`);
  return store === 'google' && isGoogleOrderId(id) ? id.toUpperCase() : id;
}

function read(cells: Cells, hasUpdateTimes: boolean): Transaction {
  const time = (column: Column): number | undefined => timeIn(column, cells[column]);
  const flag = (column: Column): true | undefined => flagIn(column, cells[column]) || undefined;
  const store = storeOf(cells.store) ?? textIn(cells, 'store', 100).toLowerCase();
  const product = textIn(cells, 'product_identifier', MAX_PRODUCT_ID_LENGTH);
  const [paidAt, expiresAt, refundedAt] = [time('start_time'), time('end_time'), time('refunded_at')];
  if (paidAt === undefined) throw new BadCell('start_time is missing');
  if (hasUpdateTimes && cells.updated_at === '') throw new BadCell('updated_at is missing');
  const observedAt = time('updated_at') ?? refundedAt ?? paidAt;
  const accessUntil = time('effective_end_time') ?? greatest(expiresAt, time('grace_period_end_time'));

  const { price, refundedShare: share } = chargeIn(cells);
  // Apple's refund of the unused time at an upgrade has no `refunded_at`.
  const at = refundedAt ?? Math.min(accessUntil ?? Infinity, observedAt);
  const subscription = flagIn('is_auto_renewable', cells.is_auto_renewable) ?? expiresAt !== undefined;
  const period = cells.product_duration.toUpperCase();
  return {
    store,
    id: transactionIdIn(cells, 'store_transaction_id', store),
    originalId: cells.original_store_transaction_id
      ? transactionIdIn(cells, 'original_store_transaction_id', store)
      : undefined,
    ...usersIn(cells),
    ...(store === 'google' ? splitPlan(product) : { productId: product }),
    observedAt,
    paidAt,
    expiresAt,
    accessUntil,
    subscription: subscription || undefined,
    sandbox: flag('is_sandbox'),
    period: subscription && isDuration(period) ? period : undefined,
    country: /^[A-Z]{2}$/i.test(cells.country) ? cells.country.toUpperCase() : undefined,
    price,
    offer: (flag('is_trial_period') && 'trial') ?? (flag('is_in_intro_offer_period') && 'intro'),
    refunds: share > 0 ? [{ at, share }] : undefined,
    refunded: refundedAt !== undefined || undefined,
    familyShared: normalised(cells.ownership_type) === 'familyshared' || undefined,
    entitlements: listIn('entitlement_identifiers', cells.entitlement_identifiers),
  };
}

/** Gives the cause, if the row is bad. */
export function transactionIn(raw: Cells, hasUpdateTimes: boolean): Transaction | string {
  const cells = { ...raw };
  for (const column in cells) {
    const value = cleaned(cells[column as Column]);
    cells[column as Column] = MISSING.test(value) ? '' : value;
  }
  try {
    return read(cells, hasUpdateTimes);
  } catch (error) {
    if (error instanceof BadCell) return error.message;
    throw error;
  }
}
