// Apple can give one payment several transaction ids, and name any of them in a refund or its reversal.

import type { StatusSnapshot } from '../../lifecycle.ts';
import { compareIds } from '../../merge.ts';
import {
  type AppleState,
  endOfSeats,
  type Period,
  type Renewal,
  refundsSeenIn,
  type SeenRefund,
  withAddedSeats,
  withCopies,
} from './state.ts';

/** One charge, with what all its transactions say. */
export interface Payment extends Period {
  paymentId: string;
  transactionIds: string[];
}

type Copies = [Period, ...Period[]];

export const isPaid = (period: Period): boolean => period.revokedAt === undefined;

/** A transaction that was refunded and now reads as paid reverses the refund for its copies too. */
function afterReversal(copies: Period[], refunds: SeenRefund[] = []): Period[] {
  const reversals = copies.filter(
    (copy) => isPaid(copy) && refunds.some(({ transactionId }) => transactionId === copy.transactionId),
  );
  const reversedAt = Math.max(...reversals.map(({ observedAt }) => observedAt));
  return copies.map((copy) =>
    (copy.revokedAt ?? Infinity) < reversedAt
      ? { ...copy, revokedAt: undefined, revocationReason: undefined, refundedShare: undefined }
      : copy,
  );
}

/** A payment is refunded if any of its copies is. */
function paymentOf(first: Period, copies: Period[]): Payment {
  const [latest] = copies.toSorted(
    (a, b) => Number(isPaid(a)) - Number(isPaid(b)) || b.observedAt - a.observedAt,
  );
  const { transactionId, purchasedAt, bought } = first;
  return {
    ...(latest ?? first),
    transactionId,
    purchasedAt,
    bought: latest?.bought ?? bought,
    paymentId: transactionId,
    transactionIds: copies.map((copy) => copy.transactionId),
  };
}

/** A product's copies are dated by the restore. Only a transaction after a refund is a new purchase. */
function productPayments(state: AppleState): Payment[] {
  const purchases: Copies[] = [];
  for (const period of afterReversal(state.periods, state.refunds)) {
    const current = purchases.at(-1);
    const refundedBefore = current?.some(({ revokedAt = Infinity }) => revokedAt < period.purchasedAt);
    if (current && !refundedBefore) current.push(period);
    else purchases.push([period]);
  }
  return purchases.map((copies, index) => {
    const payment = paymentOf(copies[0], copies);
    if (index > 0) return payment;
    const purchasedAt = Math.min(payment.purchasedAt, state.firstPurchasedAt ?? Infinity);
    return { ...payment, purchasedAt, paymentId: state.originalTransactionId };
  });
}

/** A renewal that was billed ahead, and whose plan the user left for another before it began. */
function wasSuperseded(payment: Payment, earlier: Payment[]): boolean {
  return earlier.some(
    (other) =>
      other.bought &&
      other.productId !== payment.productId &&
      payment.purchasedAt < (other.expiresAt ?? 0) &&
      compareIds(payment.transactionId, other.transactionId) < 0,
  );
}

const isProduct = ({ periods }: AppleState): boolean => periods.at(-1)?.kind === 'one-time';

/** All that was charged, oldest first. */
export function chargesOf(state: AppleState): Payment[] {
  if (isProduct(state)) return productPayments(state);
  return withCopies(state.periods).map((copies) =>
    paymentOf(copies[0], afterReversal(copies, state.refunds)),
  );
}

/** The payments that bear on access, oldest first. */
export function paymentsOf(state: AppleState): Payment[] {
  const payments = chargesOf(state);
  return payments.filter((payment, at) => payment.bought || !wasSuperseded(payment, payments.slice(0, at)));
}

/** Apple still calls the subscription paid after this refund, so the period's other transaction was missed. */
function withUnseenSeats(refunded: Payment, renewal: Renewal | undefined): Payment {
  const paid = renewal?.status === 'active' || renewal?.status === 'grace';
  const missed = refunded.sharesPeriod && paid && renewal.observedAt >= refunded.observedAt;
  return missed ? { ...refunded, revokedAt: undefined } : refunded;
}

/** One payment for each period. A multiseat period is paid for until all its transactions are refunded. */
export function periodsOf(payments: Payment[], renewal: Renewal | undefined): Payment[] {
  return withAddedSeats(payments, (payment) => payment).map((seats, index, all) => {
    const [first] = seats;
    const { purchasedAt, bought, paymentId } = first;
    const alone = seats.length === 1 && index === all.length - 1;
    const paid = seats.find(isPaid) ?? (alone ? withUnseenSeats(first, renewal) : first);
    return { ...paid, purchasedAt, expiresAt: endOfSeats(seats), bought, paymentId };
  });
}

/** An id for each of `refunds` whose payment is too old to be among the state's periods. */
export function refundsOutside(state: AppleState, refunds: SeenRefund[] = []): string[] {
  if (isProduct(state)) return [];
  const idOf = ({ lineItem, transactionId }: SeenRefund): string => lineItem ?? transactionId;
  const kept = state.periods.map(idOf);
  return [...new Set(refunds.map(idOf))].filter((id) => !kept.includes(id));
}

export function transactionIn(state: AppleState, id: string): Period | undefined {
  const payment = paymentsOf(state).find(({ transactionIds }) => transactionIds.includes(id));
  return payment ?? state.periods.find(({ transactionId }) => transactionId === id);
}

export function renamePayments(
  snapshot: StatusSnapshot,
  before: AppleState,
  after: AppleState,
): StatusSnapshot {
  const payments = paymentsOf(after);
  const idNow = (id: string): string =>
    payments.find(({ transactionIds }) => transactionIds.includes(id))?.paymentId ?? id;
  return {
    ...snapshot,
    paymentId: snapshot.paymentId && idNow(snapshot.paymentId),
    refundedPayments: [
      ...snapshot.refundedPayments.map(idNow),
      ...refundsOutside(after, refundsSeenIn(before)),
    ],
  };
}
