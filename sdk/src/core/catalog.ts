import type { IAPConfig } from '../config/types.ts';
import { toIAPError } from '../errors.ts';
import type { Log } from '../logger.ts';
import type { NativeStore } from '../native/store.ts';
import type { DeviceStorage } from '../storage/device-storage.ts';
import { createStoredValue } from '../storage/stored-value.ts';
import type { ConfiguredProduct, Product } from '../types.ts';
import { productsError } from '../validation.ts';
import type { Session, Sessions } from './sessions.ts';

type StoredProducts = { products: readonly ConfiguredProduct[] };
const hasProducts = ({ products }: Record<string, unknown>): boolean => !productsError(products);

export interface Catalog {
  /** Calls the backend only when no earlier launch has stored the list. */
  load(session: Session): Promise<void>;
  find(productId: string): ConfiguredProduct | undefined;
  /** Fetches the list once for each launch and user, and never rejects. A launch that sells nothing skips it. */
  update(): Promise<unknown>;
  withPrices(store: NativeStore): Promise<Product[]>;
}

const PRODUCT_DEFAULTS = {
  subscriptionPeriod: null,
  subscriptionGroupId: null,
  introductoryOffer: null,
  androidOfferToken: null,
  androidOfferId: null,
  androidBasePlanId: null,
};

export function createCatalog(
  config: IAPConfig,
  sessions: Sessions,
  storage: DeviceStorage,
  log: Log,
): Catalog {
  const stored = createStoredValue<StoredProducts>(storage, 'products', hasProducts);
  let products = config.products;
  let fetchedFor: Session | undefined;
  let loading: Promise<unknown> | undefined;
  let prices: { products: Product[]; at: number } | undefined;

  async function fetchList(session: Session): Promise<void> {
    fetchedFor = session;
    products = (await session.backend.listProducts?.()) ?? [];
    await stored.write({ products });
  }

  async function update(): Promise<unknown> {
    if (!config.products && fetchedFor !== sessions.current)
      loading = fetchList(sessions.current).catch((error) => {
        fetchedFor = undefined;
        log('warn', 'Using the cached products.', error);
      });
    return loading;
  }

  const find: Catalog['find'] = (productId) => products?.find(({ id }) => id === productId);

  return {
    find,
    update,
    async load(session) {
      products ??= (await stored.read())?.products;
      if (!products) return fetchList(session);
    },
    async withPrices(store) {
      await update();
      try {
        const listed = await store.getProducts(products ?? []);
        prices = {
          products: listed.map((item) => ({
            ...PRODUCT_DEFAULTS,
            promotionalOffers: [],
            ...item,
            plans: [],
            group: null,
          })),
          at: Date.now(),
        };
      } catch (cause) {
        const error = toIAPError(cause, 'STORE_ERROR', 'The store did not list the products.');
        if (!prices || Date.now() - prices.at >= config.options.productPriceCacheTtlMs) throw error;
        log('warn', 'Using the cached prices.', error);
      }
      return prices.products.filter(({ id }) => find(id));
    },
  };
}
