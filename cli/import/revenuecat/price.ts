// The export has each price in two currencies, before refunds (`purchase_price_in_…`) and after them (`price_in_…`).
import { type Money, moneyOf } from '../../../shared/domain/revenue/money.ts';
import type { Cells, Column } from './columns.ts';
import { BadCell, microsIn } from './values.ts';

export interface Charge {
  /** Before refunds. */
  price?: Money;
  /** How much of it was refunded, from 0 to 1. */
  refundedShare: number;
}

function shareOf(gross: number | undefined, net: number | undefined): number | undefined {
  return gross && net !== undefined ? Math.max(0, 1 - net / gross) : undefined;
}

/** For an export with no gross price in the buyer's currency. Nothing is left of that after a full refund. */
function grossFrom(net: number | undefined, share: number): number | undefined {
  if (net === undefined) return undefined;
  return share < 1 ? Math.round(net / (1 - share)) : net || undefined;
}

export function chargeIn(cells: Cells): Charge {
  const micros = (column: Column): number | undefined => microsIn(column, cells[column]);
  const [gross, net] = [
    micros('purchase_price_in_purchased_currency'),
    micros('price_in_purchased_currency'),
  ];
  const [grossUsd, netUsd] = [micros('purchase_price_in_usd'), micros('price_in_usd')];
  const refundedShare = shareOf(gross, net) || shareOf(grossUsd, netUsd) || Number(cells.refunded_at !== '');

  const currency = cells.purchased_currency.toUpperCase();
  if (!/^([A-Z]{3})?$/.test(currency))
    throw new BadCell(`purchased_currency is ${cells.purchased_currency}. It must be a code such as USD`);
  const inDollars = moneyOf(grossUsd ?? grossFrom(netUsd, refundedShare), 'USD');
  if (currency === '') return { price: inDollars, refundedShare };
  const price =
    moneyOf(gross, currency) ??
    (currency === 'USD' && (refundedShare > 0 || net === undefined) ? inDollars : undefined) ??
    moneyOf(grossFrom(net, refundedShare), currency);
  return { price, refundedShare };
}
