import type { OfferSignature } from '../native/store.ts';
import type { Balances, ConfiguredProduct, EntitlementBase, ProductType, Subscription } from '../types.ts';

export interface VerifyAppleRequest {
  productId: string;
  transactionId: string;
  type: ProductType;
  /** Only for an adapter that `acceptsJws`. */
  jws?: string;
  /** Asks the backend not to take the purchase from another user, whatever its policy. */
  keepOwner?: boolean;
}

export interface VerifyGoogleRequest {
  productId: string;
  purchaseToken: string;
  /** Missing only when neither `android.packageName` nor the native store gives one. */
  packageName: string;
  type: ProductType;
  /** Asks the backend not to take the purchase from another user, whatever its policy. */
  keepOwner?: boolean;
}

/** `type` and `jws` go only to an adapter that `acceptsJws`. */
export type RestoreRequestTransaction =
  | { platform: 'apple'; productId: string; transactionId: string; type?: ProductType; jws?: string }
  | { platform: 'google'; productId: string; purchaseToken: string; packageName: string; type?: ProductType };

export interface RestoreRequest {
  transactions: RestoreRequestTransaction[];
}

/** A rejection: the backend checked the receipt and did not accept it. */
export interface Verdict {
  valid: false;
  error: string;
  message?: string;
  /** A retry will not help. */
  permanent?: boolean;
  /** It is a consumable that was credited to another guest. Consume it, so that the store sells it again. */
  consume?: boolean;
}

interface FinishOptions {
  /** Consume it whatever its type, so that Google Play sells it again. */
  consume?: boolean;
}

export type VerifyResponse<T extends EntitlementBase = EntitlementBase> =
  | {
      valid: true;
      transaction: {
        id: string;
        productId: string;
        expiresAt?: string | null;
        verifiedAt?: string;
      } & FinishOptions;
      entitlements: T[];
      subscriptions?: Subscription[];
    }
  | Verdict;

/** Without `verifiedTokens`, every receipt counts as accepted. */
export type RestoreResponse<T extends EntitlementBase = EntitlementBase> =
  | {
      valid: true;
      entitlements: T[];
      subscriptions?: Subscription[];
      verifiedTokens?: string[];
      results?: ({ token: string } & FinishOptions)[];
    }
  | Verdict;

/** What a user has. An older backend sends no `subscriptions`. */
export interface Access<T extends EntitlementBase = EntitlementBase> {
  entitlements: T[];
  subscriptions?: Subscription[];
}

export interface Guest {
  userId: string;
  token: string;
}

/** A client for the backend. Return a rejection as a `Verdict`; throw `IAPError` only when the call fails. */
export interface BackendAdapter<T extends EntitlementBase = EntitlementBase> {
  verifyApple(request: VerifyAppleRequest): Promise<VerifyResponse<T>>;
  verifyGoogle(request: VerifyGoogleRequest): Promise<VerifyResponse<T>>;
  getEntitlements(): Promise<T[]>;
  restore(request: RestoreRequest): Promise<RestoreResponse<T>>;
  /** Called at launch when the config has no `products`. */
  listProducts?(): Promise<ConfiguredProduct[]>;
  /** The user's UUID, attached to a purchase that is given no `appUserId`. */
  getUuid?(): Promise<string>;
  getBalances?(): Promise<Balances>;
  getSubscriptions?(): Promise<Subscription[]>;
  signAppleOffer?(request: { productId: string; offerId: string }): Promise<OfferSignature>;
  /** Starts a guest, or renews a guest's token. `guests: true` needs this method and the next two. */
  createGuest?(guestToken?: string): Promise<Guest>;
  /** Moves all that the guest has to the signed-in user. */
  linkGuest?(guestToken: string): Promise<Access<T>>;
  /** The same backend, called as this guest. Without a token, only its `createGuest` is called. */
  asGuest?(guestToken?: string): BackendAdapter<T>;
  /** Whether Apple requests include StoreKit's signed transaction. */
  readonly acceptsJws?: boolean;
}
