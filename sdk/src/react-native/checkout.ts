import { iapError } from '../errors.ts';
import type { NativePurchaseRequest } from '../native/store.ts';
import type { Connection } from './connection.ts';
import { describeError, fromLibraryError } from './errors.ts';
import type { LibraryPurchase } from './library.ts';
import type { Outcome, SheetRequest } from './payment-sheet.ts';
import { toAppleRequest, toGoogleRequest } from './requests.ts';

// The library fails in these ways before it shows a sheet, so asking again can't charge twice.
const FINISHED_EXPIRED = /Finished an inactive subscription/;
const XCODE_WITHOUT_JWS = /JWS promotional offers require/;
const NOT_READY = /^not-prepared:|Another purchase is already in progress/;

export interface Checkout {
  connection: Connection;
  showSheet(request: SheetRequest): Promise<Outcome>;
  /** What Play lists for the store account. */
  listOwned(): Promise<LibraryPurchase[]>;
}

const failedWith = (outcome: Outcome, pattern: RegExp): boolean =>
  typeof outcome === 'object' && 'error' in outcome && pattern.test(describeError(outcome.error));

function purchaseOf(outcome: Outcome): LibraryPurchase {
  if (typeof outcome === 'string')
    throw iapError('STORE_ERROR', 'The store did not say how the purchase ended.');
  if ('error' in outcome) throw fromLibraryError(outcome.error);
  return outcome.purchase;
}

export async function buyFromApple(
  { showSheet }: Checkout,
  request: NativePurchaseRequest,
): Promise<LibraryPurchase> {
  const productId = request.product.id;
  const renews = request.product.type === 'subscription';
  // A downgrade gives the transaction of the running product, whose renewal info may not show the change yet.
  const matches = (purchase: LibraryPurchase): boolean =>
    purchase.productId === productId || (renews && !!purchase.subscriptionGroupIdIOS);
  let useJws = true;
  const attempt = () => showSheet({ productId, matches, request: toAppleRequest(request, useJws) });

  let outcome = await attempt();
  if (failedWith(outcome, XCODE_WITHOUT_JWS)) {
    useJws = false;
    outcome = await attempt();
  }
  if (failedWith(outcome, FINISHED_EXPIRED)) outcome = await attempt();
  return purchaseOf(outcome);
}

export async function buyFromGoogle(
  { connection, showSheet, listOwned }: Checkout,
  request: NativePurchaseRequest,
): Promise<LibraryPurchase> {
  const { product, replacement } = request;
  const deferred = replacement?.mode === 'deferred' ? replacement : undefined;
  const before = await listOwned();
  const isNew = ({ purchaseToken }: LibraryPurchase): boolean =>
    !before.some((owned) => owned.purchaseToken === purchaseToken);
  // Until a deferred change starts, its purchase has the old product.
  const matches = ({ productId }: LibraryPurchase): boolean =>
    productId === product.id || productId === deferred?.productId;
  const attempt = () => showSheet({ productId: product.id, matches, request: toGoogleRequest(request) });

  let outcome = await attempt();
  if (failedWith(outcome, NOT_READY)) {
    await connection.restart();
    outcome = await attempt();
  }
  if (typeof outcome === 'string') {
    // Play may have charged without saying so, and may accept a deferred change without a purchase.
    const unchanged = outcome === 'empty' && before.find((owned) => owned.purchaseToken === deferred?.token);
    const found = (await listOwned()).filter(isNew).find(matches) ?? unchanged;
    if (found) return found;
  }
  const purchase = purchaseOf(outcome);
  // The library answers ITEM_ALREADY_OWNED with the earlier purchase, as if it were new.
  if (!isNew(purchase) && !deferred && purchase.purchaseState === 'purchased')
    throw iapError('ALREADY_PURCHASED', `The store account already owns ${product.id}.`);
  return purchase;
}
