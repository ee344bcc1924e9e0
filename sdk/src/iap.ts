import { resolveConfig } from './config/resolve.ts';
import type { IAPConfigInput } from './config/types.ts';
import { createLifecycle } from './core/lifecycle.ts';
import { purchase } from './core/purchase.ts';
import { restore } from './core/restore.ts';
import { getCapabilities, openStorePage } from './core/store-pages.ts';
import type { EventMap, EventName, Unsubscribe } from './events.ts';
import type { Host } from './host.ts';
import type { Capabilities } from './native/store.ts';
import { storeCall } from './timers.ts';
import type {
  Balances,
  EntitlementBase,
  IAPState,
  Product,
  PurchaseOptions,
  PurchaseResult,
  RestoreResult,
  Storefront,
  Subscription,
} from './types.ts';
import { isGuestId } from './validation.ts';

/** What `createIAP` returns. `T` adds the fields that your catalog puts on an entitlement. */
export interface IAP<T extends EntitlementBase = EntitlementBase> {
  /** Loads the cache and the products. Runs once; after a failure it may be called again. */
  initialize(): Promise<void>;
  /** Buys, verifies, and only then finishes. Throws only for misuse: every outcome is a result. */
  purchase(options: PurchaseOptions): Promise<PurchaseResult<T>>;
  /** Submits all of the store account's purchases, in one request. */
  restorePurchases(): Promise<RestoreResult<T>>;
  /** Replaces the cache and retries unfinished purchases. A failure throws and keeps the cache. */
  refresh(): Promise<void>;
  /** Forgets the user's entitlements, as at sign-out. Unfinished purchases wait for their buyer. */
  reset(): Promise<void>;
  /** Stops all listeners and timers. What is stored stays. */
  destroy(): Promise<void>;
  /** The products that the store knows, with their prices. Empty on the web. */
  getProducts(): Promise<Product[]>;
  /** `null` on the web, and when the store does not say. */
  getStorefront(): Promise<Storefront | null>;
  /** The user's credits. Always from the backend, since its servers spend them. */
  getBalances(): Promise<Balances>;
  /** For your own server, to identify a guest. `null` for a signed-in user. */
  getGuestToken(): Promise<string | null>;
  getCapabilities(): Promise<Capabilities>;
  /** Opens the store's subscription page, at this product if the store can. */
  manageSubscriptions(options?: { productId?: string }): Promise<void>;
  /** Opens the store's screen for entering a code. What the user redeems arrives like any outside purchase. */
  redeemOfferCode(): Promise<void>;
  /** The subscriptions that are running or can still recover, from the same cache as the entitlements. */
  getSubscriptions(): Subscription[];
  /** The same object until something in it changes. With `subscribe`, it suits `useSyncExternalStore`. */
  getState(): IAPState<T>;
  /** Calls the listener after each change of `getState()`. */
  subscribe(listener: () => void): Unsubscribe;
  hasEntitlement(key: string): boolean;
  getEntitlement(key: string): T | null;
  getEntitlements(): T[];
  /** When the backend last confirmed the entitlements, in ISO 8601. */
  getEntitlementsVerifiedAt(): string | null;
  /** An error that a handler throws is logged, and does not affect the SDK. */
  on<K extends EventName>(name: K, handler: (payload: EventMap<T>[K]) => unknown): Unsubscribe;
}

/** The SDK without a framework. Each entry point wraps it in a `createIAP`. */
export function createCore<T extends EntitlementBase = EntitlementBase>(
  config: IAPConfigInput,
  host: Host,
): IAP<T> {
  const lifecycle = createLifecycle(resolveConfig(config), host);
  const { context, recovery, screenData } = lifecycle;
  const { cache, state } = context;

  let restores = 0;

  function whenReady<Args extends unknown[], Result>(method: (...args: Args) => Promise<Result>) {
    return async (...args: Args): Promise<Result> => {
      lifecycle.assertReady();
      return method(...args);
    };
  }

  const iap: IAP = {
    initialize: lifecycle.initialize,
    reset: lifecycle.reset,
    destroy: lifecycle.destroy,
    purchase: whenReady(async (options) => {
      const result = await purchase(context, options);
      const needsRecovery =
        result.status === 'success' ? (await context.queue.read()).length > 0 : result.status !== 'cancelled';
      if (needsRecovery) recovery.runSoon();
      if (result.status === 'success' && result.scheduled) context.refresh();
      return result;
    }),
    restorePurchases: whenReady(() => {
      state.set({ restoring: ++restores > 0 });
      return restore(context).finally(() => state.set({ restoring: --restores > 0 }));
    }),
    refresh: whenReady(lifecycle.refresh),
    getProducts: whenReady(screenData.getProducts),
    getStorefront: whenReady(async () => {
      const storefront = context.store().then((store) => storeCall(() => store?.getStorefront?.()));
      return (await storefront.catch(() => null)) ?? null;
    }),
    getBalances: whenReady(screenData.getBalances),
    getGuestToken: whenReady(async () => {
      const { user } = await context.sessions.identify();
      const signedIn = user !== null && !isGuestId(user);
      return (signedIn ? undefined : await context.guests?.obtain())?.token ?? null;
    }),
    getCapabilities: () => getCapabilities(context),
    manageSubscriptions: whenReady((options) =>
      openStorePage(context, 'manageSubscriptions', options?.productId),
    ),
    redeemOfferCode: whenReady(() => openStorePage(context, 'redeemOfferCode')),
    getSubscriptions: cache.subscriptions,
    getState: state.get,
    subscribe: (listener) => context.events.on('state-changed', () => listener()),
    hasEntitlement: (key) => iap.getEntitlement(key) !== null,
    getEntitlement: (key) => cache.active().find((item) => item.key === key) ?? null,
    getEntitlements: cache.active,
    getEntitlementsVerifiedAt: cache.verifiedAt,
    on: context.events.on,
  };
  // The extra fields come from the backend, and are not validated.
  return iap as IAP<T>;
}
