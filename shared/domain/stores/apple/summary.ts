import type { Status, SubscriptionItem, Summary, Term } from '../../summary.ts';
import { isPaid, paymentsOf, periodsOf, refundsOutside } from './payments.ts';
import type { AppleState, Period, Renewal } from './state.ts';

type Details = Pick<Summary, 'status' | 'terms' | 'items' | 'quantity' | 'final'>;

/** Apple bills up to a day early, so the newest period may not have begun. */
export function hasBegun(period: Period, now: number): boolean {
  return period.purchasedAt <= Math.max(now, period.observedAt);
}

function renewalStatus(renewal: Renewal | undefined): Status {
  if (!renewal) return 'active';
  const { status, billingRetry, graceUntil, autoRenew } = renewal;
  if (status === 'expired' || status === 'revoked') return 'expired';
  if (status === 'billing_retry') return 'billing_retry';
  if (status === 'grace' || billingRetry) return graceUntil === undefined ? 'billing_retry' : 'grace';
  return autoRenew === false ? 'cancelled' : 'active';
}

/** `current` differs from `last` while a downgrade that was billed ahead waits its turn. */
function itemOf(
  current: Period,
  last: Period,
  renewal: Renewal | undefined,
  graceUntil: number,
): SubscriptionItem {
  // Renewal info from before the newest payment was made is about the period before it.
  const info =
    renewal && renewal.observedAt >= Math.min(last.purchasedAt, last.observedAt) ? renewal : undefined;
  const autoRenew = info?.autoRenew !== false;
  const chosen = autoRenew ? info?.nextProductId : undefined;
  const nextProductId = current === last ? (chosen ?? last.productId) : last.productId;
  return {
    productId: current.productId,
    expiresAt: Math.max(current.expiresAt ?? current.purchasedAt, graceUntil),
    autoRenew,
    trial: current.offerDiscountType === 'FREE_TRIAL',
    next: nextProductId === current.productId ? undefined : { productId: nextProductId },
    familyShared: current.familyShared,
  };
}

function subscriptionDetails(state: AppleState, last: Period, now: number): Details {
  if (last.unassigned)
    return { status: 'expired', terms: [], quantity: 0, final: now >= (last.expiresAt ?? 0) };
  const reported = renewalStatus(state.renewal);
  // A payment can come with no renewal info, and then an earlier "expired" is out of date.
  const outdated = reported !== 'cancelled' && (state.renewal?.observedAt ?? 0) < last.purchasedAt;
  const status = isPaid(last) ? (outdated ? 'active' : reported) : 'refunded';
  const willRenew = status === 'active' && reported === 'active' && state.renewal?.autoRenew === true;
  const graceUntil = status === 'grace' ? (state.renewal?.graceUntil ?? 0) : 0;

  const graceEndedAt = status === 'billing_retry' ? Math.min(state.renewal?.graceUntil ?? 0, now) : 0;

  const running = state.periods.findLastIndex((period) => hasBegun(period, now));
  const counted = state.periods
    .slice(Math.max(running, 0))
    .filter((period) => isPaid(period) && !period.upgraded && !period.unassigned);
  const terms = counted.map(
    (period): Term => ({
      productId: period.productId,
      from: period.purchasedAt,
      until: Math.max(period.expiresAt ?? period.purchasedAt, period === last ? graceUntil : 0),
      renews: period === last && willRenew,
    }),
  );

  // A downgrade that is billed ahead waits its turn, or it would hide the tier that is still paid for.
  const [current, next] = terms;
  const waits = current && next && next.productId !== current.productId && now < (current.until ?? 0);
  const over = now >= (last.expiresAt ?? 0);
  return {
    status,
    terms: waits ? [{ ...current, renews: true }] : terms,
    items: [itemOf((waits && counted[0]) || last, last, state.renewal, graceUntil || graceEndedAt)],
    quantity: Number(isPaid(last)),
    final: over && (status === 'expired' || status === 'refunded'),
  };
}

function oneTimeDetails(state: AppleState, last: Period): Details {
  const unrefunded = state.periods.filter(isPaid);
  const paid = last.kind === 'non-renewing' ? unrefunded : unrefunded.slice(0, 1);
  const kept = paid.length > 0 ? 1 : 1 - (last.refundedShare ?? 1);
  return {
    status: paid.length > 0 ? 'active' : 'refunded',
    terms: paid.map((period) => ({
      productId: period.productId,
      from: period.purchasedAt,
      until: null,
      renews: false,
      quantity: period.quantity,
    })),
    quantity: last.quantity * kept,
    final: false,
  };
}

export function appleSummary(stored: AppleState, now: number): Summary {
  const payments = paymentsOf(stored);
  const state = { ...stored, periods: periodsOf(payments, stored.renewal) };
  const last = state.periods.at(-1);
  if (!last) throw new Error('An Apple purchase has at least one period');
  const subscription = last.kind === 'subscription';
  const details = subscription ? subscriptionDetails(state, last, now) : oneTimeDetails(state, last);
  return {
    ...details,
    kind: last.kind,
    sandbox: state.environment === 'sandbox',
    productId: last.productId,
    productIds: stored.periods.map(({ productId }) => productId),
    purchasedAt: last.purchasedAt,
    paymentId: last.paymentId,
    bought: last.kind === 'one-time' ? undefined : last.bought,
    expiresAt: subscription ? (last.expiresAt ?? last.purchasedAt) : null,
    refundedPayments: [
      ...refundsOutside(stored, stored.refunds),
      ...payments.filter((payment) => !isPaid(payment)).map(({ paymentId }) => paymentId),
    ],
    // An ended subscription can be bought again, and shows whether its introductory offer was used.
    archivable: !subscription && details.status === 'refunded',
  };
}
