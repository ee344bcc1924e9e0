import { type IAPError, type IAPErrorCode, iapError, isIAPError } from '../errors.ts';
import { isRecord } from '../validation.ts';
import type { LibraryError } from './library.ts';

const ERROR_CODES: readonly [RegExp, IAPErrorCode][] = [
  [/^user-cancelled:/, 'USER_CANCELLED'],
  [/^(deferred-payment|pending):/, 'PURCHASE_PENDING'],
  [/^already-owned:/, 'ALREADY_PURCHASED'],
  [/^sku-offer-mismatch:|Win-back offer not found/, 'OFFER_NOT_AVAILABLE'],
  [/Win-back offers are only supported/, 'OFFER_NOT_SUPPORTED'],
  [/^(sku-not-found|item-unavailable):/, 'PRODUCT_NOT_FOUND'],
  [/^(billing-unavailable|iap-not-available|init-connection):/, 'BILLING_NOT_AVAILABLE'],
  // The library is in the bundle but not in the app's binary, as in Expo Go.
  [/Cannot find native module|Nitro runtime not installed/, 'BILLING_NOT_AVAILABLE'],
];

/** Its code, message and debug message in one line. Some failures differ only in their text. */
export function describeError(error: unknown): string {
  if (!isRecord(error)) return String(error);
  const { code, message, debugMessage } = error as LibraryError;
  return `${code ?? 'unknown'}: ${[...new Set([message, debugMessage])].filter(Boolean).join(', ')}`;
}

export function fromLibraryError(error: unknown): IAPError {
  if (isIAPError(error)) return error;
  const text = describeError(error);
  const code = ERROR_CODES.find(([pattern]) => pattern.test(text))?.[1] ?? 'STORE_ERROR';
  return iapError(code, `The store returned an error: ${text}`, error);
}
