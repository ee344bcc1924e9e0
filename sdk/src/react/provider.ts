import {
  createContext,
  createElement,
  type ReactElement,
  type ReactNode,
  useCallback,
  useContext,
  useEffect,
  useMemo,
  useState,
  useSyncExternalStore,
} from 'react';
import { type IAPError, iapError } from '../errors.ts';
import type { IAP } from '../iap.ts';
import { INITIAL_STATE } from '../initial-state.ts';
import type { EntitlementBase, IAPState } from '../types.ts';

export interface IAPStatus {
  /** Whether `initialize()` has succeeded. Before that, no entitlement is known. */
  ready: boolean;
  /** Why it failed, as on a first launch without a network. */
  error: IAPError | null;
  /** Calls `initialize()` again. Never rejects. */
  retry(): Promise<void>;
}

export interface IAPProviderProps {
  /** From `createIAP`. Create it once, outside any component. */
  iap: IAP;
  children?: ReactNode;
}

type Provided = Omit<IAPStatus, 'ready'> & { iap: IAP };

const IAPContext = createContext<Provided | null>(null);

/** Gives `iap` to the hooks, and initializes it. It never destroys it, since the instance outlives any screen. */
export function IAPProvider({ iap, children }: IAPProviderProps): ReactElement {
  if (!iap?.getState) throw iapError('INVALID_CONFIG', 'IAPProvider needs an iap from createIAP().');
  const [failure, setFailure] = useState<{ iap: IAP; error: IAPError } | null>(null);
  const retry = useCallback(() => {
    setFailure(null);
    return iap.initialize().catch((error) => setFailure({ iap, error }));
  }, [iap]);
  useEffect(() => void retry(), [retry]);

  const error = failure?.iap === iap ? failure.error : null;
  const value = useMemo(() => ({ iap, error, retry }), [iap, error, retry]);
  return createElement(IAPContext.Provider, { value }, children);
}

function useProvided(): Provided {
  const provided = useContext(IAPContext);
  if (!provided) throw iapError('INVALID_CONFIG', 'The hooks of @paidup/sdk need an IAPProvider above them.');
  return provided;
}

/** The provider's instance, for the calls that have no hook. */
export function useIAP<T extends EntitlementBase = EntitlementBase>(): IAP<T> {
  return useProvided().iap as IAP<T>;
}

/** Renders again when the selected part changes. A server renders the state before `initialize()`. */
export function useSelected<Value>(select: (state: IAPState) => Value): Value {
  const { subscribe, getState } = useIAP();
  return useSyncExternalStore(
    subscribe,
    () => select(getState()),
    () => select(INITIAL_STATE),
  );
}

export function useIAPStatus(): IAPStatus {
  const { error, retry } = useProvided();
  const ready = useSelected((state) => state.ready);
  return { ready, error: ready ? null : error, retry };
}
