// What the made-up customers can buy. A catalog has no prices or periods, so these are guessed from its ids.
import type { Product, StoreName } from '../model/purchase.ts';

export interface Good {
  store: StoreName;
  productId: string;
  planId?: string;
  /** Only a subscription has one. */
  periodDays?: number;
  dollars: number;
  /** How often it is chosen, compared with the others. */
  weight: number;
}

export interface Market {
  country: string;
  currency: string;
  perDollar: number;
  weight: number;
}

export const MARKETS: [Market, ...Market[]] = [
  { country: 'US', currency: 'USD', perDollar: 1, weight: 55 },
  { country: 'DE', currency: 'EUR', perDollar: 1, weight: 13 },
  { country: 'FR', currency: 'EUR', perDollar: 1, weight: 7 },
  { country: 'GB', currency: 'GBP', perDollar: 0.8, weight: 11 },
  { country: 'JP', currency: 'JPY', perDollar: 150, weight: 8 },
  { country: 'BR', currency: 'BRL', perDollar: 4, weight: 6 },
];

/** As a store would show it: 4.99, or 750 yen. */
export function localPrice({ dollars }: Good, { currency, perDollar }: Market): number {
  const whole = Math.max(1, Math.round(dollars * perDollar));
  return currency === 'JPY' ? whole : (whole * 100 - 1) / 100;
}

const MONTHLY = { days: 30, months: 1, weight: 8 };
const YEARLY = { days: 365, months: 8, weight: 2 };
/** `months` is the price in monthly prices. */
const PERIODS: [RegExp, typeof MONTHLY][] = [
  [/year|annual|p1y|12.?m/i, YEARLY],
  [/half|p6m|6.?month/i, { days: 182, months: 5, weight: 2 }],
  [/quarter|p3m|3.?month/i, { days: 91, months: 2.6, weight: 2 }],
  [/week|p1w/i, { days: 7, months: 0.4, weight: 2 }],
  [/month|p1m/i, MONTHLY],
];

const periodNamed = (id = ''): typeof MONTHLY | undefined => PERIODS.find(([name]) => name.test(id))?.[1];

/** An Apple product has one period. A Google product that lists no base plans is also sold by the year. */
function plansOf(product: Product, store: StoreName, addYearly: boolean): (string | undefined)[] {
  if (store === 'apple') return [undefined];
  const listed = product.androidPlans?.map(({ id }) => id);
  return listed ?? (addYearly ? [product.androidPlanId, 'yearly'] : [product.androidPlanId]);
}

function subscriptionsIn(products: Product[], store: StoreName): Good[] {
  const addYearly = products.every(
    ({ id, androidPlanId }) => periodNamed(`${id} ${androidPlanId}`) !== YEARLY,
  );
  return products.flatMap((product, index) =>
    plansOf(product, store, addYearly).map((planId) => {
      const { days, months, weight } = periodNamed(planId) ?? periodNamed(product.id) ?? MONTHLY;
      const dollars = (index % 2 === 0 ? 5 : 10) * months;
      return { store, productId: product.id, planId, periodDays: days, dollars, weight };
    }),
  );
}

export function goodsIn(catalog: readonly Product[], store: StoreName): Good[] {
  const sold = catalog.filter(({ stores }) => stores?.includes(store) ?? true);
  const oneTime = sold
    .filter(({ type }) => type !== 'subscription')
    .map(({ id, type }) => ({ store, productId: id, dollars: type === 'consumable' ? 2 : 8, weight: 1 }));
  const subscriptions = sold.filter(({ type }) => type === 'subscription');
  return [...subscriptionsIn(subscriptions, store), ...oneTime];
}
