import { assertConfig, oneOf, type Rule, text, withMethods } from '../config/rules.ts';
import type { IAPConfigInput } from '../config/types.ts';
import { createCore, type IAP } from '../iap.ts';
import type { StorageAdapter } from '../storage/adapters.ts';
import type { EntitlementBase } from '../types.ts';
import { isRecord } from '../validation.ts';
import { type AppStateSource, onForegroundChange } from './app-state.ts';
import { LIBRARY_METHODS, type PurchasesLibrary } from './library.ts';
import { createLibraryStore } from './store.ts';

export * from '../exports.ts';
export type { AppStateSource, PurchasesLibrary };

/** The part of AsyncStorage that the SDK uses. Each method may also be synchronous. */
export interface KeyValueStorage {
  getItem(key: string): Promise<string | null | undefined> | string | null | undefined;
  setItem(key: string, value: string): unknown;
  removeItem(key: string): unknown;
}

/** What `createIAP` takes in React Native. */
export interface ReactNativeConfig extends Omit<IAPConfigInput, 'storage' | 'onResume'> {
  /** The module `expo-iap` or `react-native-iap`. Needed on iOS and Android, unless `native` replaces it. */
  library?: PurchasesLibrary;
  /** `Platform.OS`. With `web` there is no store, and the entitlements still work. */
  platform: string;
  /** `AppState`. */
  appState: AppStateSource;
  /** `AsyncStorage`, or anything of its shape that outlives the app. */
  storage: KeyValueStorage;
  /** Prefixes every key in `storage`. */
  storageNamespace?: string;
}

function assertSetting(name: string, value: unknown, [accepts]: Rule, expected: string): void {
  assertConfig(accepts(value), `${name} ${value === undefined ? 'is missing. It ' : ''}must be ${expected}`);
}

function assertLibrary(library: unknown): void {
  const expected = "the module from `import * as library from 'expo-iap'` or 'react-native-iap'";
  assertSetting('library', library, [isRecord, ''], expected);
  const missing = LIBRARY_METHODS.filter((name) => typeof (library as PurchasesLibrary)[name] !== 'function');
  assertConfig(
    missing.length === 0,
    `library lacks ${missing.join(', ')}. It must be a current version of ${expected}`,
  );
}

const toStorageAdapter = (storage: KeyValueStorage): StorageAdapter => ({
  get: async (key) => (await storage.getItem(key)) ?? null,
  set: async (key, value) => void (await storage.setItem(key, value)),
  remove: async (key) => void (await storage.removeItem(key)),
});

/** Creates the app's one instance. A bad config throws `INVALID_CONFIG`; nothing else happens before `initialize()`. */
export function createIAP<T extends EntitlementBase = EntitlementBase>(config: ReactNativeConfig): IAP<T> {
  assertConfig(isRecord(config as unknown), 'createIAP needs a config object');
  const { library, platform, appState, storage, storageNamespace: namespace, ...common } = config;
  assertSetting('platform', platform, oneOf('ios', 'android', 'web'), 'Platform.OS, on ios, android or web');
  assertSetting('appState', appState, withMethods('addEventListener'), "React Native's AppState");
  assertSetting(
    'storage',
    storage,
    withMethods('getItem', 'setItem', 'removeItem'),
    'AsyncStorage, or an object with getItem, setItem and removeItem',
  );
  if (namespace !== undefined) assertSetting('storageNamespace', namespace, text, 'a non-empty string');
  const usesLibrary = platform !== 'web' && !common.native;
  if (usesLibrary) assertLibrary(library);

  return createCore(
    { ...common, storage: { namespace } },
    {
      loadStore: async () =>
        usesLibrary && library
          ? createLibraryStore(library, platform === 'ios' ? 'apple' : 'google', appState)
          : undefined,
      loadStorage: async () => toStorageAdapter(storage),
      onResume: (handler) => onForegroundChange(appState, (active) => active && handler()),
    },
  );
}
