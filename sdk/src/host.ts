import type { Log } from './logger.ts';
import type { NativeStore, Subscribe } from './native/store.ts';
import type { StorageAdapter } from './storage/adapters.ts';

/** What an app framework gives the core. The config's `native`, `storage` and `onResume` each replace one part. */
export interface Host {
  /** `undefined` where there is no store, as on the web. */
  loadStore(): Promise<NativeStore | undefined>;
  loadStorage(log: Log): Promise<StorageAdapter>;
  /** Reports that the app has returned to the foreground. */
  onResume: Subscribe<void>;
}
