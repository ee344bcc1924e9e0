import { createTimer } from '../timers.ts';
import { type AppStateSource, onForegroundChange } from './app-state.ts';
import type { ConnectionEvents } from './connection.ts';
import type { LibraryError, LibraryPurchase, LibraryRequest, PurchasesLibrary } from './library.ts';

/** An event can arrive just after the call that caused it has returned. */
const LATE_EVENT_MS = 2000;
/** Play's sheet puts the app in the background. After this long in the foreground, no sheet is open. */
const NO_SHEET_MS = 30_000;

/** `empty` means that the store accepted the request and gave no purchase. `silent` means that it never said. */
export type Outcome = { purchase: LibraryPurchase } | { error: unknown } | 'empty' | 'silent';

export interface SheetRequest {
  productId: string;
  request: LibraryRequest;
  /** Whether a purchase can be the result of this request. */
  matches(purchase: LibraryPurchase): boolean;
}

export interface PaymentSheet extends ConnectionEvents {
  outcome: Promise<Outcome>;
}

/**
 * Requests one purchase. Pass it the library's events until `outcome` resolves.
 * `expo-iap` gives the outcome both as the call's result and as an event. `react-native-iap` gives only the event,
 * and an event doesn't say which request it is for. So the result counts first, and then the last event before it.
 */
export function openPaymentSheet(
  library: PurchasesLibrary,
  appState: AppStateSource,
  { productId, request, matches }: SheetRequest,
): PaymentSheet {
  const android = !!request.request.google;
  let lastEvent: Outcome | undefined;
  let returned = false;
  let settle: (outcome: Outcome) => void = () => {};
  const settled = new Promise<Outcome>((resolve) => {
    settle = resolve;
  });

  const timer = createTimer(() => settle(returned ? 'empty' : 'silent'));
  const stopWatching = onForegroundChange(appState, (active) => {
    if (!android || returned) return;
    if (active) timer.set(NO_SHEET_MS);
    else timer.clear();
  });
  if (android) timer.set(NO_SHEET_MS);

  function onReturn(result: Awaited<ReturnType<PurchasesLibrary['requestPurchase']>>): void {
    returned = true;
    const [purchase] = [result ?? []].flat();
    if (purchase) settle({ purchase });
    else if (lastEvent) settle(lastEvent);
    else timer.set(LATE_EVENT_MS);
  }
  // A moment later, so that the caller has this sheet before the first event.
  Promise.resolve()
    .then(() => library.requestPurchase(request))
    .then(onReturn, (error) => settle({ error }));

  return {
    outcome: settled.finally(() => {
      timer.clear();
      stopWatching();
    }),
    onPurchase(purchase) {
      if (!matches(purchase)) return;
      lastEvent = { purchase };
      // On Android the call never returns after a deferred change, or when the device's clock is fast.
      if (returned || android) settle(lastEvent);
    },
    onError(error: LibraryError) {
      // The failures of other calls come here too, without a product.
      if (error.productId ? error.productId !== productId : lastEvent) return;
      lastEvent = { error };
      if (returned) settle(lastEvent);
    },
  };
}
