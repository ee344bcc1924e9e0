/** A key-value store that outlives the app. */
export interface StorageAdapter {
  get(key: string): Promise<string | null>;
  set(key: string, value: string): Promise<void>;
  remove(key: string): Promise<void>;
  /** Never called, so the store may be shared with the rest of the app. */
  clear?(): Promise<void>;
}

/** Storage in a map. Give the same one to a second instance to simulate a relaunch. */
export function createMemoryStorage(values = new Map<string, string>()): Required<StorageAdapter> {
  return {
    get: async (key) => values.get(key) ?? null,
    set: async (key, value) => void values.set(key, value),
    remove: async (key) => void values.delete(key),
    clear: async () => values.clear(),
  };
}
