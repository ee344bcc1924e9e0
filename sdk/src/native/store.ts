import type { Unsubscribe } from '../events.ts';
import type {
  ConfiguredProduct,
  NativeTransaction,
  Platform,
  Product,
  ProductListing,
  ProductPlan,
  ReplacementMode,
  Storefront,
  SubscriptionOffer,
  SubscriptionOfferType,
} from '../types.ts';

/** Starts calling `handler`, and returns a function that unsubscribes. */
export type Subscribe<Value> = (handler: (value: Value) => void) => Unsubscribe | Promise<Unsubscribe>;

export interface NativePlan extends Omit<ProductPlan, 'offers' | 'defaultOffer'> {
  offers: SubscriptionOffer[];
  /** Buys the base plan with no offer. */
  androidOfferToken?: string;
  /** The offer that the library sells whatever is asked for. Only for a store without `androidOffers`. */
  fixedOfferId?: string;
}

/** Without `plans`, a subscription has one plan, which is made from the other fields. */
export type NativeProduct = ProductListing &
  Partial<Omit<Product, 'plans' | 'group'>> & { plans?: NativePlan[] };

/** What `purchase` can do beyond selling a product or a base plan. The SDK refuses the rest before payment. */
export interface StoreCapabilities {
  /** Sells the Android subscription offer that `androidOfferToken` names. */
  androidOffers?: boolean;
  /** Replaces a running Android subscription. */
  replacement?: boolean;
  /** Sells Apple's promotional offers. */
  promotionalOffers?: boolean;
  /** Sells Apple's win-back offers. */
  winBackOffers?: boolean;
}

/** The backend's permission to sell one of Apple's promotional offers, in both of Apple's formats. */
export interface OfferSignature {
  /** The user's UUID. `withOffer` is valid only on a purchase that carries it. */
  appAccountToken: string;
  withOffer: {
    identifier: string;
    keyIdentifier: string;
    nonce: string;
    signature: string;
    timestamp: number;
  };
  promotionalOfferJWS: { offerId: string; jws: string };
}

/** The running Android subscription that a purchase replaces. */
export interface Replacement {
  productId: string;
  token: string;
  mode: ReplacementMode;
}

export interface NativePurchaseRequest {
  /** Its `androidPlanId` is the base plan to sell. */
  product: ConfiguredProduct;
  appUserId?: string;
  /** For a subscription, the token of the chosen offer, or else of the base plan. */
  androidOfferToken?: string;
  /** The offer that the store has to be asked for. Never Apple's introductory one, which applies by itself. */
  offer?: { id: string; type: SubscriptionOfferType };
  /** Comes with a promotional `offer` on iOS. It is signed for `appUserId`. */
  offerSignature?: OfferSignature;
  replacement?: Replacement;
}

/** The device's store. */
export interface NativeStore {
  readonly platform: Platform;
  readonly capabilities?: StoreCapabilities;
  /** Leaves out the products that the store does not know. */
  getProducts(products: readonly ConfiguredProduct[]): Promise<NativeProduct[]>;
  /**
   * Takes payment and leaves the purchase unfinished. Otherwise throws an `IAPError`:
   * `USER_CANCELLED`, `PURCHASE_PENDING`, `ALREADY_PURCHASED`, or any other for a failure.
   * A change that starts at the next renewal returns the purchase of the product that is still running.
   */
  purchase(request: NativePurchaseRequest): Promise<NativeTransaction>;
  /** All of the store account's purchases, including pending ones. Only a `restore` needs the whole history. */
  getPurchases(options?: { restore?: boolean }): Promise<NativeTransaction[]>;
  /** Acknowledges a purchase, or consumes a consumable. Succeeds if that was already done. */
  finish(transaction: NativeTransaction): Promise<void>;
  getStorefront?(): Promise<Storefront | null>;
  /** Called at the start of a restore, and only then: it may ask for the store account's password. */
  sync?(): Promise<void>;
  /** Opens the store's subscription page, at this product if the store can. */
  manageSubscriptions?(productId?: string): Promise<void>;
  /** Opens the store's screen for entering a code. */
  redeemOfferCode?(): Promise<void>;
  /** Closes the connection. Called by `destroy()`. */
  close?(): Promise<void>;
  /** Reports what happens outside `purchase`: renewals, approvals, refunds. */
  onUpdate?: Subscribe<NativeTransaction>;
}

/** What this device's native library can do. All false on the web. */
export type Capabilities = Record<
  keyof StoreCapabilities | 'manageSubscriptions' | 'redeemOfferCode' | 'sync',
  boolean
>;
