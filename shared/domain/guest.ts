import { digest } from './ids.ts';

/** The `iss` and `aud` of a guest's token. */
export const GUEST_ISSUER = 'paidup';

/** Whether users can sign in, rather than only be guests. */
export const hasProvider = (auth: { jwksUri?: string; sharedSecret?: boolean }): boolean =>
  auth.jwksUri !== undefined || auth.sharedSecret === true;

const GUEST_ID = /^paidup-guest-[\da-f]{32}$/;

/** Only Paidup gives out ids of this form. */
export const isGuest = (userId: string): boolean => GUEST_ID.test(userId);

/** The id is public and the secret stays on the device, so only that device can prove to be this guest. */
export const guestIdOf = (secret: string): string => `paidup-guest-${digest('guest', secret).slice(0, 32)}`;

/** A guest has signed in. From `at` on, all that is theirs belongs to the user. */
export interface Link {
  guestId: string;
  userId: string;
  at: number;
  /** Everything that the guest had has been moved. */
  done?: true;
}
