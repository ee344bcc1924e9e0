import type { Cursor } from '../../application/ports/stores.ts';
import type { PaymentFacts } from '../../domain/revenue/payment.ts';
import type { GoogleState } from '../../domain/stores/google/state.ts';

export interface GoogleSubscription {
  observation: GoogleState;
  /** The purchase that it replaces or resumes. Only its token is known. */
  predecessor?: GoogleState;
  /** Google's version of the subscription, without which it won't defer one. */
  etag?: string;
}

export interface VoidedOrder {
  token: string;
  orderId?: string;
  /** For a refund of part of a quantity: when it was made. */
  partialAt?: number;
}

export interface GoogleOrder {
  id: string;
  token?: string;
  /** Absent while it is pending. */
  facts?: PaymentFacts;
}

/** The Google Play Developer API, however it is reached. Undefined means that Google has no such purchase in this app. */
export interface GoogleApi {
  subscription(token: string): Promise<GoogleSubscription | undefined>;
  /** Attesto finds nothing without `productId`. */
  product(token: string, productId?: string): Promise<GoogleState | undefined>;
  voided(query: Cursor): Promise<{ orders: VoidedOrder[]; nextPage?: string }>;
}

/** The calls that Attesto doesn't offer. One that Google turns down throws `StoreRefusedError`. */
export interface GoogleDirectApi extends GoogleApi {
  acknowledge(token: string, productId: string, kind: 'subscriptions' | 'products'): Promise<void>;
  cancel(token: string): Promise<void>;
  /** Refunds a subscription's latest payment, and ends it. */
  revoke(token: string): Promise<void>;
  /** Leaves out those that Google doesn't know. */
  orders(orderIds: string[]): Promise<GoogleOrder[]>;
  refundOrder(orderId: string): Promise<void>;
  defer(token: string, etag: string, days: number): Promise<void>;
}
