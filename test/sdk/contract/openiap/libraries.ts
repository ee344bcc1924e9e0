import { purchaseError } from './shop.ts';

// What each library's JavaScript and bridge make of the native module. test/expo runs the real JavaScript instead.

const SUBSCRIPTION_FIELDS = ['subscriptionOffers', 'subscriptionProductReplacementParams', 'purchaseToken'];

function propsOf(native, { type, request }) {
  if (native.platform === 'apple') return request.apple;
  const misplaced = type === 'subs' ? ['offerToken'] : SUBSCRIPTION_FIELDS;
  if (misplaced.some((field) => request.google[field] != null))
    throw purchaseError('developer-error', 'Purchase options must match the selected product type.');
  return request.google;
}

function commonCalls(native) {
  const apple = native.platform === 'apple';
  return {
    initConnection: () => native.initConnection(),
    endConnection: () => native.endConnection(),
    purchaseUpdatedListener: (listener, options) =>
      native.listen('updated', listener, options?.dedupeTransactionIOS ?? true),
    purchaseErrorListener: (listener) => native.listen('error', listener),
    async fetchProducts({ skus, type }) {
      if (skus.length === 0) throw purchaseError('empty-sku-list', 'No SKUs provided');
      return native.fetchProducts(skus, type);
    },
    getAvailablePurchases: (options) =>
      native.getAvailablePurchases(apple ? (options?.onlyIncludeActiveItemsIOS ?? true) : undefined),
    async finishTransaction({ purchase, isConsumable }) {
      if (apple) await native.finishTransaction(purchase.id);
      else
        await native[isConsumable ? 'consumePurchaseAndroid' : 'acknowledgePurchaseAndroid'](
          purchase.purchaseToken,
        );
    },
    getPendingTransactionsIOS: () => native.getPendingTransactionsIOS(),
    isEligibleForIntroOfferIOS: (group) => native.isEligibleForIntroOfferIOS(group),
    syncIOS: () => native.syncIOS(),
    getStorefront: () => native.getStorefront(),
    deepLinkToSubscriptions: (options) => native.deepLinkToSubscriptions(options?.skuAndroid),
    openRedeemOfferCode: () => native.redeemOfferCode().then(() => null),
  };
}

/** Its purchase call gives the purchase or rejects, so every outcome also comes as an event. */
function expoIap(native) {
  const common = commonCalls(native);
  return {
    ...common,
    requestPurchase: (args) =>
      new Promise((resolve, reject) => {
        const failures = native.platform === 'google' ? native.listen('error', reject) : undefined;
        native
          .requestPurchase(args.type, propsOf(native, args))
          .then(resolve, reject)
          .finally(() => failures?.remove());
      }),
    getAvailablePurchases: (options) =>
      common
        .getAvailablePurchases(options)
        .catch(({ message }) => Promise.reject(purchaseError('service-error', message))),
  };
}

/** Its purchase call always gives an empty list. Only an event says what happened. */
function reactNativeIap(native) {
  const common = commonCalls(native);
  const listeners = [];
  const kept = (listener) => listeners.push(listener) && listener;
  return {
    ...common,
    purchaseUpdatedListener: (...args) => kept(common.purchaseUpdatedListener(...args)),
    purchaseErrorListener: (...args) => kept(common.purchaseErrorListener(...args)),
    async requestPurchase(args) {
      await native.requestPurchase(args.type, propsOf(native, args)).catch(() => {});
      return [];
    },
    endConnection() {
      for (const listener of listeners.splice(0)) listener.remove();
      return common.endConnection();
    },
  };
}

export const FAKE_LIBRARIES = { 'expo-iap': expoIap, 'react-native-iap': reactNativeIap };
