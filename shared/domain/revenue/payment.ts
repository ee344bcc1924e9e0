// What is stored for each payment. Like a purchase's state, it merges in any order.

import type { OfferKind } from '../../contract/transactions.ts';
import { greatest, least, newest, type Observed, sameFacts } from '../merge.ts';
import type { Money } from './money.ts';

/** `share` is how much of the payment has been refunded in all by then, from 0 to 1. */
export interface Refund {
  at: number;
  share: number;
}

/** What one source says about a payment. */
export interface PaymentFacts extends Observed {
  /** The version of the purchase's record that these were read from. */
  version?: number;
  productId: string;
  planId?: string;
  subscription?: true;
  sandbox?: true;
  paidAt?: number;
  expiresAt?: number;
  /** When the store ended the period early, whatever share it refunded. */
  revokedAt?: number;
  /** An ISO 8601 duration. */
  period?: string;
  /** ISO 3166-1, with two letters or three. */
  country?: string;
  /** What was paid, for the whole quantity. */
  price?: Money;
  /** What the plan costs for one period, before offers. */
  planPrice?: Money;
  quantity?: number;
  offer?: OfferKind;
  /** The subscription began with an offer, which may or may not cover this payment. */
  beganWithOffer?: true;
  /** When the subscription began. */
  subscribedAt?: number;
  multiseat?: true;
  /** The order was never paid. */
  unpaid?: true;
  /** Oldest first. */
  refunds?: Refund[];
}

export interface Payment {
  /** The store's transaction or order id. */
  id: string;
  /** Payments that share this are one payment, to which the store gave several ids. */
  sameAs?: string;
  /** The purchase's state showed these. A price is taken from the first, and an end or a refund from the last. */
  first?: PaymentFacts;
  last?: PaymentFacts;
  /** From the store's order. */
  order?: PaymentFacts;
  imported?: PaymentFacts;
  /** Filled in when the payments are read, from the purchase's other payments. It is never stored. */
  estimated?: PaymentFacts;
  graceUntil?: number;
  // The store gives no time for these, so each has the time at which Paidup first knew.
  replacedAt?: number;
  refundsSeen?: Refund[];
}

const byVersion = ({ version = 0 }: PaymentFacts): number => version;

function oldest(a: PaymentFacts | undefined, b: PaymentFacts | undefined): PaymentFacts | undefined {
  return a && b && newest(a, b, byVersion) === a ? b : (a ?? b);
}

function mergeRefunds(a: Refund[] = [], b: Refund[] = []): Refund[] | undefined {
  const sorted = [...a, ...b].sort((x, y) => x.share - y.share || x.at - y.at);
  const distinct = sorted.filter(({ share }, index) => share !== sorted[index - 1]?.share);
  return distinct.length > 0 ? distinct : undefined;
}

export function mergePayments(a: Payment, b: Payment): Payment {
  return {
    id: a.id,
    sameAs: greatest(a.sameAs, b.sameAs),
    first: oldest(a.first, b.first),
    last: newest(a.last, b.last, byVersion),
    order: newest(a.order, b.order),
    imported: newest(a.imported, b.imported),
    graceUntil: greatest(a.graceUntil, b.graceUntil),
    replacedAt: least(a.replacedAt, b.replacedAt),
    refundsSeen: mergeRefunds(a.refundsSeen, b.refundsSeen),
  };
}

export const observed = (facts: PaymentFacts): Pick<Payment, 'first' | 'last'> => ({
  first: facts,
  last: facts,
});

/** The payments of `after` that say something which `before` doesn't. */
export function changedPayments(before: Payment[], after: Payment[], version: number): Payment[] {
  return after
    .filter((payment) => !before.some((known) => sameFacts(known, payment)))
    .map(({ last, ...payment }) => ({ ...payment, ...(last && observed({ ...last, version })) }));
}

export const refundedShareOf = (refunds: Refund[] | undefined): number => refunds?.at(-1)?.share ?? 0;

/** Google reports a subscription's prorated refund as it does a full one. An order that was read since then tells which. */
export function hasFinalRefunds({ order, refundsSeen }: Payment): boolean {
  const seenAt = refundsSeen?.at(-1)?.at ?? 0;
  return order?.subscription === true && refundedShareOf(order.refunds) > 0 && order.observedAt >= seenAt;
}

/** Version 0.1.0 stored neither a price nor a country, and saved no payments. */
export const hasPriceOrCountry = ({ last }: Payment): boolean => (last?.price ?? last?.country) !== undefined;
