// The catalog has no prices or billing periods, so the playground makes them up.
import type { ProductType } from '../../../sdk/src/index.ts';
import { DAY_MS } from '../../model/queries.ts';
import type { CatalogProduct } from '../protocol.ts';

/** Each product type has a base price, and each further product costs more. */
const FIRST_DOLLARS: Record<ProductType, number> = { subscription: 5, product: 3, consumable: 1 };
const STEP_DOLLARS = 5;

const MONTH = { word: /month/i, period: 'P1M', periodMs: 30 * DAY_MS, factor: 1 };
const PERIODS = [
  MONTH,
  { word: /year|annual/i, period: 'P1Y', periodMs: 365 * DAY_MS, factor: 10 },
  { word: /week/i, period: 'P1W', periodMs: 7 * DAY_MS, factor: 0.3 },
];

/** A subscription is monthly unless its plan's id, or else its own, says otherwise. */
export function periodOf(productId: string, planId = ''): typeof MONTH {
  const namedIn = (id: string): typeof MONTH | undefined => PERIODS.find(({ word }) => word.test(id));
  return namedIn(planId) ?? namedIn(productId) ?? MONTH;
}

export interface Price {
  priceString: string;
  priceMicros: string;
  currency: string;
}

export function priceOf(
  catalog: CatalogProduct[],
  { id, type }: Pick<CatalogProduct, 'id' | 'type'>,
  planId?: string,
): Price {
  const position = catalog
    .filter((product) => product.type === type)
    .findIndex((product) => product.id === id);
  const factor = type === 'subscription' ? periodOf(id, planId).factor : 1;
  const cents = Math.ceil((FIRST_DOLLARS[type] + STEP_DOLLARS * position) * factor) * 100 - 1;
  return {
    priceString: `$${(cents / 100).toFixed(2)}`,
    priceMicros: String(cents * 10_000),
    currency: 'USD',
  };
}
