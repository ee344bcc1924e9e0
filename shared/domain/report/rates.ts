import { decimalsOf } from '../revenue/money.ts';
import type { Amounts } from './amounts.ts';

/** Each rate is how much of that currency one unit of `base` buys. */
export interface Rates {
  base: string;
  rates: Record<string, number>;
}

/** What a set of figures comes to in one currency. */
export interface Total {
  currency: string;
  mrr: number;
  revenue: number;
  refunds: number;
  /** These currencies have no rate, and are not in the total. */
  missingRates: string[];
}

const rateOf = ({ base, rates }: Rates, currency: string): number | undefined =>
  currency === base ? 1 : rates[currency];

function convert(amounts: Amounts, rates: Rates): number {
  let sum = 0;
  for (const [currency, amount] of Object.entries(amounts)) {
    const rate = rateOf(rates, currency);
    if (rate !== undefined) sum += amount / rate;
  }
  return Number(sum.toFixed(decimalsOf(rates.base)));
}

export function totalOf(
  { mrr, revenue, refunds }: Record<'mrr' | 'revenue' | 'refunds', Amounts>,
  rates: Rates,
): Total {
  const currencies = Object.keys({ ...mrr, ...revenue, ...refunds });
  return {
    currency: rates.base,
    mrr: convert(mrr, rates),
    revenue: convert(revenue, rates),
    refunds: convert(refunds, rates),
    missingRates: currencies.filter((currency) => rateOf(rates, currency) === undefined).sort(),
  };
}
