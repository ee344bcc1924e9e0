import type { BackendAdapter } from '../backend/adapter.ts';
import type { HttpBackendAdapterOptions } from '../backend/http-adapter.ts';
import type { Logger, LogLevel } from '../logger.ts';
import type { NativeStore, Subscribe } from '../native/store.ts';
import type { StorageAdapter } from '../storage/adapters.ts';
import type { ConfiguredProduct } from '../types.ts';

/** Rejection codes that are permanent even when the response has no `permanent` field. */
export const DEFAULT_PERMANENT_ERROR_CODES: readonly string[] = Object.freeze([
  'TRANSACTION_NOT_FOUND',
  'PRODUCT_MISMATCH',
]);

/** Either `baseUrl` and `getAuthHeaders`, or an `adapter`. With `guests`, `getAuthHeaders` is optional. */
export interface BackendConfigInput extends Partial<Omit<HttpBackendAdapterOptions, 'logger'>> {
  adapter?: BackendAdapter;
}

export interface BackendConfig extends BackendConfigInput {
  timeoutMs: number;
  retries: number;
}

export interface StorageConfig {
  type: 'preferences' | 'memory' | 'custom';
  /** Prefixes every key. */
  namespace: string;
  /** Needed for `custom`. */
  adapter?: StorageAdapter;
}

export interface OptionsConfig {
  refreshOnResume: boolean;
  /** Whether launch and resume look for unfinished purchases. `refresh()` always does. */
  recoverUnfinishedTransactions: boolean;
  /** A cache older than this is refreshed at launch. */
  entitlementCacheTtlMs: number;
  /** Extends cached access past its end. */
  entitlementGraceMs: number;
  /** How many queued purchases one recovery tries. */
  recoveryMaxBatch: number;
  /** Replaces `DEFAULT_PERMANENT_ERROR_CODES`. */
  permanentErrorCodes: readonly string[];
  /** How long cached prices are used when the store fails. */
  productPriceCacheTtlMs: number;
  logLevel: LogLevel;
  logger?: Logger;
}

/** What `createIAP` takes. */
export interface IAPConfigInput {
  /** Defaults to the products that the backend lists. */
  products?: readonly ConfiguredProduct[];
  backend: BackendConfigInput;
  /** Defaults to the id that `@capacitor/app` reports. */
  android?: { packageName?: string };
  storage?: Partial<StorageConfig>;
  options?: Partial<OptionsConfig>;
  /** Who is signed in, or `null`. Defaults to the subject of the JWT in the auth headers. */
  getUserId?: () => string | null | undefined;
  /** Lets users buy before they sign in. The backend needs `auth.guests`. */
  guests?: boolean;
  /** Replaces `@capgo/native-purchases`. */
  native?: NativeStore;
  /** Replaces `@capacitor/app` as the signal that the app has returned to the foreground. */
  onResume?: Subscribe<void>;
}

/** The config with its defaults filled in. */
export interface IAPConfig extends IAPConfigInput {
  backend: BackendConfig;
  storage: StorageConfig;
  options: OptionsConfig;
}
