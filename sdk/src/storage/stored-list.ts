import { createMutex } from '../mutex.ts';
import { parseJson } from '../validation.ts';
import { type DeviceStorage, FORMAT } from './device-storage.ts';

/** Must be idempotent: a write can fail after it took effect. */
type Change<Item> = (items: Item[]) => Item[];

/** A list of flat objects that never throws, and never writes over what it could not read. */
export interface StoredList<Item> {
  read(): Promise<Item[]>;
  /** While storage fails, the change holds in memory and is saved by a later call. */
  update(change: Change<Item>): Promise<Item[]>;
  /** False when the last read failed, so that items may be missing. */
  complete: boolean;
  /** Whether the last call left storage with all that it returned. */
  upToDate: boolean;
}

export function createStoredList<Item>(
  storage: DeviceStorage,
  key: string,
  readItem: (value: unknown) => Item | undefined,
): StoredList<Item> {
  const mutex = createMutex();
  let saved: Item[] = [];
  let unsaved: Change<Item>[] = [];

  const withFormat = (item: Item) => ({ ...item, v: FORMAT });
  const save = (items: Item[]): Promise<void> => storage.write(key, items.map(withFormat));

  async function load(): Promise<void> {
    const raw = (await storage.read(key)) ?? '[]';
    const parsed = parseJson(raw);
    // Whole entries can still be recovered from truncated JSON.
    const values: unknown[] = Array.isArray(parsed)
      ? parsed
      : (String(raw).match(/\{[^{}]*\}/g) ?? []).map(parseJson);
    saved = values.flatMap((value) => readItem(value) ?? []);
    if (Array.isArray(parsed) && saved.length === values.length) return;
    await storage.setAside(key, raw);
    await save(saved);
  }

  async function sync(change?: Change<Item>): Promise<Item[]> {
    if (change) unsaved.push(change);
    try {
      await load();
      list.complete = true;
    } catch (error) {
      list.complete = false;
      storage.log('warn', `Could not read ${key} from storage.`, error);
    }
    const items = unsaved.reduce((current, apply) => apply(current), saved);
    list.upToDate = false;
    if (!list.complete) return items;
    try {
      if (JSON.stringify(items) !== JSON.stringify(saved)) await save(items);
      saved = items;
      unsaved = [];
      list.upToDate = true;
    } catch (error) {
      storage.log('warn', `Could not write ${key} to storage.`, error);
    }
    return items;
  }

  const list: StoredList<Item> = {
    complete: true,
    upToDate: false,
    read: () => mutex(() => sync()),
    update: (change) => mutex(() => sync(change)),
  };
  return list;
}
