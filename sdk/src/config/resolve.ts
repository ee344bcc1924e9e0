import type { BackendAdapter } from '../backend/adapter.ts';
import { HttpBackendAdapter, type HttpBackendAdapterOptions } from '../backend/http-adapter.ts';
import { HTTP_DEFAULTS, HTTP_RULES } from '../backend/http-client.ts';
import { LOG_LEVELS } from '../logger.ts';
import { HOUR } from '../time.ts';
import { isRecord, isTextList, productsError } from '../validation.ts';
import { assertConfig, callable, flag, integer, oneOf, readSettings, text, withMethods } from './rules.ts';
import { DEFAULT_PERMANENT_ERROR_CODES, type IAPConfig, type IAPConfigInput } from './types.ts';

/** Fills in the defaults, or throws `INVALID_CONFIG` naming the first bad setting. */
export function resolveConfig(input: IAPConfigInput): IAPConfig {
  assertConfig(isRecord(input as unknown), 'createIAP needs a config object');
  const { verification } = input as { verification?: { mode?: unknown } };
  assertConfig(
    verification?.mode !== 'local',
    'verification.mode "local" is not supported; purchases need a backend',
  );

  const config = readSettings('config', input, {
    getUserId: callable,
    guests: flag,
    onResume: callable,
    native: withMethods('getProducts', 'purchase', 'getPurchases', 'finish'),
  });
  readSettings('native', config.native, { platform: oneOf('apple', 'google') });
  assertConfig(!config.native || config.native.platform, 'native.platform is required');
  readSettings('android', config.android, { packageName: text });

  const backend = readSettings(
    'backend',
    config.backend,
    { ...HTTP_RULES, adapter: withMethods('verifyApple', 'verifyGoogle', 'getEntitlements', 'restore') },
    { ...HTTP_DEFAULTS, ...(config.guests && { getAuthHeaders: () => ({}) }) },
  );
  const adapter: BackendAdapter =
    backend.adapter ?? new HttpBackendAdapter(backend as HttpBackendAdapterOptions);
  assertConfig(
    !config.guests || (adapter.createGuest && adapter.linkGuest && adapter.asGuest),
    'guests needs the endpoints guests and link, or an adapter with createGuest, linkGuest and asGuest',
  );
  if (config.products === undefined) {
    assertConfig(adapter.listProducts, 'products is required when the backend does not list them');
  } else {
    const problem = productsError(config.products);
    assertConfig(!problem, `${problem}`);
  }

  const storage = readSettings(
    'storage',
    config.storage,
    {
      type: oneOf('preferences', 'memory', 'custom'),
      namespace: text,
      adapter: withMethods('get', 'set', 'remove'),
    },
    {
      type: config.storage?.adapter ? 'custom' : 'preferences',
      namespace: 'nosslabs_iap',
    } as IAPConfig['storage'],
  );
  assertConfig(storage.type !== 'custom' || storage.adapter, 'storage.adapter is required for type custom');

  const options = readSettings(
    'options',
    config.options,
    {
      refreshOnResume: flag,
      recoverUnfinishedTransactions: flag,
      entitlementCacheTtlMs: integer(0),
      entitlementGraceMs: integer(0),
      recoveryMaxBatch: integer(1),
      permanentErrorCodes: [isTextList, 'a list of strings'],
      productPriceCacheTtlMs: integer(0),
      logLevel: oneOf(...LOG_LEVELS),
      logger: withMethods('error', 'warn', 'info', 'debug'),
    },
    {
      refreshOnResume: true,
      recoverUnfinishedTransactions: true,
      entitlementCacheTtlMs: HOUR,
      entitlementGraceMs: 0,
      recoveryMaxBatch: 50,
      permanentErrorCodes: DEFAULT_PERMANENT_ERROR_CODES,
      productPriceCacheTtlMs: 24 * HOUR,
      logLevel: 'info',
    } as IAPConfig['options'],
  );
  return { ...config, backend, storage, options };
}
