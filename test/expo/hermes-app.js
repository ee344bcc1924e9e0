import { createIAP } from '@paidup/sdk/react-native';

// Runs in the Hermes VM, which has no network. `recorded` holds the real backend's responses and a store's data.

const { recorded, print } = globalThis;
const listeners = {};
const listen = (name) => (listener) => {
  listeners[name] = listener;
  return { remove() {} };
};
const values = new Map();
const sheets = ['cancel', 'pay'];
let owned = [];

// As in `react-native-iap`, only an event gives a purchase's outcome.
const library = {
  initConnection: async () => true,
  endConnection: async () => true,
  purchaseUpdatedListener: listen('purchase'),
  purchaseErrorListener: listen('error'),
  fetchProducts: async () => recorded.products,
  async requestPurchase() {
    if (sheets.shift() === 'cancel') listeners.error({ code: 'user-cancelled' });
    else {
      owned = [recorded.purchase];
      listeners.purchase(recorded.purchase);
    }
    return [];
  },
  async finishTransaction() {
    print('finished');
    owned = [{ ...recorded.purchase, isAcknowledgedAndroid: true }];
  },
  getAvailablePurchases: async () => owned,
  getPendingTransactionsIOS: async () => owned.filter(({ isAcknowledgedAndroid }) => !isAcknowledgedAndroid),
  isEligibleForIntroOfferIOS: async () => true,
  syncIOS: async () => true,
  getStorefront: async () => 'DEU',
  deepLinkToSubscriptions: async () => {},
  openRedeemOfferCode: async () => null,
};

async function fetch(url) {
  const path = url.split('/api/iap/')[1];
  const body = JSON.stringify(recorded.responses[path]);
  return { ok: true, status: 200, headers: new Map(), text: async () => body };
}

async function main() {
  const iap = createIAP({
    library,
    platform: recorded.platform,
    appState: { addEventListener: () => ({ remove() {} }) },
    storage: {
      getItem: (key) => values.get(key),
      setItem: (key, value) => values.set(key, value),
      removeItem: (key) => values.delete(key),
    },
    guests: true,
    backend: { baseUrl: 'http://127.0.0.1', fetch },
  });
  await iap.initialize();
  await iap.refresh();
  const [product] = await iap.getProducts();
  print(product.id, product.plans[0].defaultOffer.payment);
  print((await iap.purchase({ productId: product.id })).status);
  print((await iap.purchase({ productId: product.id })).status);
  print(iap.getEntitlement('premium').tier, iap.getSubscriptions()[0].status, iap.getState().user.id);
  print('restored', (await iap.restorePurchases()).restored);
  await iap.destroy();
}

main().catch((error) => print(error.stack));
