import type { IAPError } from './errors.ts';

export type Platform = 'apple' | 'google';
export type ProductType = 'subscription' | 'product' | 'consumable';

/** What every entitlement has. Extend it with your catalog's extra fields. */
export interface EntitlementBase {
  key: string;
  productId: string;
  /** ISO 8601, or `null` when it never expires. */
  expiresAt: string | null;
  /** When cached access ends, if that is not `expiresAt`. */
  accessUntil?: string | null;
  /** Set when a sandbox purchase gives it. */
  sandbox?: boolean;
}

export type DefaultEntitlement = EntitlementBase;

/** A product as the app or the backend lists it. */
export interface ConfiguredProduct {
  id: string;
  type: ProductType;
  /** The base plan to buy when `purchase()` names none. Defaults to the first of `androidPlans`. */
  androidPlanId?: string;
  /** The base plans that are for sale. Defaults to `androidPlanId` alone, or else to all that Play lists. */
  androidPlans?: readonly { id: string }[];
  /** Subscriptions of one group replace one another. */
  group?: string;
  /** The stores that sell it. Defaults to all. */
  stores?: readonly string[];
  /** The promotional offers that the backend signs for this user. */
  appleOffers?: readonly { id: string }[];
}

export type SubscriptionOfferType = 'introductory' | 'promotional' | 'win-back' | 'unknown';
export type SubscriptionOfferPayment = 'free-trial' | 'pay-up-front' | 'pay-as-you-go' | 'unknown';

/** Whether the store would give an offer to this user. */
export type Eligibility = 'yes' | 'no' | 'unknown';

/** A stretch of time that is free, or has one reduced price. */
export interface OfferPhase {
  payment: SubscriptionOfferPayment;
  priceString: string;
  priceMicros: string;
  currency: string;
  /** An ISO 8601 duration, such as `P1W`. */
  period: string | null;
  periodCount: number;
}

/** A trial or discount on a subscription. Its price and period are those of its first phase. */
export interface SubscriptionOffer extends OfferPhase {
  id: string | null;
  type: SubscriptionOfferType;
  /** Left out, it means `unknown`. */
  eligibility?: Eligibility;
  /** On Android, a discount may follow a free trial. The plan's full price is not a phase. */
  laterPhases?: OfferPhase[];
  androidOfferToken?: string;
  /** The offer's tags in the Play Console. */
  androidTags?: string[];
}

/** One way to pay for a subscription: a base plan on Android, and the product itself on iOS. */
export interface ProductPlan {
  /** `null` on iOS. */
  id: string | null;
  /** An ISO 8601 duration, such as `P1M`, or `null` when the native library does not say. */
  period: string | null;
  /** The full price, after any offer has ended. */
  priceString: string;
  priceMicros: string;
  currency: string;
  offers: (SubscriptionOffer & { eligibility: Eligibility })[];
  /** The offer that `purchase()` takes when it is given no `offerId`. Show this one on a paywall. */
  defaultOffer: (SubscriptionOffer & { eligibility: Eligibility }) | null;
}

/** What every store says about a product. */
export interface ProductListing {
  id: string;
  type: ProductType;
  title: string;
  description: string;
  /** The localized price, to be shown as it is. */
  priceString: string;
  /** Millionths of the currency's unit. */
  priceMicros: string;
  /** ISO 4217. */
  currency: string;
}

/** A product with its price. What a store does not report is `null`. */
export interface Product extends ProductListing {
  /** A subscription's plans, the default one first. Empty for other products. */
  plans: ProductPlan[];
  /** The catalog's group. */
  group: string | null;
  /** An ISO 8601 duration, such as `P1M`. */
  subscriptionPeriod: string | null;
  subscriptionGroupId: string | null;
  /** `null` too when the user is known not to be eligible. */
  introductoryOffer: SubscriptionOffer | null;
  promotionalOffers: SubscriptionOffer[];
  /** One-time products only. */
  androidOfferToken: string | null;
  androidOfferId: string | null;
  androidBasePlanId: string | null;
}

/** The country of the user's store account. */
export interface Storefront {
  /** ISO 3166-1 alpha-2. */
  countryCode: string;
  /** As the store gave it: three letters on iOS. */
  countryCodeRaw: string;
  storefrontId?: string;
  platform: Platform;
}

export type SubscriptionState =
  'subscribed' | 'expired' | 'revoked' | 'in-grace-period' | 'in-billing-retry' | 'unknown';

/** The device's view of a subscription, for display. iOS only. */
export interface SubscriptionRenewal {
  state: SubscriptionState | null;
  autoRenewing: boolean | null;
  renewsAt: string | null;
  renewalProductId: string | null;
  expiresAt: string | null;
}

/** A purchase as the native store reports it. */
export interface NativeTransaction {
  platform: Platform;
  productId: string;
  /** Apple's transaction id, or Google's purchase token. */
  token: string;
  productType: ProductType;
  packageName?: string;
  /** The id that renewals share: Apple's original transaction id. Defaults to `token`. */
  purchaseReference?: string;
  /** StoreKit's signed transaction. */
  jws?: string;
  /** The UUID that the purchase carries. */
  appUserId?: string | null;
  /** ISO 8601. */
  purchasedAt?: string;
  /** Defaults to `paid`. */
  state?: 'paid' | 'pending' | 'revoked';
  /** Whether it was acknowledged or finished. Left out when the store does not say, as on iOS. */
  finished?: boolean;
  subscription?: SubscriptionRenewal | null;
  raw?: unknown;
}

