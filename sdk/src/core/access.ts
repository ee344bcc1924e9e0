import type { Context } from './context.ts';
import type { Session } from './sessions.ts';

/** Replaces the cached entitlements and subscriptions. A failure throws and keeps them. */
export async function fetchAccess({ cache }: Context, session: Session): Promise<void> {
  const cacheResponse = cache.beginRequest(session, 'read');
  await cacheResponse(await session.backend.getAccess());
}
