const HINTS = {
  INVALID_CONFIG: 'Correct the setting that the message names.',
  NOT_INITIALIZED: 'Await initialize() first. After destroy(), create a new instance.',
  PLATFORM_NOT_SUPPORTED: 'Offer purchases on iOS and Android only.',
  BILLING_NOT_AVAILABLE: 'Check that the purchases plugin is synced and the device has a store account.',
  PRODUCT_NOT_FOUND: 'List the product both in the catalog and in the store console.',
  PLAN_NOT_FOUND: "Pass the id of one of the product's plans.",
  OFFER_NOT_AVAILABLE: "Pass the id of one of the plan's offers that the user is eligible for.",
  OFFER_NOT_SUPPORTED: 'The native library cannot sell this offer; leave offerId out.',
  REPLACEMENT_NOT_SUPPORTED: 'The native library cannot change a subscription; call manageSubscriptions().',
  FEATURE_NOT_SUPPORTED: 'Check getCapabilities() before showing this feature.',
  USER_CANCELLED: 'The user closed the payment sheet; show nothing.',
  PURCHASE_PENDING: 'Wait for the purchase-pending-resolved event.',
  ALREADY_PURCHASED: 'Offer to restore purchases.',
  STORE_ERROR: "The store's own error is in `cause`.",
  UNACKNOWLEDGED_PENDING: 'Google refunds after three days; call refresh() once the backend is reachable.',
  ALREADY_IN_PROGRESS: 'Wait for the running purchase of this product.',
  BACKEND_UNAVAILABLE: 'Try again later.',
  BACKEND_TIMEOUT: 'Try again later, or raise backend.timeoutMs.',
  BACKEND_AUTH_FAILED: 'Sign the user in, then call refresh().',
  BACKEND_BAD_RESPONSE: 'Check backend.baseUrl and what the backend returns.',
  VERIFICATION_REJECTED: "The backend's reason is in `verdict`.",
  STORAGE_ERROR: 'Check the storage adapter and free space on the device.',
  INVALID_APP_USER_ID: 'Pass a UUID, or leave appUserId out.',
  INVALID_PURCHASE_OPTIONS: 'Correct the option that the message names.',
  APP_USER_ID_FETCH_FAILED: "The fetcher's own error is in `cause`.",
};

export type IAPErrorCode = keyof typeof HINTS;

/** Every error code, by its own name. */
export const IAPErrorCode = Object.freeze(
  Object.fromEntries(Object.keys(HINTS).map((code) => [code, code])),
) as { readonly [Code in IAPErrorCode]: Code };

const RECOVERABLE: readonly IAPErrorCode[] = [
  'BACKEND_UNAVAILABLE',
  'BACKEND_TIMEOUT',
  'STORAGE_ERROR',
  'UNACKNOWLEDGED_PENDING',
];

export interface IAPErrorOptions {
  code: IAPErrorCode;
  message: string;
  cause?: unknown;
  /** Overrides the code's default. */
  recoverable?: boolean;
  /** Appends `errorHint(code)` to the message. */
  includeHint?: boolean;
  retryAfterMs?: number;
  verdict?: string;
  backendCode?: string;
}

/** The one error that the SDK throws or returns. */
export class IAPError extends Error {
  override readonly name: string = 'IAPError';
  readonly code: IAPErrorCode;
  /** Whether the same call may succeed later. */
  readonly recoverable: boolean;
  override readonly cause?: unknown;
  /** How long the backend asked the client to wait. */
  readonly retryAfterMs?: number;
  /** With `VERIFICATION_REJECTED`, the backend's code, such as `OWNED_BY_ANOTHER_USER`. */
  readonly verdict?: string;
  /** The `error` of a response that is not 2xx, such as `GUEST_LINKED`. */
  readonly backendCode?: string;

  constructor(options: IAPErrorOptions) {
    super(options.includeHint ? `${options.message} ${errorHint(options.code)}` : options.message);
    this.code = options.code;
    this.recoverable = options.recoverable ?? RECOVERABLE.includes(options.code);
    this.cause = options.cause;
    this.retryAfterMs = options.retryAfterMs;
    this.verdict = options.verdict;
    this.backendCode = options.backendCode;
  }
}

/** Narrows a caught value to `IAPError`. */
export function isIAPError(error: unknown): error is IAPError {
  return error instanceof IAPError;
}

/** What a developer can do about an error code. Not meant for the app's users. */
export function errorHint(code: IAPErrorCode): string {
  return HINTS[code];
}

export function iapError(code: IAPErrorCode, message: string, cause?: unknown): IAPError {
  return new IAPError({ code, message, cause });
}

/** Keeps an `IAPError` and wraps anything else. */
export function toIAPError(error: unknown, code: IAPErrorCode, message: string): IAPError {
  return isIAPError(error) ? error : iapError(code, message, error);
}

export function rejectionError(response: { error: string; message?: string }): IAPError {
  return new IAPError({
    code: 'VERIFICATION_REJECTED',
    message: response.message ? `${response.error}: ${response.message}` : response.error,
    verdict: response.error,
  });
}
