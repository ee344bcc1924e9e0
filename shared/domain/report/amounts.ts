// Sums stay in minor units. Each is rounded once, when it is read.

import { decimalsOf } from '../revenue/money.ts';

/** Whole units by currency code, such as `{ USD: 9.99 }`. */
export type Amounts = Record<string, number>;

/** Minor units by currency code. */
export type Sums = Map<string, number>;

/** Minor units by currency code, and then by the period that they pay for. */
export type RecurringSums = Map<string, Map<string, number>>;

export function addTo<Key>(sums: Map<Key, number>, key: Key, amount: number): void {
  sums.set(key, (sums.get(key) ?? 0) + amount);
}

export function addRecurring(sums: RecurringSums, currency: string, period: string, amount: number): void {
  const byPeriod = sums.get(currency) ?? new Map<string, number>();
  addTo(byPeriod, period, amount);
  sums.set(currency, byPeriod);
}

export function amountsOf(sums: Sums): Amounts {
  const sorted = [...sums].sort(([a], [b]) => (a < b ? -1 : 1));
  return Object.fromEntries(sorted.map(([code, amount]) => [code, amount / 10 ** decimalsOf(code)]));
}

const PERIOD = /^P([1-9]\d{0,3})([DWMY])$/;

export const hasMonthlyFactor = (period: string | null): period is string => PERIOD.test(period ?? '');

/** A fraction. A month counts as 30 days or 4 weeks, as it does at RevenueCat. */
function monthlyFactor(period: string): [bigint, bigint] {
  const [, digits = '', unit] = PERIOD.exec(period) ?? [];
  const count = BigInt(digits);
  if (unit === 'Y') return [1n, 12n * count];
  if (unit === 'M') return [1n, count];
  if (unit === 'W') return [4n, count];
  return count % 7n === 0n ? [28n, count] : [30n, count];
}

function perMonth(byPeriod: Map<string, number>): number {
  let [numerator, denominator] = [0n, 1n];
  for (const [period, amount] of byPeriod) {
    const [times, over] = monthlyFactor(period);
    numerator = numerator * over + BigInt(amount) * times * denominator;
    denominator *= over;
  }
  return Number((2n * numerator + denominator) / (2n * denominator));
}

export function mrrOf(sums: RecurringSums): Amounts {
  const monthly = [...sums].map(([currency, byPeriod]) => [currency, perMonth(byPeriod)] as const);
  return amountsOf(new Map(monthly.filter(([, amount]) => amount !== 0)));
}
