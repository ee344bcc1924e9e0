import type { ProductType } from '../../shared/contract/responses.ts';

export type StoreName = 'apple' | 'google';
export type PurchaseType = ProductType | 'non-renewing';
export type CancelReason = 'user' | 'developer' | 'billing' | 'priceIncrease' | 'unavailable';
export type RefundReason = 'other' | 'appIssue' | 'chargeback' | 'developer';
export type ReplacementMode =
  'WITH_TIME_PRORATION' | 'CHARGE_PRORATED_PRICE' | 'CHARGE_FULL_PRICE' | 'WITHOUT_PRORATION' | 'DEFERRED';

export interface Product {
  id: string;
  type: ProductType;
  androidPlanId?: string;
  androidPlans?: readonly { id: string }[];
  group?: string;
  stores?: readonly string[];
  duration?: string;
}

export interface Offer {
  kind: 'trial' | 'intro' | 'promotional' | 'code' | 'win-back';
  id?: string;
}

/** One payment: a transaction on Apple, an order on Google. */
export interface Charge {
  id: string;
  productId: string;
  at: number;
  uuid?: string;
  /** The list price of one unit or period, in minor units. See `money.ts` for the default. */
  price?: number;
  /** Also set when Apple takes back a shared or assigned transaction, which returns no money. */
  refund?: { at: number; reason: RefundReason | 'familySharing' | 'assignment'; percent?: number };
  /** Google: `orders.refund` returned the money without `revoke`, which only the order shows. */
  refundedWithoutRevoking?: { at: number };
  /** Apple: the further transaction ids that StoreKit 1 restores gave this payment. */
  copies?: { id: string; at: number }[];
  /** Set on a restored copy: the id of the transaction that was charged. */
  copyOf?: string;
}

export interface Period extends Charge {
  /** Google: the base plan, if the buyer chose one. */
  planId?: string;
  endsAt: number;
  /** The end that it had when it was charged, which Google's order keeps. */
  billedUntil?: number;
  /** Google: what a replacement's first order charged, and for which of its products. */
  proration?: { productId: string; amount: number; withFullPeriod?: true };
  renewal: boolean;
  offer?: Offer;
  upgraded?: boolean;
  /** Apple: the seats that a multiseat transaction bought, and how many of them were refunded. */
  seats?: number;
  revokedSeats?: number;
  /** Apple: the transactions that added seats during this period. */
  additions?: Period[];
  /** Set on an addition: the share of the period that it was charged for. */
  prorated?: number;
}

/** A request to Apple's API that extended the renewal date. */
export interface Extension {
  requestId: string;
  at: number;
  chargeId: string;
  endsAt: number;
}

export type Phase =
  | { name: 'pending'; mode?: ReplacementMode }
  | { name: 'abandoned' }
  | { name: 'running' }
  | { name: 'grace'; endsAt: number }
  | { name: 'retry'; graceEndedAt?: number }
  | { name: 'paused'; resumesAt: number }
  | { name: 'replaced'; stale: boolean }
  | { name: 'ended' };

/** Apple: a change of product that starts at once. */
export interface Upgrade extends Pick<Period, 'productId' | 'uuid' | 'offer' | 'price'> {
  periodMs?: number;
  /** Of the first period, where an offer makes it differ. */
  lengthMs?: number;
}

/**
 * A billing agreement: the run of periods under one original transaction id or purchase token.
 * Apple keeps one for the life of a subscription. Google starts a new one at each plan change.
 */
export interface Agreement {
  token: string;
  phase: Phase;
  periods: [Period, ...Period[]];
  periodMs: number;
  renewsAs: string;
  /** Google: the base plan of `renewsAs`. */
  renewsOnPlan?: string;
  /** The list price of `renewsAs`. */
  price?: number;
  /** An offer that starts at the next renewal, and how long its period is. */
  nextOffer?: { offer: Offer; lengthMs: number };
  prepaid: boolean;
  acknowledged: boolean;
  cancellation?: { at: number; reason: CancelReason; survey?: string };
  priceIncrease?: 'pending' | 'accepted';
  /** Apple: an upgrade that waits for Ask to Buy approval. The API does not show it. */
  askedUpgrade?: Upgrade;
  /** Google: further products that are billed with the base plan. */
  addOns?: string[];
  /** Apple: the seats at the next renewal. */
  seats?: number;
  extensions?: Extension[];
  linkedToken?: string;
  resumedOutsideApp?: { token: string; uuid?: string };
}

interface Common {
  handle: string;
  store: StoreName;
  account: string;
  sandbox: boolean;
  currency?: string;
  /** ISO 3166 alpha-2. */
  country?: string;
  familyShared: boolean;
  /** Apple: a member's seat in someone else's multiseat subscription. */
  assigned?: boolean;
  otherApp: boolean;
  /** The transaction ids and purchase tokens that look-ups no longer find. */
  forgotten: string[];
}

export interface Subscription extends Common {
  type: 'subscription';
  group: string;
  agreements: [Agreement, ...Agreement[]];
}

export interface OneTime extends Common {
  type: Exclude<PurchaseType, 'subscription'>;
  token: string;
  state: 'pending' | 'paid' | 'abandoned';
  charge: Charge;
  /** Google: the further products that were bought with the same token and order. */
  bundle?: { productId: string; type: OneTime['type'] }[];
  quantity: number;
  refundedQuantity: number;
  /** Google: each refund that left some of the quantity. */
  partialRefunds?: { at: number; reason: RefundReason; quantity: number }[];
  acknowledged: boolean;
  consumed: boolean;
  /** Google: the look-up still reads as paid after a void. */
  stale: boolean;
}

export type Purchase = Subscription | OneTime;

/** The notification type that each store sends for one change. A store that is left out sends none. */
export interface Notification {
  /** `TYPE` or `TYPE/SUBTYPE`. */
  apple?: string;
  google?: number | 'voided' | 'partlyVoided';
  /** What it is about. The defaults are the current agreement and its newest charge. */
  agreement?: Agreement;
  charge?: Charge;
  consumptionRequestReason?: string;
}
