import { iapError, isIAPError } from '../errors.ts';
import { withTimeout } from '../timers.ts';
import { fromLibraryError } from './errors.ts';
import type { LibraryError, LibraryPurchase, Listener, PurchasesLibrary } from './library.ts';

const CALL_TIMEOUT_MS = 60_000;

export interface ConnectionEvents {
  onPurchase(purchase: LibraryPurchase): void;
  onError(error: LibraryError): void;
}

/** The library's connection to the store. It opens at the first call, and again after it was lost. */
export interface Connection {
  open(): Promise<void>;
  /** Makes a call that is safe to repeat, with a timeout. Rejects with an `IAPError`. */
  call<Result>(task: () => Promise<Result>): Promise<Result>;
  /** Makes a call that waits for the user, so it has no timeout and is not repeated. */
  show<Result>(task: () => Promise<Result>): Promise<Result>;
  /** Ends the connection and opens another, which makes the library forget a purchase request. */
  restart(): Promise<void>;
  /** Removes the listeners. The native connection stays, since another instance may be using it. */
  close(): void;
}

export function createConnection(library: PurchasesLibrary, events: ConnectionEvents): Connection {
  let listeners: Listener[] = [];
  let opened: Promise<void> | undefined;
  let closed = false;

  async function connect(): Promise<void> {
    // Listeners come first, because connecting reports the unfinished purchases.
    if (listeners.length === 0 && !closed) {
      listeners = [
        // Otherwise buying again what iOS has reported before gives no event, and the purchase waits for ever.
        library.purchaseUpdatedListener(events.onPurchase, { dedupeTransactionIOS: false }),
        library.purchaseErrorListener(events.onError),
      ];
    }
    if (!(await library.initConnection()))
      throw iapError('BILLING_NOT_AVAILABLE', 'The store is not available on this device.');
  }

  function open(): Promise<void> {
    opened ??= withTimeout(CALL_TIMEOUT_MS, 'STORE_ERROR', connect).catch((error) => {
      opened = undefined;
      throw fromLibraryError(error);
    });
    return opened;
  }

  async function attempt<Result>(task: () => Promise<Result>, mayRepeat: boolean): Promise<Result> {
    await open();
    try {
      return await withTimeout(CALL_TIMEOUT_MS, 'STORE_ERROR', task);
    } catch (error) {
      // Any failure may be a lost connection: `expo-iap` hides that code when it lists or finishes purchases.
      opened = undefined;
      if (mayRepeat && !isIAPError(error)) return attempt(task, false);
      throw fromLibraryError(error);
    }
  }

  function forget(): void {
    for (const listener of listeners.splice(0)) listener.remove();
    opened = undefined;
  }

  return {
    open,
    call: (task) => attempt(task, true),
    show: (task) =>
      open()
        .then(task)
        .catch((error) => Promise.reject(fromLibraryError(error))),
    async restart() {
      // `react-native-iap` drops every listener when its connection ends, so they are added again.
      forget();
      await withTimeout(CALL_TIMEOUT_MS, 'STORE_ERROR', () => library.endConnection());
      await open();
    },
    close() {
      closed = true;
      forget();
    },
  };
}
