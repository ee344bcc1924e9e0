import { assertConfig } from '../config/rules.ts';
import type { IAPConfigInput } from '../config/types.ts';
import { createCore, type IAP } from '../iap.ts';
import type { StorageAdapter } from '../storage/adapters.ts';
import type { EntitlementBase } from '../types.ts';
import { isRecord, isText } from '../validation.ts';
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

const PLATFORMS = ['ios', 'android', 'web'];
const EXPECTED_LIBRARY = 'a current expo-iap or react-native-iap, imported with `import * as library`';

function assertSetting(name: string, value: unknown, isValid: boolean, expected: string): void {
  assertConfig(isValid, `${name} ${value === undefined ? 'is missing. It ' : ''}must be ${expected}`);
}

/** The value may be a class with static methods, as `AppState` is on the web. */
function assertMethods(name: string, value: unknown, methods: readonly string[], expected: string): void {
  assertSetting(name, value, !!value, expected);
  const missing = methods.filter(
    (method) => typeof (value as Record<string, unknown>)[method] !== 'function',
  );
  assertConfig(missing.length === 0, `${name} lacks ${missing.join(', ')}. It must be ${expected}`);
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
  assertSetting('platform', platform, PLATFORMS.includes(platform), 'Platform.OS, on ios, android or web');
  assertMethods('appState', appState, ['addEventListener'], "React Native's AppState");
  assertMethods('storage', storage, ['getItem', 'setItem', 'removeItem'], 'AsyncStorage, or have its shape');
  assertConfig(namespace === undefined || isText(namespace), 'storageNamespace must be a non-empty string');
  const usesLibrary = platform !== 'web' && !common.native;
  if (usesLibrary) assertMethods('library', library, LIBRARY_METHODS, EXPECTED_LIBRARY);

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
