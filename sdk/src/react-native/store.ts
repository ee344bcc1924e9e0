import { iapError } from '../errors.ts';
import { toAlpha2 } from '../native/country.ts';
import type { NativeProduct, NativeStore } from '../native/store.ts';
import type { ConfiguredProduct, Eligibility, NativeTransaction, Platform } from '../types.ts';
import type { AppStateSource } from './app-state.ts';
import { buyFromApple, buyFromGoogle, type Checkout } from './checkout.ts';
import { createConnection } from './connection.ts';
import type { LibraryProduct, LibraryPurchase, PurchasesLibrary } from './library.ts';
import { openPaymentSheet, type PaymentSheet } from './payment-sheet.ts';
import { fromAppleProduct, fromGoogleProduct } from './products.ts';
import { fromApple, fromGoogle } from './transactions.ts';

/** The device's store, through `expo-iap` or `react-native-iap`. */
export function createLibraryStore(
  library: PurchasesLibrary,
  platform: Platform,
  appState: AppStateSource,
): NativeStore {
  const google = platform === 'google';
  const handlers = new Set<(transaction: NativeTransaction) => void>();
  const reported = new Set<string>();
  let sheet: PaymentSheet | undefined;
  /** Set during a purchase. One of these events is its result, so the others are reported afterwards. */
  let heldEvents: LibraryPurchase[] | undefined;

  const connection = createConnection(library, {
    onPurchase(purchase) {
      sheet?.onPurchase(purchase);
      if (heldEvents) heldEvents.push(purchase);
      else report(purchase);
    },
    onError: (error) => sheet?.onError(error),
  });
  const { call, show } = connection;

  const toTransaction = (purchase: LibraryPurchase): NativeTransaction =>
    google ? fromGoogle(purchase) : fromApple(purchase, false);
  const keyOf = ({ token, state }: NativeTransaction): string => `${state} ${token}`;

  /** The libraries send some events twice. */
  function report(purchase: LibraryPurchase): void {
    const transaction = toTransaction(purchase);
    if (reported.has(keyOf(transaction))) return;
    reported.add(keyOf(transaction));
    for (const handler of handlers) handler(transaction);
  }

  const listOwned = (history = false): Promise<LibraryPurchase[]> =>
    call(() => library.getAvailablePurchases({ onlyIncludeActiveItemsIOS: !history }));
  const listUnfinished = (): Promise<LibraryPurchase[]> => call(() => library.getPendingTransactionsIOS());

  const checkout: Checkout = {
    connection,
    listOwned,
    showSheet: (request) =>
      show(() => {
        sheet = openPaymentSheet(library, appState, request);
        return sheet.outcome;
      }),
  };

  async function introductoryEligibility(row: LibraryProduct): Promise<Eligibility> {
    const group = row.subscriptionGroupIdIOS;
    if (!group || !row.subscriptionOffers?.some(({ type }) => type === 'introductory')) return 'unknown';
    return call(() => library.isEligibleForIntroOfferIOS(group)).then(
      (eligible) => (eligible ? 'yes' : 'no'),
      () => 'unknown',
    );
  }

  async function listProducts(
    products: readonly ConfiguredProduct[],
    type: 'in-app' | 'subs' | 'all',
  ): Promise<NativeProduct[]> {
    if (products.length === 0) return [];
    const rows = await call(() => library.fetchProducts({ skus: products.map(({ id }) => id), type }));
    const listed = products.map(async (product) => {
      const row = rows?.find(({ id }) => id === product.id);
      if (!row) return undefined;
      if (google) return fromGoogleProduct(product, row);
      return fromAppleProduct(product, row, await introductoryEligibility(row));
    });
    return (await Promise.all(listed)).flatMap((product) => product ?? []);
  }

  async function finishOnApple({ token }: NativeTransaction): Promise<void> {
    // The queue keeps only the id, and `expo-iap` wants the whole purchase.
    const purchase = (await listUnfinished()).find(({ id }) => id === token) as never;
    if (purchase) await call(() => library.finishTransaction({ purchase, isConsumable: false }));
  }

  async function finishOnGoogle({ token, productId, productType }: NativeTransaction): Promise<void> {
    const isConsumable = productType === 'consumable';
    const purchase = { productId, purchaseToken: token } as never;
    await call(() => library.finishTransaction({ purchase, isConsumable }));
    // Both libraries report success when Play refuses, so only the listing tells.
    const listed = (await listOwned()).find(({ purchaseToken }) => purchaseToken === token);
    if (listed && (isConsumable || !listed.isAcknowledgedAndroid))
      throw iapError('STORE_ERROR', `Google Play did not finish the purchase of ${productId}.`);
  }

  return {
    platform,
    capabilities: {
      androidOffers: google,
      replacement: google,
      promotionalOffers: !google,
      winBackOffers: !google,
    },

    async getProducts(products) {
      if (!google) return listProducts(products, 'all');
      // Asked for `all`, Android hides the failure of one type, and its products look as if they didn't exist.
      const subscriptions = products.filter(({ type }) => type === 'subscription');
      const others = products.filter(({ type }) => type !== 'subscription');
      const listed = [
        ...(await listProducts(subscriptions, 'subs')),
        ...(await listProducts(others, 'in-app')),
      ];
      return products.flatMap(({ id }) => listed.find((product) => product.id === id) ?? []);
    },

    async purchase(request) {
      if (heldEvents) throw iapError('ALREADY_IN_PROGRESS', 'The payment sheet of another purchase is open.');
      const events: LibraryPurchase[] = [];
      heldEvents = events;
      try {
        const transaction = toTransaction(await (google ? buyFromGoogle : buyFromApple)(checkout, request));
        reported.add(keyOf(transaction));
        return transaction;
      } finally {
        sheet = heldEvents = undefined;
        events.forEach(report);
      }
    },

    async getPurchases(options) {
      if (google) return (await listOwned()).map(fromGoogle);
      // The active purchases include no consumable, and no subscription in its grace period.
      const owned = await listOwned(options?.restore);
      const unfinished = await listUnfinished();
      const finished = owned.filter(({ id }) => !unfinished.some((item) => item.id === id));
      return [...finished.map((item) => fromApple(item, true)), ...unfinished.map(toTransaction)];
    },

    finish: google ? finishOnGoogle : finishOnApple,

    async getStorefront() {
      const countryCodeRaw = await call(() => library.getStorefront());
      return { countryCode: toAlpha2(countryCodeRaw), countryCodeRaw, platform };
    },

    sync: google ? undefined : async () => void (await show(() => library.syncIOS())),
    manageSubscriptions: (productId) =>
      show(() => library.deepLinkToSubscriptions({ skuAndroid: productId })),
    redeemOfferCode: async () => void (await show(() => library.openRedeemOfferCode())),
    close: async () => connection.close(),

    onUpdate(handler) {
      handlers.add(handler);
      // Not awaited, so that a slow store doesn't delay `ready`. The next call reports a failure.
      connection.open().catch(() => {});
      return () => void handlers.delete(handler);
    },
  };
}
