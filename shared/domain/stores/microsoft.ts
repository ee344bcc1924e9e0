import { digest } from '../ids.ts';
import { greatest, newest, type Observed } from '../merge.ts';
import { observed, type Payment } from '../revenue/payment.ts';
import { isLive, type Kind, type Status, type Summary } from '../summary.ts';
import { DAY } from '../time.ts';
import type { StoreRules } from './store.ts';

export interface MicrosoftResource extends Observed {
  kind: Kind;
  status: Status;
  purchasedAt: number;
  /** Null for what never ends. */
  expiresAt: number | null;
  /** Microsoft gives this date to a healthy subscription too. It counts only while a payment is failing. */
  graceUntil?: number;
  quantity: number;
  autoRenew?: boolean;
  trial?: boolean;
  /** The subscription ended because its payment kept failing. */
  unpaid?: true;
}

/** One item of a collection, or one subscription through all its renewals. An observation has the same shape. */
export interface MicrosoftState {
  store: 'microsoft';
  /** The item's transaction id, or the subscription's recurrence id. */
  reference: string;
  /** Microsoft's own id for the product. */
  storeId: string;
  /** The app's id for it, which only the collection tells. */
  productId?: string;
  /** Of the collection's item. Absent from what version 0.1.0 stored, until the next look-up. */
  orderId?: string;
  snapshot: MicrosoftResource;
}

/** A re-check renews the owner's keys, which last 30 days. */
const KEY_RENEWAL_WAIT = 14 * DAY;

function mergeMicrosoft(a: MicrosoftState, b: MicrosoftState): MicrosoftState {
  return {
    ...a,
    productId: greatest(a.productId, b.productId),
    orderId: greatest(a.orderId, b.orderId),
    snapshot: newest(a.snapshot, b.snapshot, ({ status }) => Number(status === 'refunded')) ?? a.snapshot,
  };
}

export function microsoftSummary({ reference, productId, orderId, snapshot }: MicrosoftState): Summary {
  const { kind, status, purchasedAt, expiresAt, graceUntil, quantity } = snapshot;
  const live = isLive(status);
  const grace = status === 'grace' ? (graceUntil ?? 0) : 0;
  const until = expiresAt === null ? null : Math.max(expiresAt, grace);
  const renews = status === 'active' && snapshot.autoRenew === true;
  const { autoRenew = false, trial = false } = snapshot;
  const subscribed = kind === 'subscription' && productId !== undefined;
  return {
    kind,
    status,
    sandbox: false,
    productId,
    productIds: productId === undefined ? [] : [productId],
    purchasedAt,
    // Microsoft gives a renewal no id, so its end date tells it from the one before.
    paymentId: kind === 'subscription' ? `${reference}@${expiresAt}` : reference,
    orderId: orderId ?? reference,
    otherReferences: orderId === undefined || orderId === reference ? undefined : [reference],
    expiresAt,
    terms: live && productId !== undefined ? [{ productId, from: purchasedAt, until, renews, quantity }] : [],
    items: subscribed ? [{ productId, expiresAt: until, autoRenew, trial }] : undefined,
    quantity: live ? quantity : 0,
    refundedPayments: [],
    final: !live && status !== 'unknown',
    maxRecheckInterval: KEY_RENEWAL_WAIT,
  };
}

/** Microsoft gives no price, and no date for a renewal. That counts from when it was first seen. */
function payments(state: MicrosoftState, now: number): Payment[] {
  const { productId, paymentId: id = '', kind, status } = microsoftSummary(state);
  if (productId === undefined || status === 'unknown') return [];
  const { observedAt, purchasedAt, expiresAt, quantity, trial } = state.snapshot;
  const period = {
    subscription: true,
    expiresAt: expiresAt ?? undefined,
    offer: trial ? 'trial' : undefined,
  } as const;
  const facts = {
    observedAt,
    productId,
    ...(kind === 'subscription' ? period : { paidAt: purchasedAt, quantity }),
  };
  const graceUntil = status === 'grace' ? state.snapshot.graceUntil : undefined;
  return [
    {
      id,
      ...observed(facts),
      graceUntil,
      refundsSeen: status === 'refunded' ? [{ at: now, share: 1 }] : undefined,
    },
  ];
}

export const microsoft: StoreRules<MicrosoftState> = {
  // One transaction can cover several products.
  purchaseId: ({ reference, storeId }) => `microsoft:${digest(reference, storeId)}`,
  merge: mergeMicrosoft,
  summary: microsoftSummary,
  revenue: { payments },
  managementUrl: () => 'https://account.microsoft.com/services',
};