/** The store's view of a purchase, as the app sees it. */
export interface StorePurchase {
  platform: Platform;
  productId: string;
  /** Stays the same across renewals. On Android it is the purchase token, so keep it out of logs. */
  purchaseReference: string;
  appUserId: string | null;
  subscription: SubscriptionRenewal | null;
}

/** The backend's view of a purchase. Extra fields of its response are kept. */
export interface VerifiedTransaction<TExtra = Record<string, unknown>> {
  id: string;
  productId: string;
  expiresAt: string | null;
  verifiedAt: string;
  raw?: TExtra;
}

export interface AppUserIdFetcherContext {
  /** From `backend.getAuthHeaders`, or empty without it. */
  authHeaders: Record<string, string>;
}

/** A UUID, or a function that is called at each purchase. */
export type AppUserId = string | ((context: AppUserIdFetcherContext) => Promise<string>);

/** When a new Android subscription starts, and what is charged for it. These are Google's replacement modes. */
export type ReplacementMode =
  'with-time-proration' | 'charge-prorated-price' | 'charge-full-price' | 'without-proration' | 'deferred';

export interface PurchaseOptions {
  productId: string;
  /** The `id` of one of the product's `plans`. Defaults to the first. Ignored on iOS. */
  planId?: string | null;
  /** The `id` of one of the plan's `offers`. Defaults to its `defaultOffer`. `false` asks for the full price. */
  offerId?: string | null | false;
  /** How the running subscription is replaced, if there is one. Ignored on iOS, where Apple decides. */
  replacementMode?: ReplacementMode;
  /** Defaults to the UUID that the backend keeps for the user. */
  appUserId?: AppUserId;
  /** Picks an offer of a one-time product on Android. Ignored on iOS. */
  androidOfferToken?: string;
}

/** A change of subscription that starts at the next renewal. */
export interface ScheduledChange {
  productId: string;
  /** The product that runs until then. */
  currentProductId: string;
  /** ISO 8601, or `null` when the backend does not say. */
  startsAt: string | null;
}

/** `verification_failed` means that the user paid: the purchase is queued and tried again. */
export type PurchaseResult<T extends EntitlementBase = EntitlementBase> =
  | {
      status: 'success';
      productId: string;
      transaction: VerifiedTransaction;
      purchase: StorePurchase;
      entitlements: T[];
      /** Set when the change starts at the next renewal. `transaction` and `purchase` are then the running product's. */
      scheduled?: ScheduledChange;
    }
  | { status: 'cancelled'; productId: string }
  | { status: 'pending'; productId: string }
  | { status: 'verification_failed'; productId: string; error: IAPError }
  | { status: 'failed'; productId: string; error: IAPError };

export interface RestoreResult<T extends EntitlementBase = EntitlementBase> {
  /** How many receipts were sent, accepted or not. */
  restored: number;
  entitlements: T[];
  purchases: StorePurchase[];
}

/** The user's credits, by currency. */
export interface Balances {
  balances: Record<string, number>;
  /** Credits from sandbox purchases. */
  sandboxBalances?: Record<string, number>;
  /** Currencies below zero, because spent credits were refunded. */
  overdrawn?: string[];
}

/** `cancelled` and `grace` still give access. `billing_retry` (Google's account hold) and `paused` don't. */
export type SubscriptionStatus = 'active' | 'cancelled' | 'grace' | 'billing_retry' | 'paused';

/** The backend's view of a subscription that is running or can still recover. */
export interface Subscription {
  productId: string;
  /** The Android base plan. */
  planId?: string;
  group?: string;
  store: Platform | 'microsoft';
  status: SubscriptionStatus;
  willRenew: boolean;
  trial: boolean;
  /** ISO 8601. It is in the past once access has ended. */
  expiresAt: string | null;
  /** The product that it changes to at the next renewal. */
  nextProductId?: string;
  nextPlanId?: string;
  /** The store's page where the user can cancel it or fix its payment. */
  managementUrl: string;
  /** Another member of the family pays for it, so this user can't manage it. */
  familyShared?: boolean;
  sandbox?: boolean;
}

/** Whose purchases the SDK is showing. */
export interface IAPUser {
  id: string;
  guest: boolean;
}

/** Everything that a screen can show. It is frozen, and a field keeps its identity until its content changes. */
export interface IAPState<T extends EntitlementBase = EntitlementBase> {
  readonly ready: boolean;
  readonly user: IAPUser | null;
  readonly entitlements: readonly T[];
  readonly subscriptions: readonly Subscription[];
  /** `null` until `getProducts()` has succeeded. From then on the SDK keeps it current. */
  readonly products: readonly Product[] | null;
  /** `null` until `getBalances()` has succeeded for this user. From then on the SDK keeps it current. */
  readonly balances: Balances | null;
  /** The product ids of the running `purchase()` calls. */
  readonly purchasing: readonly string[];
  readonly restoring: boolean;
}
