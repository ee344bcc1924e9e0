// The native side of each library over OpenIAP's module, from their Swift and Kotlin. Their real JavaScript calls it.

const failure = (message, code = undefined) => Object.assign(new Error(message), { code });

/** `ExpoIapModule.swift` and `ExpoIapModule.kt`. */
export function expoModule(native) {
  const envelope = (error) => failure(`OPENIAP_ERROR_JSON:${JSON.stringify(error)}`, error.code);
  const inEnvelope = (error) => Promise.reject(envelope(error));
  const asServiceError = ({ message }) => Promise.reject(failure(message, 'service-error'));
  const updates = new Set();
  let nativeUpdates = { remove() {} };

  function listenToUpdates(dedupe) {
    nativeUpdates.remove();
    nativeUpdates = native.listen(
      'updated',
      (purchase) => [...updates].map((listener) => listener(purchase)),
      dedupe,
    );
  }
  listenToUpdates(true);

  const common = {
    addListener(name, listener) {
      if (name === 'purchase-error') return native.listen('error', listener);
      updates.add(listener);
      return { remove: () => updates.delete(listener) };
    },
    endConnection: () => native.endConnection(),
    getStorefront: () => native.getStorefront(),
  };

  if (native.platform === 'apple') {
    return {
      ...common,
      initConnection: () => native.initConnection(),
      setPurchaseUpdatedListenerOptions: async (options) => listenToUpdates(options.dedupeTransactionIOS),
      fetchProducts: ({ skus, type }) => native.fetchProducts(skus, type).catch(inEnvelope),
      requestPurchase: ({ type, request }) => native.requestPurchase(type, request.apple).catch(inEnvelope),
      async finishTransaction(purchase) {
        // Swift decodes the whole purchase.
        const required = ['id', 'transactionId', 'productId', 'transactionDate', 'store', 'quantity'];
        if (required.some((field) => purchase[field] == null)) throw failure('The data couldn’t be read.');
        await native.finishTransaction(purchase.id);
        return true;
      },
      getAvailableItems: (_alsoPublish, onlyActive) => native.getAvailablePurchases(onlyActive),
      getPendingTransactionsIOS: () => native.getPendingTransactionsIOS(),
      isEligibleForIntroOfferIOS: (group) => native.isEligibleForIntroOfferIOS(group),
      // Swift doesn't wrap this error, so Expo gives it a code of its own.
      syncIOS: () =>
        native.syncIOS().catch(({ message }) => Promise.reject(failure(message, 'ERR_UNEXPECTED'))),
      presentCodeRedemptionSheetIOS: () => native.redeemOfferCode().then(() => null),
    };
  }

  const finish = (name) => (token) => native[name](token).then(() => ({ responseCode: 0 }), asServiceError);
  return {
    ...common,
    async initConnection() {
      if (await native.initConnection()) return true;
      throw failure('Failed to initialize billing connection', 'init-connection');
    },
    fetchProducts: (type, skus) => native.fetchProducts(skus, type).catch(inEnvelope),
    requestPurchase: ({ type, ...props }) =>
      new Promise((resolve, reject) => {
        const failures = native.listen('error', (error) => reject(envelope(error)));
        native
          .requestPurchase(type, props)
          .then(resolve, (error) => reject(envelope(error)))
          .finally(failures.remove);
      }),
    getAvailableItems: () => native.getAvailablePurchases().catch(asServiceError),
    acknowledgePurchaseAndroid: finish('acknowledgePurchaseAndroid'),
    consumePurchaseAndroid: finish('consumePurchaseAndroid'),
    deepLinkToSubscriptionsAndroid: ({ skuAndroid }) => native.deepLinkToSubscriptions(skuAndroid),
    openRedeemOfferCodeAndroid: () => native.redeemOfferCode().then(() => true),
  };
}

/** `HybridRnIap.swift` and `HybridRnIap.kt`. */
export function nitroModule(native) {
  const apple = native.platform === 'apple';
  const asJson = (error) => Promise.reject(failure(JSON.stringify(error)));
  const updates = [];
  const errors = new Map();

  // Nitro passes nested lists as JSON.
  const toNitroProduct = ({ subscriptionOffers, discountOffers, ...product }) => ({
    ...product,
    subscriptionOffers: subscriptionOffers && JSON.stringify(subscriptionOffers),
    discountOffers: discountOffers && JSON.stringify(discountOffers),
  });

  return {
    async initConnection() {
      if (await native.initConnection()) return true;
      return asJson({ code: 'init-connection', message: 'Failed to initialize billing connection' });
    },
    endConnection() {
      for (const listener of [...updates, ...errors.values()]) listener.remove();
      return native.endConnection();
    },
    addPurchaseUpdatedListener: (listener, options) =>
      updates.push(native.listen('updated', listener, options?.dedupeTransactionIOS ?? true)) - 1,
    removePurchaseUpdatedListener: (token) => updates[token].remove(),
    addPurchaseErrorListener: (listener) => void errors.set(listener, native.listen('error', listener)),
    removePurchaseErrorListener: (listener) => errors.get(listener).remove(),
    fetchProducts: (skus, type) =>
      native.fetchProducts(skus, type).then((products) => products.map(toNitroProduct), asJson),
    async requestPurchase(request) {
      await native.requestPurchase(request.type, apple ? request.apple : request.google).catch(() => {});
      return [];
    },
    getAvailablePurchases: ({ ios, android }) =>
      native.getAvailablePurchases(apple ? ios.onlyIncludeActiveItemsIOS : android.type).catch(asJson),
    async finishTransaction({ ios, android }) {
      if (apple) return native.finishTransaction(ios.transactionId).then(() => true);
      const finish = android.isConsumable ? native.consumePurchaseAndroid : native.acknowledgePurchaseAndroid;
      return finish(android.purchaseToken).then(
        () => ({ responseCode: 0, code: '0', message: 'OK' }),
        (error) => ({ responseCode: -1, ...error }),
      );
    },
    getPendingTransactionsIOS: () => native.getPendingTransactionsIOS(),
    isEligibleForIntroOfferIOS: (group) => native.isEligibleForIntroOfferIOS(group),
    syncIOS: () => native.syncIOS().catch(asJson),
    getStorefront: () => native.getStorefront(),
    deepLinkToSubscriptionsIOS: () => native.deepLinkToSubscriptions(),
    deepLinkToSubscriptionsAndroid: ({ skuAndroid }) => native.deepLinkToSubscriptions(skuAndroid),
    presentCodeRedemptionSheetIOS: () => native.redeemOfferCode().then(() => null),
    openRedeemOfferCodeAndroid: () => native.redeemOfferCode().then(() => true),
  };
}
