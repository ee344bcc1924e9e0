import { isIAPError } from '../errors.ts';
import { createMutex } from '../mutex.ts';
import type { GuestRecord } from '../storage/guests.ts';
import { assignUnownedRecords, type Owned } from '../storage/records.ts';
import { createBackoff } from '../timers.ts';
import type { Context } from './context.ts';
import type { Guests } from './guests.ts';
import type { Session } from './sessions.ts';

/** Links each guest to the user who signed in after it. */
export interface Linker {
  /** Never rejects. A link that failed is tried again on a timer, and by the next call. */
  run(): Promise<void>;
  stop(): void;
}

/**
 * A guest's records go to its user only after the link: until then the backend would call them another's.
 * Those of a guest that is lost to this install have no known buyer.
 */
async function handOverRecords(context: Context, guests: Guests): Promise<void> {
  const ended = guests.all().filter(({ token, rejected }) => !token || rejected);
  const handOver = <Item extends Owned>(items: Item[]): Item[] =>
    items.map((item) => {
      const guest = ended.find(({ userId }) => userId === item.user);
      return guest ? { ...item, user: guest.token ? undefined : guest.linkTo } : item;
    });
  const { queue, pending, closed, sessions, recordsMutex } = context;
  await recordsMutex(async () => {
    await Promise.all([queue.update(handOver), pending.update(handOver), closed.update(handOver)]);
    await assignUnownedRecords(context, sessions.current.user);
  });
}

/** `onLinked` is called after a link, when the user may have more to recover and to show. */
export function createLinker(context: Context, onLinked: () => void): Linker {
  const { guests, sessions, cache, log } = context;
  const mutex = createMutex();
  const retry = createBackoff(() => void linker.run());
  /** A token that was rejected gets one more try at each launch. */
  const tried = new Set<string>();
  let running: { session: Session; done: Promise<void> } | undefined;

  async function link(guests: Guests, session: Session, guest: GuestRecord): Promise<void> {
    tried.add(guest.userId);
    const cacheResponse = cache.beginRequest(session, 'write', guest.userId);
    try {
      const access = await guests.withToken(guest, async (token) => session.backend.linkGuest?.(token));
      await guests.edit(guest.userId, { token: undefined });
      if (access) await cacheResponse(access);
      // The guest's UUID now leads to this user.
      session.foreignTokens = undefined;
      retry.reset();
      onLinked();
    } catch (error) {
      log('warn', 'The guest could not be linked.', error);
      if (isIAPError(error) && error.recoverable && !context.destroyed) retry.schedule();
    }
  }

  async function linkAll(guests: Guests, session: Session): Promise<void> {
    // This also saves whatever storage refused earlier.
    await guests.update();
    for (const guest of guests.all()) {
      const isDue =
        guest.token && guest.linkTo === session.user && !(guest.rejected && tried.has(guest.userId));
      if (isDue && !context.destroyed) await link(guests, session, guest);
    }
    await handOverRecords(context, guests);
  }

  const linker: Linker = {
    async run() {
      if (!guests) return;
      const session = sessions.current;
      if (running?.session === session) return running.done;
      const done = mutex(() => linkAll(guests, session));
      running = { session, done };
      await done;
      if (running?.done === done) running = undefined;
    },
    stop: retry.clear,
  };
  return linker;
}
