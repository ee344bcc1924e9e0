import { useCallback, useState } from 'react';
import type { IAPError } from '../errors.ts';
import type { EntitlementBase, PurchaseOptions, PurchaseResult, RestoreResult } from '../types.ts';
import { useIAP, useSelected } from './provider.ts';
import { useUser } from './state.ts';

export interface PurchaseHook<T extends EntitlementBase = EntitlementBase> {
  /** Never rejects: what `iap.purchase()` would throw is a `failed` result. */
  purchase(options: PurchaseOptions): Promise<PurchaseResult<T>>;
  /** The id of the product that is being bought, by any part of the app, or `null`. */
  purchasing: string | null;
  /** How this component's last purchase ended. */
  result: PurchaseResult<T> | null;
}

export interface RestoreHook<T extends EntitlementBase = EntitlementBase> {
  /** Never rejects: it gives `null` and sets `error`. */
  restore(): Promise<RestoreResult<T> | null>;
  restoring: boolean;
  /** How this component's last restore ended. */
  result: RestoreResult<T> | null;
  error: IAPError | null;
}

/** State that the next user doesn't see. */
function useUserState<Value>(): [Value | null, (value: Value | null) => void] {
  const iap = useIAP();
  const user = useUser();
  const [kept, keep] = useState<{ user: unknown; value: Value | null } | null>(null);
  const set = useCallback((value: Value | null) => keep({ user: iap.getState().user, value }), [iap]);
  return [kept?.user === user ? kept.value : null, set];
}

export function usePurchase<T extends EntitlementBase = EntitlementBase>(): PurchaseHook<T> {
  const iap = useIAP<T>();
  const purchasing = useSelected((state) => state.purchasing[0] ?? null);
  const [result, setResult] = useUserState<PurchaseResult<T>>();
  const purchase = useCallback(
    async (options: PurchaseOptions) => {
      setResult(null);
      const outcome = await iap.purchase(options).catch(
        (error: IAPError): PurchaseResult<T> => ({
          status: 'failed',
          productId: options?.productId,
          error,
        }),
      );
      // A second tap is not shown as a failure while the first purchase goes on.
      if (outcome.status !== 'failed' || outcome.error.code !== 'ALREADY_IN_PROGRESS') setResult(outcome);
      return outcome;
    },
    [iap, setResult],
  );
  return { purchase, purchasing, result };
}

export function useRestore<T extends EntitlementBase = EntitlementBase>(): RestoreHook<T> {
  const iap = useIAP<T>();
  const restoring = useSelected((state) => state.restoring);
  const [last, setLast] = useUserState<{ result?: RestoreResult<T>; error?: IAPError }>();
  const restore = useCallback(async () => {
    setLast(null);
    try {
      const result = await iap.restorePurchases();
      setLast({ result });
      return result;
    } catch (error) {
      setLast({ error: error as IAPError });
      return null;
    }
  }, [iap, setLast]);
  return { restore, restoring, result: last?.result ?? null, error: last?.error ?? null };
}
