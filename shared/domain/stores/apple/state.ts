import type { AppleEnvironment } from '../../ids.ts';
import { compareIds, greatest, least, newest, type Observed } from '../../merge.ts';
import type { Money } from '../../revenue/money.ts';
import type { Transaction } from '../../summary.ts';

/** One Apple transaction. */
export interface Period extends Transaction, Observed {
  /** Apple's `webOrderLineItemId`, which a period shares with its restored copies. */
  lineItem?: string;
  quantity: number;
  /** The user started it, rather than a renewal. */
  bought?: true;
  upgraded?: true;
  familyShared?: true;
  /** Of a multiseat purchase. Seats that are added in mid-period get a further transaction. */
  multiseat?: true;
  /** Apple says that its period has several transactions. */
  sharesPeriod?: true;
  /** The buyer of a multiseat purchase took this member's seat back. That is not a refund. */
  unassigned?: true;
  account?: string;
  revocationReason?: number;
  /** Of a prorated refund, from 0 to 1. */
  refundedShare?: number;
  offerType?: number;
  offerId?: string;
  offerDiscountType?: string;
  /** For a consumable's whole quantity, but for one of a subscription's seats. */
  price?: Money;
  storefront?: string;
  /** A member's seat, which someone else paid for. */
  assigned?: true;
  refundedSeats?: number;
}

/** One of Apple's values for `offerType`. */
export const INTRODUCTORY_OFFER = 1;

export type AppleStatus = 'active' | 'expired' | 'billing_retry' | 'grace' | 'revoked';

export interface Renewal extends Observed {
  status?: AppleStatus;
  autoRenew?: boolean;
  nextProductId?: string;
  billingRetry?: boolean;
  graceUntil?: number;
  expirationIntent?: number;
  priceIncreaseStatus?: number;
}

/** A transaction that Apple has at some time reported as refunded. */
export type SeenRefund = Pick<Period, 'transactionId' | 'lineItem'>;

/** One chain of transactions. An observation has the same shape, holding only what was seen. */
export interface AppleState {
  store: 'apple';
  environment: AppleEnvironment;
  originalTransactionId: string;
  /** Oldest first. */
  periods: Period[];
  renewal?: Renewal;
  // These outlive the periods that they came with.
  firstPurchasedAt?: number;
  subscriptionGroup?: string;
  usedIntroOffer?: true;
  autoRenewChangedAt?: number;
  /** Reversed refunds stay in this list, which is how a reversal is recognised. */
  refunds?: SeenRefund[];
}

export const KEPT_PERIODS = 5;
/** Passes queue up, so old ones still count. */
const KEPT_PASSES = 24;
/** The oldest ids are kept, since a refund names the transaction that was charged. */
const KEPT_COPIES = 3;
const KEPT_SEAT_PURCHASES = 20;
const KEPT_REFUNDS = 100;

function isSamePayment(a: Period, b: Period): boolean {
  if (!a.lineItem || a.lineItem !== b.lineItem) return false;
  // Added seats end with their period too, and are a payment of their own.
  if (a.multiseat || b.multiseat) return a.purchasedAt === b.purchasedAt && a.quantity === b.quantity;
  return a.purchasedAt === b.purchasedAt || (a.expiresAt !== undefined && a.expiresAt === b.expiresAt);
}

/** Each period, oldest first, with the copies that a StoreKit 1 restore makes of it under new ids. */
export function withCopies(periods: Period[]): [Period, ...Period[]][] {
  const groups: [Period, ...Period[]][] = [];
  for (const period of periods) {
    if (!groups.find(([first]) => isSamePayment(first, period))?.push(period)) groups.push([period]);
  }
  return groups;
}

/** When a multiseat period ends. After an extension, only one of its transactions may show the new date. */
export function endOfSeats(seats: Period[]): number | undefined {
  const latestSeen = seats.reduce((a, b) => (b.observedAt > a.observedAt ? b : a));
  return greatest(latestSeen.expiresAt, seats.at(-1)?.expiresAt);
}

function addsSeatsTo(seats: Period[], later: Period): boolean {
  const [first] = seats;
  if (first?.productId !== later.productId || !(first.multiseat || later.multiseat)) return false;
  if (seats.some(({ expiresAt }) => expiresAt === later.expiresAt)) return true;
  const revokedAt = Math.max(...seats.map((period) => period.revokedAt ?? Infinity));
  return (
    !!(later.sharesPeriod && later.bought) && later.purchasedAt < Math.min(endOfSeats(seats) ?? 0, revokedAt)
  );
}

/** Each period, oldest first, with the transactions that added seats to it. */
export function withAddedSeats<T>(items: T[], periodOf: (item: T) => Period): [T, ...T[]][] {
  const groups: [T, ...T[]][] = [];
  for (const item of items) {
    const current = groups.at(-1);
    if (current && addsSeatsTo(current.map(periodOf), periodOf(item))) current.push(item);
    else groups.push([item]);
  }
  return groups;
}

function mergePeriods(all: Period[], originalId: string): Period[] {
  const byId = new Map<string, Period>();
  for (const period of all) {
    const latest = newest(byId.get(period.transactionId), period, (p) =>
      Number(p.revokedAt !== undefined || p.unassigned === true),
    );
    if (latest) byId.set(period.transactionId, latest);
  }
  const sorted = [...byId.values()].sort(
    (a, b) =>
      a.purchasedAt - b.purchasedAt ||
      compareIds(a.lineItem ?? '', b.lineItem ?? '') ||
      compareIds(a.transactionId, b.transactionId),
  );
  const recent = withAddedSeats(withCopies(sorted), ([first]) => first)
    .slice(sorted[0]?.kind === 'non-renewing' ? -KEPT_PASSES : -KEPT_PERIODS)
    .flatMap((payments) => payments.slice(0, KEPT_SEAT_PURCHASES))
    .flatMap((copies) => copies.slice(0, KEPT_COPIES));
  // A product's copies are dated by the restore, and must not push out the one that can be refunded.
  return sorted.filter(
    (p) => recent.includes(p) || (p.kind === 'one-time' && p.transactionId === originalId),
  );
}

export function refundsSeenIn({ refunds = [], periods }: AppleState): SeenRefund[] {
  return [...refunds, ...periods.filter(({ revokedAt }) => revokedAt !== undefined)];
}

function mergeRefunds(a: AppleState, b: AppleState): SeenRefund[] | undefined {
  const byId = new Map<string, SeenRefund>();
  for (const { transactionId, lineItem } of [a, b].flatMap(refundsSeenIn)) {
    byId.set(transactionId, {
      transactionId,
      lineItem: greatest(byId.get(transactionId)?.lineItem, lineItem),
    });
  }
  const sorted = [...byId.values()].sort((x, y) => compareIds(x.transactionId, y.transactionId));
  return sorted.length > 0 ? sorted.slice(-KEPT_REFUNDS) : undefined;
}

export function mergeApple(a: AppleState, b: AppleState): AppleState {
  return {
    store: 'apple',
    environment: a.environment,
    originalTransactionId: a.originalTransactionId,
    periods: mergePeriods([...a.periods, ...b.periods], a.originalTransactionId),
    renewal: newest(a.renewal, b.renewal),
    firstPurchasedAt: least(a.firstPurchasedAt, b.firstPurchasedAt),
    subscriptionGroup: greatest(a.subscriptionGroup, b.subscriptionGroup),
    usedIntroOffer: a.usedIntroOffer ?? b.usedIntroOffer,
    autoRenewChangedAt: greatest(a.autoRenewChangedAt, b.autoRenewChangedAt),
    refunds: mergeRefunds(a, b),
  };
}
