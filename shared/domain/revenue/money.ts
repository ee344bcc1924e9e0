import type { Price } from '../../contract/transactions.ts';

/** Stored in millionths, which holds both stores' amounts exactly. */
export interface Money {
  micros: number;
  currency: string;
}

// From ISO 4217. `Intl` has digits for display, which differ from these and change with the version of Node.
const NO_DECIMALS = 'BIF CLP DJF GNF ISK JPY KMF KRW PYG RWF UGX VND VUV XAF XOF XPF'.split(' ');
const THREE_DECIMALS = 'BHD IQD JOD KWD LYD OMR TND'.split(' ');

export function decimalsOf(currency: string): number {
  if (NO_DECIMALS.includes(currency)) return 0;
  return THREE_DECIMALS.includes(currency) ? 3 : 2;
}

export function priceOf({ micros, currency }: Money): Price {
  const decimals = decimalsOf(currency);
  return { amount: Math.round(micros / 10 ** (6 - decimals)), currency, decimals };
}

/** Undefined unless both parts make sense, so that a bad price is an unknown one. */
export function moneyOf(micros: number | undefined, currency: string | undefined): Money | undefined {
  if (micros === undefined || !Number.isSafeInteger(micros) || micros < 0) return undefined;
  return currency !== undefined && /^[A-Z]{3}$/.test(currency) ? { micros, currency } : undefined;
}
