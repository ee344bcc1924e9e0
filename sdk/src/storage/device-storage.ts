import type { StorageConfig } from '../config/types.ts';
import type { Host } from '../host.ts';
import type { Log } from '../logger.ts';
import { isRecord } from '../validation.ts';
import { createMemoryStorage, type StorageAdapter } from './adapters.ts';

/** Stored as `v` in every record. A record without one was written by `@nosslabs/iap`. */
export const FORMAT = 1;

// @nosslabs/iap gives these to a custom adapter without the namespace.
const UNPREFIXED_KEYS = ['entitlements', 'unfinished_transactions', 'pending_purchases'];
const MAX_SET_ASIDE_LENGTH = 256 * 1024;

export function isKnownFormat(value: unknown): value is Record<string, unknown> {
  return isRecord(value) && (value.v ?? FORMAT) === FORMAT;
}

/** The storage adapter, with the SDK's namespace before every key. */
export interface DeviceStorage {
  read(key: string): Promise<string | null>;
  write(key: string, value: unknown): Promise<void>;
  erase(key: string): Promise<void>;
  /** Backs up unreadable data, so that its key can be overwritten. */
  setAside(key: string, raw: string): Promise<void>;
  log: Log;
}

export function createDeviceStorage(
  { type, namespace, adapter }: StorageConfig,
  host: Host,
  log: Log,
): DeviceStorage {
  let storage: StorageAdapter | Promise<StorageAdapter> | undefined =
    type === 'memory' ? createMemoryStorage() : type === 'custom' ? adapter : undefined;
  const open = async (): Promise<StorageAdapter> => (storage ??= host.loadStorage(log));
  const put = async (key: string, text: string): Promise<void> =>
    (await open()).set(`${namespace}.${key}`, text);

  async function read(key: string): Promise<string | null> {
    const source = await open();
    const value = await source.get(`${namespace}.${key}`);
    return (
      (value ?? (type === 'custom' && UNPREFIXED_KEYS.includes(key) ? await source.get(key) : null)) || null
    );
  }

  return {
    log,
    read,
    write: (key, value) => put(key, JSON.stringify(value)),
    async erase(key) {
      await (await open()).remove(`${namespace}.${key}`);
      // An unprefixed key may be the app's own, so an empty prefixed value hides it instead.
      if (await read(key)) await put(key, '');
    },
    async setAside(key, raw) {
      const aside = `${key}.set_aside`;
      log('warn', `Unreadable data in ${key} is set aside under ${namespace}.${aside}.`);
      const earlier = (await read(aside))?.slice(-MAX_SET_ASIDE_LENGTH);
      await put(aside, earlier ? `${earlier}\n${raw}` : raw);
    },
  };
}
