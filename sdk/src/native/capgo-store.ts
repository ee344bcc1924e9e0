import type {
  NativePurchasesPlugin,
  Product as PluginProduct,
  PURCHASE_TYPE,
  Transaction,
} from '@capgo/native-purchases';
import { type IAPError, type IAPErrorCode, iapError, isIAPError } from '../errors.ts';
import { createMutex, type Mutex } from '../mutex.ts';
import { storeCall, withTimeout } from '../timers.ts';
import type { ConfiguredProduct, NativeTransaction, Platform } from '../types.ts';
import { isRecord } from '../validation.ts';
import { toProduct } from './capgo-products.ts';
import { fromApple, fromGoogle } from './capgo-transactions.ts';
import { toAlpha2 } from './country.ts';
import type { NativeStore } from './store.ts';

/** `restorePurchases` is left out on purpose: it finishes purchases that are not verified. */
export type PurchasesPlugin = Omit<NativePurchasesPlugin, 'restorePurchases'>;

// The plugin swallows some exceptions on Android and then never responds, even to a purchase.
const PURCHASE_TIMEOUT_MS = 10 * 60_000;
/** How long a call waits for the one before it, which may be a payment sheet. */
const MAX_WAIT_MS = 15_000;

// On Android each call closes the billing client of the one before, whichever instance made it.
const mutexes = new WeakMap<PurchasesPlugin, Mutex>();

const purchaseTypeOf = ({ type }: ConfiguredProduct) =>
  (type === 'subscription' ? 'subs' : 'inapp') as PURCHASE_TYPE;

const ERROR_CODES: readonly [RegExp, IAPErrorCode][] = [
  // When StoreKit throws its cancellation, the plugin passes on only the error's description.
  [/USER_CANCELED|(user|request) cancel|\(SKErrorDomain\D+2\W*\)|StoreKitError\D+3\W*\)/i, 'USER_CANCELLED'],
  [/Transaction pending|Purchase is pending/, 'PURCHASE_PENDING'],
  [/ITEM_ALREADY_OWNED/, 'ALREADY_PURCHASED'],
  [/Product not found|Cannot find product|ITEM_UNAVAILABLE/, 'PRODUCT_NOT_FOUND'],
  [/BILLING_(UNAVAILABLE|SETUP)|UNIMPLEMENTED/, 'BILLING_NOT_AVAILABLE'],
];

/** Android gives one message for every failure, and swaps code and message when set-up fails: so read both. */
function fromPluginError(error: unknown): IAPError {
  if (isIAPError(error)) return error;
  const text = isRecord(error) ? [error.message, error.code].filter(Boolean).join(', ') : String(error);
  const code = ERROR_CODES.find(([pattern]) => pattern.test(text))?.[1] ?? 'STORE_ERROR';
  return iapError(code, `The store returned an error: ${text}`, error);
}

export function createCapgoStore(
  plugin: PurchasesPlugin,
  platform: Platform,
  readAppId: () => Promise<string | undefined>,
): NativeStore {
  const google = platform === 'google';
  const mutex: Mutex = mutexes.get(plugin) ?? (google ? createMutex() : (task) => task());
  mutexes.set(plugin, mutex);

  /** Runs the task when no other is running. One that has waited too long is not run at all. */
  function inTurn<R>(task: () => Promise<R>): Promise<R> {
    return new Promise<R>((resolve, reject) => {
      let gaveUp = false;
      const timer = setTimeout(() => {
        gaveUp = true;
        reject(iapError('STORE_ERROR', 'The store is busy with an earlier call.'));
      }, MAX_WAIT_MS);
      void mutex(async () => {
        clearTimeout(timer);
        if (!gaveUp) await task().then(resolve, (error) => reject(fromPluginError(error)));
      });
    });
  }
  const call: Mutex = (task) => inTurn(() => storeCall(task));

  async function transactionParser(): Promise<(raw: Transaction) => NativeTransaction> {
    if (!google) return fromApple;
    const packageName = await readAppId();
    return (raw) => fromGoogle(raw, packageName);
  }

  async function listPluginProducts(products: readonly ConfiguredProduct[]): Promise<PluginProduct[]> {
    const rows: PluginProduct[] = [];
    for (const productType of new Set(products.map(purchaseTypeOf))) {
      const productIdentifiers = products
        .filter((product) => purchaseTypeOf(product) === productType)
        .map(({ id }) => id);
      try {
        rows.push(...(await call(() => plugin.getProducts({ productIdentifiers, productType }))).products);
      } catch (error) {
        // Android rejects where iOS gives an empty list.
        if (!isIAPError(error) || error.code !== 'PRODUCT_NOT_FOUND') throw error;
      }
    }
    return rows;
  }

  const store: NativeStore = {
    platform,
    capabilities: {},

    async getProducts(products) {
      const rows = await listPluginProducts(products);
      const needsHistory = !google && rows.some(({ introductoryPrice }) => introductoryPrice);
      const history = needsHistory
        ? await call(() => plugin.getPurchases()).catch(() => undefined)
        : undefined;
      return products.flatMap((product) => toProduct(product, rows, history?.purchases) ?? []);
    },

    async purchase({ product, appUserId, androidOfferToken }) {
      const parse = await transactionParser();
      const buy = (): Promise<Transaction> =>
        plugin.purchaseProduct({
          productIdentifier: product.id,
          productType: purchaseTypeOf(product),
          // The core has checked the plan: for one that it cannot find, the plugin sells another.
          planIdentifier: google && product.type === 'subscription' ? product.androidPlanId : undefined,
          offerToken: google ? androidOfferToken : undefined,
          appAccountToken: appUserId,
          // Either of these would finish the purchase before it is verified.
          isConsumable: false,
          autoAcknowledgePurchases: false,
        });
      const raw = await inTurn(async () =>
        google ? withTimeout(PURCHASE_TIMEOUT_MS, 'STORE_ERROR', buy) : buy(),
      );
      // Android guesses the type of a result from the product's name.
      return { ...parse(raw), productType: product.type };
    },

    async getPurchases() {
      const parse = await transactionParser();
      return (await call(() => plugin.getPurchases())).purchases.map(parse);
    },

    async finish({ token: purchaseToken, productType }) {
      const consume = google && productType === 'consumable';
      try {
        await call(() =>
          consume ? plugin.consumePurchase({ purchaseToken }) : plugin.acknowledgePurchase({ purchaseToken }),
        );
      } catch (error) {
        // Both stores fail a second finish of a consumable, and do not list a finished one.
        const listed = (await store.getPurchases()).find(({ token }) => token === purchaseToken);
        if (listed && (consume || !listed.finished)) throw error;
      }
    },

    async getStorefront() {
      const { countryCode, storefrontId } = await call(() => plugin.getStorefront());
      const countryCodeRaw = countryCode.trim();
      return countryCodeRaw
        ? { countryCode: toAlpha2(countryCodeRaw), countryCodeRaw, storefrontId, platform }
        : null;
    },

    // Neither uses the billing client, so neither waits its turn.
    manageSubscriptions: () => plugin.manageSubscriptions(),
    redeemOfferCode: google ? undefined : () => plugin.presentOfferCodeRedeemSheet(),

    async onUpdate(handler) {
      if (google) return () => {};
      // The plugin finishes a transaction before it reports it.
      const listener = await plugin.addListener('transactionUpdated', (raw) =>
        handler({ ...fromApple(raw), finished: true }),
      );
      return () => listener.remove();
    },
  };
  return store;
}
