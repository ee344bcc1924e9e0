import type { IAPConfig } from '../config/types.ts';
import { createEvents, type Events } from '../events.ts';
import type { Host } from '../host.ts';
import { createLog, type Log } from '../logger.ts';
import { createMutex, type Mutex } from '../mutex.ts';
import type { NativeStore } from '../native/store.ts';
import { createDeviceStorage } from '../storage/device-storage.ts';
import { createRecords, type Records } from '../storage/records.ts';
import { type Catalog, createCatalog } from './catalog.ts';
import { createEntitlementCache, type EntitlementCache } from './entitlement-cache.ts';
import { createSessions, type Sessions } from './sessions.ts';
import { createState, type State } from './state.ts';

/** What the purchase, restore and recovery flows of one instance share. */
export interface Context extends Records {
  config: IAPConfig;
  log: Log;
  events: Events;
  sessions: Sessions;
  cache: EntitlementCache;
  catalog: Catalog;
  state: State;
  /** `undefined` on the web. Rejects on a device without the plugin. */
  store(): Promise<NativeStore | undefined>;
  /** The product ids of the running `purchase()` calls. Recovery skips these products. */
  inProgress: Set<string>;
  /** Held by steps that read one record list and write another. */
  recordsMutex: Mutex;
  destroyed: boolean;
}

/** Does no I/O. `refresh` is called when the cached entitlements are out of date. */
export function createContext(
  config: IAPConfig,
  host: Host,
  onUserChange: () => void,
  refresh: () => void,
): Context {
  const { options, native } = config;
  const log = createLog(options.logLevel, options.logger);
  const events = createEvents(log);
  const storage = createDeviceStorage(config.storage, host, log);
  const sessions = createSessions(config, onUserChange);
  let store: Promise<NativeStore | undefined> | undefined;
  const cache = createEntitlementCache(
    { storage, sessions, events, options, onChange: () => state.set({}) },
    refresh,
  );
  const state = createState(sessions, cache, events);
  return {
    ...createRecords(storage),
    config,
    log,
    events,
    sessions,
    cache,
    state,
    catalog: createCatalog(config, sessions, storage, log),
    store: () => (store ??= native ? Promise.resolve(native) : host.loadStore()),
    inProgress: new Set(),
    recordsMutex: createMutex(),
    destroyed: false,
  };
}
