import { type Columns, PLAIN_COLUMNS } from '../columns.ts';
import { nearestHeader } from '../csv.ts';
import type { Line } from '../lines.ts';

const NAMES = [
  'rc_original_app_user_id',
  'rc_last_seen_app_user_id_alias',
  'store',
  'product_identifier',
  'product_duration',
  'store_transaction_id',
  'original_store_transaction_id',
  'entitlement_identifiers',
  'start_time',
  'end_time',
  'grace_period_end_time',
  'effective_end_time',
  'refunded_at',
  'updated_at',
  'is_auto_renewable',
  'is_trial_period',
  'is_in_intro_offer_period',
  'is_sandbox',
  'ownership_type',
  'country',
  'purchased_currency',
  'price_in_purchased_currency',
  'purchase_price_in_purchased_currency',
  'price_in_usd',
  'purchase_price_in_usd',
] as const;

export type Column = (typeof NAMES)[number];
export type Cells = Record<Column, string>;

export const COLUMNS = Object.fromEntries(NAMES.map((name) => [name, [name]])) as Columns<Column>;

const USER = ['rc_original_app_user_id', 'rc_last_seen_app_user_id_alias'];

export const REQUIRED = {
  'the user': USER,
  'the store': ['store'],
  'the product': ['product_identifier'],
  'the transaction': ['store_transaction_id'],
  'the start': ['start_time'],
} satisfies Columns<string>;

/** An export's columns can be chosen. Without one of these the import works, with this effect. */
export const RECOMMENDED: Partial<Record<Column, string>> = {
  rc_last_seen_app_user_id_alias: 'users who signed in after their first launch get no purchases',
  original_store_transaction_id: 'each Apple renewal is looked up by itself',
  entitlement_identifiers: 'promotional rows give no grants',
  end_time: 'the reconciliation may count ended subscriptions as active',
  updated_at: 'an older version of a row may win',
  refunded_at: 'past refunds may be missing from the revenue',
  purchased_currency: 'past prices are in US dollars, or unknown',
};

/** A file that also has all of the plain format's columns is read in that format. */
export function isRevenueCat(head: Line[]): boolean {
  const has = (columns: Columns<string>): boolean => nearestHeader(head, columns)?.missing.length === 0;
  return has({ any: [...USER, 'store_transaction_id'] }) && !has(PLAIN_COLUMNS);
}
