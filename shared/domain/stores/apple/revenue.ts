import type { OfferKind } from '../../../contract/transactions.ts';
import { observed, type Payment, type PaymentFacts } from '../../revenue/payment.ts';
import { DAY } from '../../time.ts';
import type { RevenueRules } from '../store.ts';
import { type Payment as Charge, chargesOf } from './payments.ts';
import type { AppleState, Period } from './state.ts';

/** By `offerType`. */
const OFFERS: (OfferKind | undefined)[] = [undefined, 'intro', 'promotional', 'code', 'win-back'];

function offerOf({ offerType = 0, offerDiscountType, price }: Period): OfferKind | undefined {
  const free = offerDiscountType === 'FREE_TRIAL' || (offerType > 0 && price?.micros === 0);
  return free ? 'trial' : OFFERS[offerType];
}

function factsOf(state: AppleState, charge: Charge): PaymentFacts {
  const { kind, price, quantity, revokedAt, refundedShare = 1, transactionIds } = charge;
  const subscription = kind === 'subscription' || undefined;
  // A late refund can divide a product's transactions into two purchases, so each depends on all of them.
  const copies = state.periods.filter(
    ({ transactionId }) => kind === 'one-time' || transactionIds.includes(transactionId),
  );
  const offer = offerOf(charge);
  return {
    observedAt: Math.max(...copies.map(({ observedAt }) => observedAt)),
    productId: charge.productId,
    subscription,
    sandbox: state.environment === 'sandbox' || undefined,
    paidAt: charge.purchasedAt,
    expiresAt: charge.expiresAt,
    revokedAt,
    country: charge.storefront,
    price: price && subscription ? { ...price, micros: price.micros * quantity } : price,
    quantity,
    // A free one-time product is no trial.
    offer: offer === 'trial' && !subscription ? 'code' : offer,
    multiseat: charge.multiseat,
    refunds: revokedAt === undefined ? [] : [{ at: revokedAt, share: refundedShare }],
  };
}

/** Restored copies of a period share its line item. So do added seats, which are a payment of their own. */
function sameAs({ lineItem, productId, multiseat, purchasedAt, quantity }: Period): string | undefined {
  return lineItem && [lineItem, productId, ...(multiseat ? [purchasedAt, quantity] : [])].join(' ');
}

/** A product that was refunded before its own date is a restored copy, and no second purchase. */
const isLateCopy = ({ kind, revokedAt = Infinity, purchasedAt }: Charge, index: number): boolean =>
  index > 0 && kind === 'one-time' && revokedAt < purchasedAt;

/** A product's copy can pass for a second purchase until a reversal arrives, and may have been stored as one. */
function copiesOf({ kind, paymentId, transactionIds }: Charge): Payment[] {
  const ids = kind === 'one-time' ? transactionIds.filter((id) => id !== paymentId) : [];
  return ids.map((id) => ({ id, sameAs: paymentId }));
}

function payments(state: AppleState, now: number): Payment[] {
  const charges = chargesOf(state)
    .filter(({ familyShared, assigned }) => !familyShared && !assigned)
    .filter((charge, index) => !isLateCopy(charge, index));
  const paid = charges.map((charge): Payment => {
    const { refundedSeats, quantity, expiresAt = Infinity } = charge;
    const { graceUntil = 0, observedAt = 0 } = state.renewal ?? {};
    const inGrace = charge === charges.at(-1) && graceUntil > expiresAt && observedAt >= charge.purchasedAt;
    return {
      id: charge.paymentId,
      sameAs: charge.kind === 'subscription' ? sameAs(charge) : undefined,
      ...observed(factsOf(state, charge)),
      graceUntil: inGrace ? graceUntil : undefined,
      refundsSeen: refundedSeats ? [{ at: now, share: Math.min(1, refundedSeats / quantity) }] : undefined,
    };
  });
  return [...paid, ...charges.flatMap(copiesOf)];
}

/** A new period that doesn't follow on from a known one may have had others before it, whose notifications were lost. */
function needsLookUp(before: Payment[], after: Payment[], { originalTransactionId }: AppleState): boolean {
  return after.some(({ id, last }) => {
    if (!last?.subscription || before.some((known) => known.id === id)) return false;
    // Version 0.1.0 stored this period, without its price.
    if (!last.price && after.some((other) => other.last?.price)) return true;
    if (id === originalTransactionId) return false;
    return !after.some(
      (other) => Math.abs((other.last?.expiresAt ?? 0) - (last.paidAt ?? 0)) < DAY && other.id !== id,
    );
  });
}

export const appleRevenue: RevenueRules<AppleState> = { payments, needsLookUp };
