import type { EventReason, EventType } from '../contract/events.ts';
import { isLive, isUndone, type Status, type Summary } from './summary.ts';

/** A purchase's summary at one commit. Unlike the store's own status, it has expired once access has ended. */
export type StatusSnapshot = Pick<
  Summary,
  'status' | 'productId' | 'planId' | 'paymentId' | 'bought' | 'expiresAt' | 'quantity' | 'refundedPayments'
> & {
  /** Products that are paid for beside `productId`. */
  addOns?: string[];
  /** With the status `unknown`: no earlier status showed a payment. */
  neverPaid?: true;
};

export interface LifecycleEvent {
  type: EventType;
  reason?: EventReason;
}

/** The status of a purchase whose access has ended before the store said so. */
export function lapsedStatus(status: Status): Status {
  // The stores go on retrying the payment after the grace period.
  return status === 'grace' ? 'billing_retry' : 'expired';
}

/** `accessEnd` is when the purchase stops granting, leeway included. */
export function statusSnapshotOf(
  summary: Summary,
  accessEnd: number,
  now: number,
  before?: StatusSnapshot,
): StatusSnapshot {
  const { productId, planId, paymentId, bought, expiresAt, quantity, refundedPayments } = summary;
  const others = summary.terms.map((term) => term.productId).filter((id) => id !== productId);
  const addOns = others.length > 0 ? others : undefined;
  const status = isLive(summary.status) && now >= accessEnd ? lapsedStatus(summary.status) : summary.status;
  const neverPaid = (status === 'unknown' && productId !== undefined && !everPaid(before)) || undefined;
  return {
    status,
    productId,
    planId,
    addOns,
    neverPaid,
    paymentId,
    bought,
    expiresAt,
    quantity,
    refundedPayments,
  };
}

function everPaid(snapshot: StatusSnapshot | undefined): snapshot is StatusSnapshot & { productId: string } {
  return (
    snapshot?.productId !== undefined &&
    !snapshot.neverPaid &&
    !['pending', 'abandoned'].includes(snapshot.status)
  );
}

function gainsProduct(before: StatusSnapshot, after: StatusSnapshot): boolean {
  const had = [before.productId, ...(before.addOns ?? [])];
  return before.productId !== after.productId || (after.addOns ?? []).some((id) => !had.includes(id));
}

/** Learning the plan of a record that was stored without one is no change. */
function changesPlan({ planId: before }: StatusSnapshot, { planId: after }: StatusSnapshot): boolean {
  return before !== undefined && after !== undefined && before !== after;
}

function gainEvent(before: StatusSnapshot | undefined, after: StatusSnapshot): LifecycleEvent | undefined {
  if (!isLive(after.status)) return undefined;
  if (!everPaid(before)) return { type: 'purchased' };
  if (after.status === 'grace') return undefined;
  if (isLive(before.status) && (gainsProduct(before, after) || changesPlan(before, after)))
    return { type: 'purchased', reason: 'plan_change' };

  const later = (after.expiresAt ?? 0) > (before.expiresAt ?? 0);
  const paidAgain = before.paymentId !== after.paymentId;
  if (paidAgain && after.bought) return { type: 'purchased' };
  const stillRefunded = after.refundedPayments.includes(after.paymentId ?? '');
  if (before.status === 'refunded' && !paidAgain && !stillRefunded)
    return { type: 'renewed', reason: 'refund_reversed' };
  // Google moves the date out for a grace period, so a recovery need not end any later.
  if (before.status === 'grace' || !isLive(before.status)) return { type: 'renewed' };
  if (later) return paidAgain ? { type: 'renewed' } : { type: 'renewed', reason: 'extended' };
  if (before.status === 'cancelled' && after.status === 'active') {
    return { type: 'renewed', reason: 'auto_renew_on' };
  }
  return undefined;
}

/** Google's look-up can show a purchase as undone before its void names the order. */
function isNewRefund(paymentId: string, before: StatusSnapshot): boolean {
  if (before.refundedPayments.includes(paymentId)) return false;
  const another = paymentId !== '' && before.paymentId !== undefined && paymentId !== before.paymentId;
  return another || !isUndone(before.status);
}

function lossEvents(before: StatusSnapshot, after: StatusSnapshot): LifecycleEvent[] {
  const became = (...statuses: Status[]): boolean =>
    statuses.includes(after.status) && !statuses.includes(before.status);
  const lostAccess = isLive(before.status) && !isLive(after.status);
  const endedByRefund =
    lostAccess && isUndone(after.status) && !before.refundedPayments.includes(after.paymentId ?? '');
  const refunded =
    endedByRefund ||
    after.refundedPayments.some((id) => isNewRefund(id, before)) ||
    (isLive(after.status) && after.quantity < before.quantity);

  const found: LifecycleEvent[] = [];
  if (refunded) found.push({ type: 'refunded' });
  if (became('cancelled')) found.push({ type: 'cancelled' });
  if (became('grace', 'billing_retry')) found.push({ type: 'billing_issue' });
  if (lostAccess && !endedByRefund) found.push({ type: 'expired' });
  return found;
}

/**
 * The events between two snapshots. They are published to the app's servers, and counted in the metrics.
 * A purchase that replaces a live `predecessor` is compared with that one, so a plan change reads alike in every store.
 */
export function lifecycleEvents(
  before: StatusSnapshot | undefined,
  after: StatusSnapshot,
  predecessor?: StatusSnapshot,
): LifecycleEvent[] {
  const takesOver = !everPaid(before) && predecessor !== undefined && isLive(predecessor.status);
  const gained = gainEvent(takesOver ? predecessor : before, after);
  const known = before !== undefined && (before.status !== 'unknown' || everPaid(before));
  return [...(gained ? [gained] : []), ...(known ? lossEvents(before, after) : [])];
}
