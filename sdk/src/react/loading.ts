import { useCallback, useEffect, useState } from 'react';
import type { IAPError } from '../errors.ts';
import type { IAP } from '../iap.ts';
import type { Balances, IAPState, IAPUser, Product } from '../types.ts';
import { useIAP, useIAPStatus, useSelected } from './provider.ts';
import { useUser } from './state.ts';

export interface Loading {
  /** True until there is a value or an error. */
  loading: boolean;
  error: IAPError | null;
  /** Fetches again, and keeps the present value meanwhile. Never rejects. */
  reload(): Promise<void>;
}

export type ProductsHook = Loading & { products: readonly Product[] };
export type BalancesHook = Loading & Balances;

type Field = 'products' | 'balances';
type Request = { user: IAPUser | null; done: Promise<unknown> };

const fetchField = (iap: IAP, field: Field): Promise<unknown> =>
  field === 'products' ? iap.getProducts() : iap.getBalances();

const firstRequests = new WeakMap<IAP, Partial<Record<Field, Request>>>();

/** Components that mount together share one request, as do Strict Mode's two runs of an effect. */
function fetchOnce(iap: IAP, field: Field, user: IAPUser | null): Promise<unknown> {
  const requests = firstRequests.get(iap) ?? {};
  firstRequests.set(iap, requests);
  const running = requests[field];
  if (running?.user === user) return running.done;
  const done = fetchField(iap, field).finally(() => {
    if (requests[field]?.done === done) delete requests[field];
  });
  requests[field] = { user, done };
  return done;
}

/** Fetches a field of the state while it is missing. Once it is there, the SDK keeps it current. */
function useField<Name extends Field>(field: Name): [IAPState[Name], Loading] {
  const iap = useIAP();
  const status = useIAPStatus();
  const user = useUser();
  const value = useSelected((state) => state[field]);
  const [failure, setFailure] = useState<{ error: IAPError; user: unknown; value: unknown } | null>(null);

  const watch = useCallback(
    async (request: Promise<unknown>) => {
      setFailure(null);
      await request.catch((error) => setFailure({ error, user, value: iap.getState()[field] }));
    },
    [iap, field, user],
  );
  const { ready, retry } = status;
  const missing = value === null;
  useEffect(() => {
    if (ready && missing) void watch(fetchOnce(iap, field, user));
  }, [iap, field, user, ready, missing, watch]);
  const reload = useCallback(
    () => (ready ? watch(fetchField(iap, field)) : retry()),
    [iap, field, ready, retry, watch],
  );

  // A failure is out of date once the user or the value has changed.
  const error = failure?.user === user && failure.value === value ? failure.error : status.error;
  return [value, { loading: missing && !error, error, reload }];
}

const NO_PRODUCTS: readonly Product[] = [];
const NO_BALANCES: Balances = { balances: {} };

/** The products with their prices, plans and offers. */
export function useProducts(): ProductsHook {
  const [products, loading] = useField('products');
  return { products: products ?? NO_PRODUCTS, ...loading };
}

/** The user's credits. Call `reload` after your server has spent some. */
export function useBalances(): BalancesHook {
  const [balances, loading] = useField('balances');
  return { ...(balances ?? NO_BALANCES), ...loading };
}
