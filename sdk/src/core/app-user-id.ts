import { iapError, isIAPError } from '../errors.ts';
import type { AppUserId } from '../types.ts';
import { isUuid } from '../validation.ts';
import type { Context } from './context.ts';
import type { Session } from './sessions.ts';

/** The UUID that the app passed to `purchase()`, as a string or as a function. */
export async function resolveAppUserId({ config }: Context, appUserId: AppUserId): Promise<string> {
  let uuid: unknown = appUserId;
  if (typeof appUserId === 'function') {
    try {
      uuid = await appUserId({ authHeaders: (await config.backend.getAuthHeaders?.()) ?? {} });
    } catch (cause) {
      throw iapError('APP_USER_ID_FETCH_FAILED', 'The appUserId function threw.', cause);
    }
  }
  if (!isUuid(uuid)) throw iapError('INVALID_APP_USER_ID', 'appUserId must be a UUID.');
  return uuid;
}

export async function fetchUuid(session: Session): Promise<string | undefined> {
  session.uuid = (await session.backend.getUuid?.())?.toLowerCase();
  return session.uuid;
}

/** An outage does not stop a purchase, which can be verified later. An authentication error does, and so does a guest that cannot be saved. */
export async function defaultUuid({ log }: Context, session: Session): Promise<string | undefined> {
  try {
    return await fetchUuid(session);
  } catch (error) {
    if (!isIAPError(error) || !error.recoverable || error.code === 'STORAGE_ERROR') throw error;
    log('warn', "Could not fetch the user's UUID; the purchase goes ahead.", error);
    return session.uuid;
  }
}
