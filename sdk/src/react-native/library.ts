// The part of the OpenIAP API that the SDK uses. `expo-iap` and `react-native-iap` both implement it.

type Maybe<Value> = Value | null | undefined;

export interface LibraryPeriod {
  unit: string;
  value: number;
}

export interface LibraryPricingPhase {
  /** An ISO 8601 duration. */
  billingPeriod: string;
  billingCycleCount: number;
  formattedPrice: string;
  priceAmountMicros: string;
  priceCurrencyCode: string;
}

export interface LibraryOffer {
  id: string;
  type: string;
  displayPrice: string;
  price: number;
  paymentMode?: Maybe<string>;
  period?: Maybe<LibraryPeriod>;
  periodCount?: Maybe<number>;
  basePlanIdAndroid?: Maybe<string>;
  offerTokenAndroid?: Maybe<string>;
  offerTagsAndroid?: Maybe<string[]>;
  pricingPhasesAndroid?: Maybe<{ pricingPhaseList: LibraryPricingPhase[] }>;
}

export interface LibraryProduct {
  id: string;
  title: string;
  description: string;
  displayPrice: string;
  price?: Maybe<number>;
  currency: string;
  subscriptionOffers?: Maybe<LibraryOffer[]>;
  subscriptionGroupIdIOS?: Maybe<string>;
  subscriptionPeriodNumberIOS?: Maybe<string>;
  subscriptionPeriodUnitIOS?: Maybe<string>;
  productStatusAndroid?: Maybe<string>;
  /** The ways to buy a one-time product on Android. */
  discountOffers?: Maybe<{ id?: Maybe<string>; offerTokenAndroid?: Maybe<string>; price: number }[]>;
}

export interface LibraryPurchase {
  /** Apple's transaction id. On Android, the order id if there is one. */
  id: string;
  productId: string;
  /** Google's purchase token. On iOS, the JWS. */
  purchaseToken?: Maybe<string>;
  purchaseState: string;
  transactionDate: number;
  isAutoRenewing: boolean;
  appAccountToken?: Maybe<string>;
  expirationDateIOS?: Maybe<number>;
  originalTransactionIdentifierIOS?: Maybe<string>;
  ownershipTypeIOS?: Maybe<string>;
  revocationDateIOS?: Maybe<number>;
  subscriptionGroupIdIOS?: Maybe<string>;
  renewalInfoIOS?: Maybe<{
    willAutoRenew: boolean;
    autoRenewPreference?: Maybe<string>;
    renewalDate?: Maybe<number>;
    gracePeriodExpirationDate?: Maybe<number>;
    isInBillingRetry?: Maybe<boolean>;
  }>;
  isAcknowledgedAndroid?: Maybe<boolean>;
  isSuspendedAndroid?: Maybe<boolean>;
  obfuscatedAccountIdAndroid?: Maybe<string>;
  packageNameAndroid?: Maybe<string>;
}

export interface LibraryError {
  code?: Maybe<string>;
  message?: string;
  debugMessage?: Maybe<string>;
  productId?: Maybe<string>;
}

export interface AppleRequest {
  sku: string;
  appAccountToken?: string;
  promotionalOfferJWS?: { offerId: string; jws: string };
  withOffer?: {
    identifier: string;
    keyIdentifier: string;
    nonce: string;
    signature: string;
    timestamp: number;
  };
  winBackOffer?: { offerId: string };
}

export interface GoogleRequest {
  skus: string[];
  obfuscatedAccountId?: string;
  /** Only for a one-time product. The three fields below it are only for a subscription. */
  offerToken?: string;
  subscriptionOffers?: { sku: string; offerToken: string }[];
  purchaseToken?: string;
  subscriptionProductReplacementParams?: {
    oldProductId: string;
    replacementMode:
      | 'with-time-proration'
      | 'charge-prorated-price'
      | 'charge-full-price'
      | 'without-proration'
      | 'deferred';
  };
}

type StoreRequests = { apple?: AppleRequest; google?: GoogleRequest };
export type LibraryRequest =
  { type: 'in-app'; request: StoreRequests } | { type: 'subs'; request: StoreRequests };

export interface Listener {
  remove(): void;
}

/** The module `expo-iap` or `react-native-iap`. */
export interface PurchasesLibrary {
  initConnection(): Promise<boolean>;
  endConnection(): Promise<boolean>;
  purchaseUpdatedListener(
    listener: (purchase: LibraryPurchase) => void,
    options: { dedupeTransactionIOS: boolean },
  ): Listener;
  purchaseErrorListener(listener: (error: LibraryError) => void): Listener;
  fetchProducts(request: {
    skus: string[];
    type: 'in-app' | 'subs' | 'all';
  }): Promise<Maybe<LibraryProduct[]>>;
  requestPurchase(request: LibraryRequest): Promise<Maybe<LibraryPurchase | LibraryPurchase[]>>;
  /** `purchase` must be one that the library gave, with all of its fields. */
  finishTransaction(request: { purchase: never; isConsumable: boolean }): Promise<void>;
  getAvailablePurchases(options: { onlyIncludeActiveItemsIOS: boolean }): Promise<LibraryPurchase[]>;
  getPendingTransactionsIOS(): Promise<LibraryPurchase[]>;
  isEligibleForIntroOfferIOS(groupId: string): Promise<boolean>;
  syncIOS(): Promise<boolean>;
  getStorefront(): Promise<string>;
  deepLinkToSubscriptions(options: { skuAndroid?: string; packageNameAndroid?: string }): Promise<void>;
  openRedeemOfferCode(): Promise<unknown>;
}

export const LIBRARY_METHODS: readonly (keyof PurchasesLibrary)[] = [
  'initConnection',
  'endConnection',
  'purchaseUpdatedListener',
  'purchaseErrorListener',
  'fetchProducts',
  'requestPurchase',
  'finishTransaction',
  'getAvailablePurchases',
  'getPendingTransactionsIOS',
  'isEligibleForIntroOfferIOS',
  'syncIOS',
  'getStorefront',
  'deepLinkToSubscriptions',
  'openRedeemOfferCode',
];
