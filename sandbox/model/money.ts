// What each charge costs. Amounts are in minor units, such as cents.
import { rejectUnless } from './errors.ts';
import type { Charge, Offer, Period, Purchase } from './purchase.ts';
import { unbundled } from './queries.ts';

const DEFAULT_PRICE = 4.99;

/** ISO 4217's currencies whose minor unit is not a hundredth. */
const MINOR_UNITS: [perUnit: number, currencies: RegExp][] = [
  [1, /BIF|CLP|DJF|GNF|ISK|JPY|KMF|KRW|PYG|RWF|UGX|VND|VUV|XAF|XOF|XPF/],
  [1000, /BHD|IQD|JOD|KWD|LYD|OMR|TND/],
];

type Buyer = Pick<Purchase, 'currency' | 'country'>;
type Transaction = Charge & Partial<Period>;

export const currencyOf = ({ currency = 'USD' }: Buyer): string => currency;
export const countryOf = ({ country = 'US' }: Buyer): string => country;

export function minorUnitsPerUnit(buyer: Buyer): number {
  return MINOR_UNITS.find(([, currencies]) => currencies.test(currencyOf(buyer)))?.[0] ?? 100;
}

/** Converts a control's `price`, which is in whole units. */
export function parsePrice(buyer: Buyer, price: number | undefined): number | undefined {
  if (price === undefined) return undefined;
  const perUnit = minorUnitsPerUnit(buyer);
  const amount = Math.round(price * perUnit);
  rejectUnless(amount / perUnit === price, `price: ${price} has too many decimals for ${currencyOf(buyer)}`);
  return amount;
}

/** The price of one unit or period, before any offer. */
export function listPrice(buyer: Buyer, { price }: { price?: number }): number {
  return price ?? Math.round(DEFAULT_PRICE * minorUnitsPerUnit(buyer));
}

/** A trial is free, and every other offer is half price. */
export function offerPrice(buyer: Buyer, terms: { price?: number; offer?: Offer }): number {
  const price = listPrice(buyer, terms);
  if (!terms.offer) return price;
  return terms.offer.kind === 'trial' ? 0 : Math.floor(price / 2);
}

/** What was charged for one unit or one seat. */
export function unitPrice(buyer: Buyer, charge: Transaction): number {
  return Math.round(offerPrice(buyer, charge) * (charge.prorated ?? 1));
}

/** What was charged for each product of a transaction or order. */
export function linesOf(purchase: Purchase, charge: Transaction): { productId: string; amount: number }[] {
  const price = unitPrice(purchase, charge);
  if (purchase.type !== 'subscription') {
    const amount = price * purchase.quantity;
    return unbundled(purchase).map(({ charge: { productId } }) => ({ productId, amount }));
  }
  const agreement = purchase.agreements.find(({ periods }) => periods.some(({ id }) => id === charge.id));
  const { proration, seats = 1 } = charge;
  return [charge.productId, ...(agreement?.addOns ?? [])].map((productId) => {
    if (!proration) return { productId, amount: price * seats };
    return { productId, amount: productId === proration.productId ? proration.amount : 0 };
  });
}

export function amountOf(purchase: Purchase, charge: Transaction): number {
  return linesOf(purchase, charge).reduce((sum, { amount }) => sum + amount, 0);
}

/** How much of a charge has been returned. */
export function refundedOf(purchase: Purchase, charge: Transaction): number {
  const amount = amountOf(purchase, charge);
  if (charge.refundedWithoutRevoking) return amount;
  const units = purchase.type === 'subscription' ? (charge.revokedSeats ?? 0) : purchase.refundedQuantity;
  const forUnits = units * unitPrice(purchase, charge);
  if (!charge.refund) return forUnits;
  const { percent = 100 } = charge.refund;
  const earlier = purchase.type === 'subscription' ? forUnits : 0;
  return earlier + Math.round(((amount - earlier) * percent) / 100);
}
