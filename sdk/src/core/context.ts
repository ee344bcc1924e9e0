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
import { createGuests, type Guests } from './guests.ts';
import { createSessions, type Sessions } from './sessions.ts';
import { createState, type State } from './state.ts';

/** What the lifecycle does for the flows. */
export interface Hooks {
  onUserChange(): void;
  /** Refreshes the entitlements in the background. */
  refresh(): void;
  /** Links the guests that wait for the signed-in user. Never rejects. */
  linkGuests(): Promise<void>;
  /** The backend has accepted a purchase, so balances and eligibility may have changed. */
  onAccepted(): void;
}

/** What the purchase, restore and recovery flows of one instance share. */
export interface Context extends Records, Hooks {
  config: IAPConfig;
  log: Log;
  events: Events;
  sessions: Sessions;
  /** `undefined` without `guests: true`. */
  guests: Guests | undefined;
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

/** Does no I/O. */
export function createContext(config: IAPConfig, host: Host, hooks: Hooks): Context {
  const { options, native } = config;
  const log = createLog(options.logLevel, options.logger);
  const events = createEvents(log);
  const storage = createDeviceStorage(config.storage, host, log);
  const guests = config.guests ? createGuests(config.backend, storage) : undefined;
  const sessions = createSessions(config, guests, hooks.onUserChange);
  let store: Promise<NativeStore | undefined> | undefined;
  const cache = createEntitlementCache(
    { storage, sessions, guests, events, options, onChange: () => state.set({}) },
    hooks.refresh,
  );
  const state = createState(sessions, cache, events);
  return {
    ...createRecords(storage),
    ...hooks,
    config,
    log,
    events,
    sessions,
    guests,
    cache,
    state,
    catalog: createCatalog(config, sessions, storage, log),
    store: () => (store ??= native ? Promise.resolve(native) : host.loadStore()),
    inProgress: new Set(),
    recordsMutex: createMutex(),
    destroyed: false,
  };
}
