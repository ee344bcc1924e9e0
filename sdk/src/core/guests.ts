import type { BackendAdapter } from '../backend/adapter.ts';
import { wrapCustomAdapter } from '../backend/custom-adapter.ts';
import { HttpBackendAdapter, type HttpBackendAdapterOptions } from '../backend/http-adapter.ts';
import type { SessionBackend } from '../backend/session-backend.ts';
import type { BackendConfig } from '../config/types.ts';
import { iapError, isIAPError } from '../errors.ts';
import { createMutex } from '../mutex.ts';
import type { DeviceStorage } from '../storage/device-storage.ts';
import { createGuestList, type GuestList, type GuestRecord, isAvailable } from '../storage/guests.ts';
import type { User } from '../storage/records.ts';

/** The guests of this install, and their tokens. */
export interface Guests extends GuestList {
  /** The backend, called with this guest's token. Without one, it can only create guests. */
  backend(token?: string): SessionBackend;
  /** The current guest, which is created if there is none. */
  obtain(): Promise<GuestRecord>;
  /** Reserves the current guest for the user who has signed in. */
  reserveFor(user: string): void;
  /** The user who has signed in after this guest, if anyone has. */
  userAfter(guestId: User | undefined): string | undefined;
  /** Calls `send`, and once more with a renewed token if the backend finds the token out of date. */
  withToken<R>(guest: GuestRecord, send: (token: string) => Promise<R>): Promise<R>;
}

const backendCodeOf = (error: unknown): string | undefined =>
  isIAPError(error) ? error.backendCode : undefined;

function explainMissingRoute(error: unknown): never {
  if (!isIAPError(error) || error.code !== 'BACKEND_BAD_RESPONSE') throw error;
  throw iapError(
    error.code,
    `No guest could be started; check that the backend has auth.guests. ${error.message}`,
    error,
  );
}

export function createGuests(config: BackendConfig, storage: DeviceStorage): Guests {
  const list = createGuestList(storage);
  const adapter = config.adapter ?? new HttpBackendAdapter(config as HttpBackendAdapterOptions);
  const mutex = createMutex();

  // The config was checked for the adapter's guest methods.
  const backend = (token?: string) =>
    wrapCustomAdapter(
      adapter.asGuest?.(token) as BackendAdapter,
      config.timeoutMs,
    ) as Required<SessionBackend>;

  /** A guest is used only once it is saved, and made only when storage shows that there is none. */
  async function create(): Promise<GuestRecord> {
    if ((await list.update()) && !list.all().some(isAvailable)) {
      const { userId, token } = await backend().createGuest().catch(explainMissingRoute);
      const isNeeded = (items: GuestRecord[]) =>
        !items.some((item) => item.userId === userId || isAvailable(item));
      await list.update((items) => (isNeeded(items) ? [...items, { userId, token }] : items));
    }
    const guest = list.current();
    if (!guest) throw iapError('STORAGE_ERROR', "The guest's token could not be read or saved.");
    return guest;
  }

  async function renew({ userId, token }: GuestRecord): Promise<string> {
    try {
      const renewed = await backend().createGuest(token);
      if (renewed.userId !== userId)
        throw iapError('BACKEND_BAD_RESPONSE', 'The backend renewed another guest.');
      await list.update((items) =>
        items.map((item) =>
          item.userId === userId && item.token ? { ...item, token: renewed.token } : item,
        ),
      );
      return renewed.token;
    } catch (error) {
      if (backendCodeOf(error) === 'INVALID_GUEST_TOKEN') await list.edit(userId, { rejected: true });
      throw error;
    }
  }

  return {
    ...list,
    backend,
    obtain: async () => list.current() ?? mutex(create),
    reserveFor(user) {
      const isFree = ({ token, linkTo }: GuestRecord): boolean => !!token && !linkTo;
      if (list.isLoaded() && !list.all().some(isFree)) return;
      void list.update((items) => items.map((item) => (isFree(item) ? { ...item, linkTo: user } : item)));
    },
    userAfter: (guestId) => list.all().find(({ userId }) => userId === guestId)?.linkTo,
    async withToken(guest, send) {
      try {
        return await send(guest.token as string).catch(async (error) => {
          const code = backendCodeOf(error);
          // At a link, UNAUTHENTICATED is about the user's token.
          if (code !== (guest.linkTo ? 'INVALID_GUEST_TOKEN' : 'UNAUTHENTICATED')) throw error;
          return send(await renew(guest));
        });
      } catch (error) {
        // A copy of this install has signed in, and all that the guest had is that user's now.
        // If this install's user has signed in during the call, the guest is left to that link.
        const isLost = (item: GuestRecord): boolean =>
          item.userId === guest.userId && item.linkTo === guest.linkTo;
        if (backendCodeOf(error) === 'GUEST_LINKED')
          await list.update((items) => items.map((item) => (isLost(item) ? { userId: item.userId } : item)));
        throw error;
      }
    },
  };
}
