import { nowIso } from '../time.ts';
import type { Platform, ProductType } from '../types.ts';
import { isDate, isProductType, isText } from '../validation.ts';
import { type DeviceStorage, isKnownFormat } from './device-storage.ts';
import { createStoredList, type StoredList } from './stored-list.ts';

/** A user's id, or `null` when nobody is signed in or the SDK cannot tell who is. */
export type User = string | null;

/** Owns the records of a user without an id after `reset()`. Nobody can sign in as this user. */
export const SIGNED_OUT_USER = '';

export interface Owned {
  /** Missing while the buyer is unknown. */
  user?: User;
}

/** A purchase that was paid for, and is not yet both verified and finished. */
export interface QueuedPurchase extends Owned {
  platform: Platform;
  productId: string;
  token: string;
  productType: ProductType;
  recordedAt: string;
  packageName?: string;
  purchaseReference?: string;
  jws?: string;
  appUserId?: string;
  finished?: boolean;
  /** The app got `purchase-pending`, so it must get `purchase-pending-resolved`. */
  wasPending?: boolean;
  /** The sequence number of its last attempt, counted across the whole queue. */
  lastTry?: number;
  /** It was begun outside the app, and nothing on the device says who bought it. */
  outside?: boolean;
}

/** A purchase that has no paid transaction yet. */
export interface PendingPurchase extends Owned {
  productId: string;
  recordedAt: string;
  productType?: ProductType;
  appUserId?: string;
  /** Set before the payment sheet opens, in case the app is killed. Unset once the store reports a pending payment. */
  started?: boolean;
}

/** A purchase that needs no more work. iOS keeps listing it, and does not say that it is finished. */
export interface ClosedPurchase extends Owned {
  token: string;
  purchaseReference?: string;
}

export interface Records {
  queue: StoredList<QueuedPurchase>;
  pending: StoredList<PendingPurchase>;
  closed: StoredList<ClosedPurchase>;
}

const dateOrNow = (recordedAt: unknown): string => (isDate(recordedAt) ? recordedAt : nowIso());

function readQueued(value: unknown): QueuedPurchase | undefined {
  if (!isKnownFormat(value) || !isText(value.productId) || !isText(value.token)) return undefined;
  const { platform, productType, recordedAt } = value;
  if ((platform !== 'apple' && platform !== 'google') || !isProductType(productType)) return undefined;
  return { ...value, recordedAt: dateOrNow(recordedAt) } as QueuedPurchase;
}

function readPending(stored: unknown): PendingPurchase | undefined {
  // Early versions of @nosslabs/iap stored only the product id.
  const value = isText(stored) ? { productId: stored } : stored;
  if (!isKnownFormat(value) || !isText(value.productId)) return undefined;
  return { ...value, recordedAt: dateOrNow(value.recordedAt) } as PendingPurchase;
}

function readClosed(value: unknown): ClosedPurchase | undefined {
  return isKnownFormat(value) && isText(value.token) ? { ...value, token: value.token } : undefined;
}

export function createRecords(storage: DeviceStorage): Records {
  return {
    queue: createStoredList(storage, 'unfinished_transactions', readQueued),
    pending: createStoredList(storage, 'pending_purchases', readPending),
    closed: createStoredList(storage, 'closed_transactions', readClosed),
  };
}

/** Assigns the records that have no user to `user`. One with a UUID waits for the user who has that UUID. */
export async function assignUnownedRecords({ queue, pending, closed }: Records, user: User): Promise<void> {
  const assign = <Item extends Owned & { appUserId?: string }>(items: Item[]): Item[] =>
    items.map((item) =>
      item.user === null || (item.user === undefined && !item.appUserId) ? { ...item, user } : item,
    );
  await Promise.all([queue.update(assign), pending.update(assign), closed.update(assign)]);
}
