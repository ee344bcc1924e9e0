import type { EntitlementBase, IAPUser, Subscription } from '../types.ts';
import { useSelected } from './provider.ts';

/** The user's entitlement with this key, or `null`. */
export function useEntitlement<T extends EntitlementBase = EntitlementBase>(key: string): T | null {
  return useSelected(({ entitlements }) => entitlements.find((item) => item.key === key) ?? null) as T | null;
}

export function useEntitlements<T extends EntitlementBase = EntitlementBase>(): readonly T[] {
  return useSelected((state) => state.entitlements) as readonly T[];
}

/** The subscriptions that are running or can still recover. */
export function useSubscriptions(): readonly Subscription[] {
  return useSelected((state) => state.subscriptions);
}

/** The signed-in user or the guest, or `null`. */
export function useUser(): IAPUser | null {
  return useSelected((state) => state.user);
}
