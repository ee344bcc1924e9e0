// The store-neutral view of a purchase. Code outside the store modules works on this alone, except where
// a wire contract has a store's own fields, as the Cordova plugin's does.

/** Google can't tell a consumable from a non-consumable, so both are `one-time` there. */
export type Kind = 'subscription' | 'non-renewing' | 'one-time' | 'consumable';

export type Status =
  | 'unknown'
  | 'pending'
  | 'abandoned'
  | 'active'
  | 'cancelled'
  | 'grace'
  | 'billing_retry'
  | 'paused'
  | 'expired'
  | 'refunded'
  | 'replaced';

/** Whether the store counts a purchase with this status as paid for. */
export function isLive(status: Status): boolean {
  return status === 'active' || status === 'cancelled' || status === 'grace';
}

/** Google reports a refunded one-time purchase as cancelled, as it does one that was never paid. */
export function isUndone(status: Status): boolean {
  return status === 'refunded' || status === 'abandoned';
}

/** One payment of a purchase, in a store where each has its own receipt. */
export interface Transaction {
  transactionId: string;
  productId: string;
  kind: Kind;
  purchasedAt: number;
  expiresAt?: number;
  revokedAt?: number;
}

/** A span of time for which one product is paid. */
export interface Term {
  productId: string;
  planId?: string;
  from: number;
  /** Null when the store sets no end. */
  until: number | null;
  /** A renewal is expected at `until`, which earns the leeway. */
  renews: boolean;
  /** Of a one-time product. Several passes bought at once run one after another. */
  quantity?: number;
}

/** One product of a subscription, whatever its status. A Google subscription with add-ons has several. */
export interface SubscriptionItem {
  productId: string;
  planId?: string;
  /** The end of the paid period or of the grace period. */
  expiresAt: number | null;
  autoRenew: boolean;
  trial: boolean;
  /** What takes its place at the next renewal. */
  next?: { productId: string; planId?: string };
  familyShared?: true;
}

export interface Summary {
  kind: Kind;
  /** The store doesn't say whether this one-time product is a consumable. */
  mayBeConsumable?: true;
  /** The store's status. It stays `active` past the date until the store says otherwise. */
  status: Status;
  sandbox: boolean;
  /** Of the newest period. Absent while nothing but a refund or a successor is known. */
  productId?: string;
  /** Google's base plan of `productId`. */
  planId?: string;
  /** It has a base plan, which version 0.1.0 did not store. The next look-up tells it. */
  planMissing?: true;
  /** Every product that the store names, in any period or line item. */
  productIds: string[];
  purchasedAt?: number;
  /** The newest period's transaction or order id. */
  paymentId?: string;
  /** The id on the buyer's receipt, by which support can find the purchase. Renewals share it. */
  orderId?: string;
  /** Further ids by which support can find it. They are indexed with a new `orderId`. */
  otherReferences?: string[];
  /** The user started the newest period, in a chain that holds renewals too. */
  bought?: true;
  /** The store's end date for the newest period, without grace. */
  expiresAt: number | null;
  terms: Term[];
  /** Of a subscription. */
  items?: SubscriptionItem[];
  /** What is paid for and not refunded. A prorated refund leaves a fraction. */
  quantity: number;
  refundedPayments: string[];
  /** The store will change nothing more unless the user buys again. */
  final: boolean;
  /** Whether it may be archived once it has no terms. The default is `final`. */
  archivable?: boolean;
  /** Re-checks may be no further apart than this. */
  maxRecheckInterval?: number;
  /** When the store will refund it, unless someone acknowledges it first. */
  acknowledgeBy?: number;
  /** Ids of the purchases whose place it has taken, after a plan change or a new sign-up. */
  replaces?: string[];
  /** Id of the purchase that has taken its place. */
  replacedBy?: string;
  /** Of an item in a bundle: the id of the purchase whose look-ups and owner it follows. */
  bundledWith?: string;
  /** Set when an admin gave it. `key` is its entitlement, which doesn't come from the catalog. */
  grant?: { id: string; key: string; endedByAdmin: boolean };
}
