import type { PurchaseType, StoreName } from '../model/purchase.ts';

/** What a device holds. Times here and below are epoch milliseconds. */
export interface Receipt {
  /** Names the purchase for the controls, through every renewal and plan change. */
  handle: string;
  store: StoreName;
  account: string;
  /** Apple's transaction id, or Google's purchase token. */
  token: string;
  productId: string;
  /** Of a Google subscription. A real device is not told it. */
  planId?: string;
  type: PurchaseType;
  quantity: number;
  purchasedAt: number;
  /** A subscription's paid date, without grace. */
  expiresAt: number | null;
  pending: boolean;
  acknowledged: boolean;
  refunded: boolean;
  uuid?: string;
  jws?: string;
  originalTransactionId?: string;
  /** Google's order id, or the one on Apple's e-mailed receipt. */
  orderId?: string;
}

/** What a purchase should give right now, for tests to compare with Paidup. The `truth` control returns it. */
export interface ExpectedState {
  handle: string;
  store: StoreName;
  account: string;
  type: PurchaseType;
  productId: string;
  sandbox: boolean;
  /** What is paid for right now. `until` is null when it never ends. Empty for a consumable. */
  paid: { productId: string; until: number | null }[];
  /** Set to renew, and not cancelled, unpaid, paused or refunded: the date may already have passed. */
  renewsAt: number | null;
  /** Paid for and not refunded. For a subscription, 1 while it is paid for. */
  quantity: number;
}

/** One charge, as the store records it. The `payments` control returns it. */
export interface Payment {
  account: string;
  handle: string;
  store: StoreName;
  /** Apple's transaction id, or Google's order id. */
  id: string;
  productId: string;
  at: number;
  sandbox: boolean;
  currency: string;
  /** In minor units, such as cents. A trial is 0. */
  amount: number;
  /** How much of `amount` was returned. */
  refunded: number;
  /** Google sent no notification of this refund, and does not list it as voided. */
  refundedWithoutRevoking?: true;
}

/** The kinds of offer that an account may take on a product. `intro` covers free trials. */
export interface Eligibility {
  intro: boolean;
  promotional: boolean;
  winBack: boolean;
}

/** The way that a notification travels: wrapped by Attesto, or straight from its store. */
export type Connection = 'attesto' | 'direct';

export interface Webhook {
  /** Attesto's event id, Apple's `notificationUUID` or Pub/Sub's `messageId`. */
  eventId: string;
  connection: Connection;
  /** Attesto's name for it, on both connections. */
  event: string;
  platformEvent: string;
  store: StoreName;
  handle: string | null;
  at: number;
  /** The JSON text that is signed and sent. */
  body: string;
  /** `unsent` while there is no webhook URL. */
  status: 'unsent' | 'held' | 'dropped' | 'delivered' | 'retrying' | 'failed';
  attempts: number;
  /** Of the last attempt; null when it got no response. */
  httpStatus: number | null;
}

export interface Faults {
  down: boolean;
  rateLimited: boolean;
  retryAfterSeconds: number;
  refuseKey: boolean;
  latencyMs: number;
  /** Apple or Google, rather than Attesto, responds with 429. */
  storeRateLimited?: boolean;
  /** The Attesto tenant was set up without `--app-apple-id`. */
  noAppAppleId?: boolean;
  /** Apple's production environment responds with 401 until an app's first release. */
  appleUnreleased?: boolean;
  /** The service account has no access in the Play Console, or its access has not taken effect. */
  googleNoPermission?: boolean;
}

export interface ApiCall {
  /** For a store's own API, the route's template. */
  path: string;
  /** For a store's own API, also the path parameters, the query, and Apple's `environment`. */
  body: unknown;
  at: number;
}

export interface Calls {
  total: number;
  byPath: Record<string, number>;
  peakConcurrent: number;
  recent: (ApiCall & { status: number | null })[];
}
