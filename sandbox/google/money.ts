import { currencyOf, minorUnitsPerUnit } from '../model/money.ts';
import type { Purchase } from '../model/purchase.ts';

/** A `Money`. Google's JSON leaves out a zero, so a free order has only its currency. */
export function money(purchase: Purchase, amount: number) {
  const perUnit = minorUnitsPerUnit(purchase);
  const units = Math.floor(amount / perUnit);
  return {
    currencyCode: currencyOf(purchase),
    units: units ? String(units) : undefined,
    nanos: (amount % perUnit) * (1e9 / perUnit) || undefined,
  };
}
