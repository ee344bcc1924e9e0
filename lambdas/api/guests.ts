import type { GuestTokens } from '../../shared/adapters/auth/guest-token.ts';
import { jsonOf } from '../http/body.ts';
import { HttpError } from '../http/errors.ts';
import type { Route } from '../http/handler.ts';

export const invalidGuestToken = (problem: string): HttpError =>
  new HttpError(400, 'INVALID_GUEST_TOKEN', `guestToken ${problem}`, 'guestToken');

/** Makes a guest, or renews one's token. The body is checked by hand, since a first launch doesn't load zod. */
export function guestsRoute(tokens: GuestTokens): Route {
  return async (request) => {
    const { guestToken } = ((request.event.body && jsonOf(request)) || {}) as { guestToken?: unknown };
    if (guestToken === undefined) return tokens.create();
    const renewed = typeof guestToken === 'string' && (await tokens.renew(guestToken));
    if (!renewed) throw invalidGuestToken("is not a guest's token");
    return renewed;
  };
}
