import { PATHS } from '../../../shared/contract/paths.ts';
import type { GuestResponse } from '../../../shared/contract/responses.ts';
import type { Person } from '../protocol.ts';

export interface GuestTracker {
  /** For the SDK's `backend.fetch`. */
  fetch: typeof fetch;
  nameOf(userId: string | undefined): string;
}

/** The SDK keeps its guests' tokens to itself. The timeline needs them too, so it reads them off the wire. */
export function trackGuests(onNewGuest: (guest: Person, isFirst: boolean) => void): GuestTracker {
  const names = new Map<string | undefined, string>();
  return {
    nameOf: (userId) => names.get(userId) ?? 'A guest',
    async fetch(url, request) {
      const response = await fetch(url, request);
      if (!response.ok || new URL(response.url).pathname !== PATHS.guests) return response;
      const { userId, token }: GuestResponse = await response.clone().json();
      if (!names.has(userId)) {
        const name = `Guest ${names.size + 1}`;
        names.set(userId, name);
        onNewGuest({ name, token }, names.size === 1);
      }
      return response;
    },
  };
}
