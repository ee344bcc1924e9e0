import { isText } from '../validation.ts';
import { type DeviceStorage, isKnownFormat } from './device-storage.ts';
import { createStoredList } from './stored-list.ts';

/** A guest of this install. Its token is the only way to its coins, so it is kept until the backend has linked it. */
export interface GuestRecord {
  userId: string;
  /** Missing once the guest is linked. The record then says whose its late purchases are. */
  token?: string;
  /** The user who signed in. It is set before the link is tried, and nobody else gets this guest. */
  linkTo?: string;
  /** The backend said that the token is no guest's, as a backend of another stage would. */
  rejected?: boolean;
}

type Change = (guests: GuestRecord[]) => GuestRecord[];

/** The stored guests, with a copy in memory that can be read synchronously. */
export interface GuestList {
  all(): readonly GuestRecord[];
  /** The guest to use while nobody is signed in. Never one whose token is in memory only. */
  current(): GuestRecord | undefined;
  /** False until storage has been read. */
  isLoaded(): boolean;
  /** Takes effect in memory at once. Resolves to whether storage is up to date. */
  update(change?: Change): Promise<boolean>;
  /** Replaces some fields of one guest. */
  edit(userId: string, fields: Partial<GuestRecord>): Promise<boolean>;
}

const MAX_LINKED = 20;

export const isAvailable = ({ token, linkTo, rejected }: GuestRecord): boolean =>
  !!token && !linkTo && !rejected;

function readGuest(value: unknown): GuestRecord | undefined {
  return isKnownFormat(value) && isText(value.userId) ? { ...value, userId: value.userId } : undefined;
}

export function createGuestList(storage: DeviceStorage): GuestList {
  const stored = createStoredList(storage, 'guests', readGuest);
  const saved = new Set<string>();
  let guests: GuestRecord[] = [];
  let loaded = false;
  let lastSequence = 0;

  async function update(change?: Change): Promise<boolean> {
    const sequence = ++lastSequence;
    if (change) guests = change(guests);
    const result = await (change ? stored.update(change) : stored.read());
    if (stored.upToDate) for (const { userId } of result) saved.add(userId);
    // An earlier result lacks the later changes, so the last call decides.
    if (sequence !== lastSequence) return stored.upToDate;
    guests = result;
    loaded ||= stored.complete;
    return stored.upToDate;
  }

  return {
    all: () => guests,
    current: () => guests.find((guest) => isAvailable(guest) && saved.has(guest.userId)),
    isLoaded: () => loaded,
    update,
    edit: (userId, fields) =>
      update((items) =>
        items
          .map((item) => (item.userId === userId ? { ...item, ...fields } : item))
          .filter(({ token }, index) => token || index >= items.length - MAX_LINKED),
      ),
  };
}
