import type { IAPError } from './errors.ts';
import type { Log } from './logger.ts';
import type {
  Balances,
  EntitlementBase,
  IAPState,
  IAPUser,
  Product,
  ScheduledChange,
  StorePurchase,
  Subscription,
  VerifiedTransaction,
} from './types.ts';

/** Each event, with its payload. */
export interface EventMap<T extends EntitlementBase = EntitlementBase> {
  ready: undefined;
  'purchase-started': { productId: string };
  'purchase-success': { productId: string; transaction: VerifiedTransaction };
  'purchase-scheduled': ScheduledChange;
  'purchase-cancelled': { productId: string };
  'purchase-pending': { productId: string };
  'purchase-pending-resolved': { productId: string; status: 'purchased' | 'cancelled' };
  'purchase-failed': { productId: string; error: IAPError };
  'verification-failed': { productId: string; error: IAPError };
  'transaction-updated': { productId: string; purchase: StorePurchase };
  'restore-started': undefined;
  'restore-completed': { restored: number; entitlements: T[] };
  'entitlements-changed': { entitlements: T[]; previous: T[] };
  'subscriptions-changed': { subscriptions: readonly Subscription[] };
  'products-changed': { products: readonly Product[] | null };
  'balances-changed': { balances: Balances | null };
  'user-changed': { user: IAPUser | null };
  'state-changed': IAPState<T>;
  'recovery-dropped-permanent': { productId: string; token: string; error: string; message?: string };
}

export type EventName<T extends EntitlementBase = EntitlementBase> = keyof EventMap<T>;
export type EventPayload<K extends EventName, T extends EntitlementBase = EntitlementBase> = EventMap<T>[K];
export type Unsubscribe = () => void;

export interface Events {
  on(name: EventName, handler: (payload: never) => unknown): Unsubscribe;
  emit<K extends EventName>(name: K, payload: EventMap[K]): void;
  has(name: EventName): boolean;
  clear(): void;
}

export function createEvents(log: Log): Events {
  const subscriptions = new Set<{ name: EventName; handler: (payload: never) => unknown }>();
  return {
    on(name, handler) {
      const subscription = { name, handler };
      subscriptions.add(subscription);
      return () => void subscriptions.delete(subscription);
    },
    emit(name, payload) {
      for (const subscription of [...subscriptions]) {
        if (subscription.name !== name) continue;
        // The async wrapper catches a throw and a rejection alike, and still calls at once.
        (async () => subscription.handler(payload as never))().catch((error) =>
          log('error', `A handler of ${name} threw.`, error),
        );
      }
    },
    has: (name) => [...subscriptions].some((subscription) => subscription.name === name),
    clear: () => subscriptions.clear(),
  };
}
