import type { Access } from '../backend/adapter.ts';
import type { OptionsConfig } from '../config/types.ts';
import type { Events } from '../events.ts';
import type { DeviceStorage } from '../storage/device-storage.ts';
import type { Owned } from '../storage/records.ts';
import { createStoredValue } from '../storage/stored-value.ts';
import { isExpired } from '../time.ts';
import { createTimer } from '../timers.ts';
import type { EntitlementBase, Subscription } from '../types.ts';
import { entitlementsError, isGuestId, readSubscriptions } from '../validation.ts';
import { copyOf, deepFreeze, same } from '../values.ts';
import type { Guests } from './guests.ts';
import type { Session, Sessions } from './sessions.ts';

interface CachedEntitlements extends Owned, Access {
  cachedAt: number;
  /** What the user had as a guest. It is added to each response until the guest is linked. */
  carried?: Access & { guestId: string };
}

function isCached({ entitlements, cachedAt }: Record<string, unknown>): boolean {
  return (
    typeof cachedAt === 'number' && !Number.isNaN(+new Date(cachedAt)) && !entitlementsError(entitlements)
  );
}

export interface EntitlementCache {
  /** Exposes nothing until the signed-in user is known. If the app cannot say who that is, the cached user is assumed. */
  load(): Promise<void>;
  /** What the signed-in user has access to right now. */
  active(): EntitlementBase[];
  subscriptions(): Subscription[];
  /** Whether the backend reports subscriptions. It is false until its first response for this user. */
  knowsSubscriptions(): boolean;
  verifiedAt(): string | null;
  isStale(): boolean;
  /** Call before a request, and pass the response to the result. A `write` submits a purchase, or links a guest. */
  beginRequest(session: Session, kind: 'read' | 'write', linking?: string): (access: Access) => Promise<void>;
  /** Emits `entitlements-changed` if they have changed, and refreshes if an expiry has passed. */
  notify(): void;
  clear(): Promise<void>;
  stop(): void;
}

type Dependencies = {
  storage: DeviceStorage;
  sessions: Sessions;
  guests: Guests | undefined;
  events: Events;
  options: OptionsConfig;
  onChange(): void;
};

const accessEndOf = (item: EntitlementBase): string | null => item.accessUntil ?? item.expiresAt;

/** Adds the entitlements and subscriptions of `extra` that `access` lacks. */
function merge(access: Access, extra: Access | undefined): Access {
  const { entitlements, subscriptions } = access;
  const lacksKey = ({ key }: EntitlementBase): boolean => entitlements.every((item) => item.key !== key);
  const lacksProduct = ({ productId }: Subscription) =>
    subscriptions?.every((item) => item.productId !== productId);
  return {
    entitlements: entitlements.concat(extra?.entitlements.filter(lacksKey) ?? []),
    subscriptions: subscriptions?.concat(extra?.subscriptions?.filter(lacksProduct) ?? []),
  };
}

export function createEntitlementCache(dependencies: Dependencies, refresh: () => void): EntitlementCache {
  const { storage, sessions, guests, events, options } = dependencies;
  const { entitlementGraceMs: graceMs, entitlementCacheTtlMs } = options;
  const stored = createStoredValue<CachedEntitlements>(storage, 'entitlements', isCached);
  let cached: CachedEntitlements | undefined;
  let notified: EntitlementBase[] = [];
  let replaced = false;
  let stopped = false;
  let lastSequence = 0;
  /** A read with a lower sequence number than this is out of date. */
  let newestApplied = 0;
  let responseCount = 0;
  let wakeAt = Infinity;

  const timer = createTimer(() => cache.notify());

  /** A cache from `@nosslabs/iap` names no user, so it belongs to the first user who signs in. */
  function currentUserCache(): CachedEntitlements | undefined {
    const otherUser = cached?.user !== undefined && cached.user !== sessions.current.user;
    return otherUser || sessions.userHasChanged() ? undefined : cached;
  }

  const cachedEntitlements = (): EntitlementBase[] => currentUserCache()?.entitlements ?? [];

  /** The first time after `time` at which an entitlement expires or its access ends. */
  function nextExpiry(time: number): number {
    const expiries = cachedEntitlements().flatMap((item) => [
      Date.parse(item.expiresAt ?? ''),
      Date.parse(accessEndOf(item) ?? '') + graceMs,
    ]);
    return Math.min(...expiries.filter((expiry) => expiry > time));
  }

  function save(value: CachedEntitlements | undefined): Promise<void> {
    cached = deepFreeze(value);
    replaced = true;
    wakeAt = Infinity;
    const written = stored.write(value);
    cache.notify();
    return written;
  }

  /** The cache as it passes to the user who has just signed in, if it does. */
  function handedOver(): CachedEntitlements | undefined {
    const { user } = sessions.current;
    if (!cached || !user || cached.user === user) return undefined;
    if (cached.user === undefined || (guests && cached.user === null)) return { ...cached, user };
    if (!guests || !isGuestId(cached.user) || isGuestId(user)) return undefined;
    if (guests.isLoaded() && guests.userAfter(cached.user) !== user) return undefined;
    const { entitlements, subscriptions } = cached;
    return { ...cached, user, carried: { guestId: cached.user as string, entitlements, subscriptions } };
  }

  function awaitsLink(guestId: string | undefined): boolean {
    const waiting = guests
      ?.all()
      .some(({ userId, token, rejected }) => userId === guestId && token && !rejected);
    return !!guests && (waiting || !guests.isLoaded());
  }

  const cache: EntitlementCache = {
    async load() {
      const found = await stored.read();
      await guests?.update();
      if (found?.user && !replaced) sessions.begin(guests?.userAfter(found.user) ?? found.user);
      await sessions.identify();
      if (!replaced) cached = deepFreeze(found);
      cache.notify();
    },
    active: () => cachedEntitlements().filter((item) => !isExpired(accessEndOf(item), Date.now(), graceMs)),
    subscriptions: () =>
      (readSubscriptions(currentUserCache()?.subscriptions) ?? []).filter(
        ({ status, expiresAt }) => status !== 'cancelled' || !isExpired(expiresAt, Date.now()),
      ),
    knowsSubscriptions: () => !!currentUserCache()?.subscriptions,
    verifiedAt() {
      const current = currentUserCache();
      return current ? new Date(current.cachedAt).toISOString() : null;
    },
    isStale() {
      const cachedAt = currentUserCache()?.cachedAt ?? -Infinity;
      const now = Date.now();
      return (
        !!cached?.carried ||
        cachedAt > now ||
        now - cachedAt >= entitlementCacheTtlMs ||
        nextExpiry(cachedAt) <= now
      );
    },
    beginRequest(session, kind, linking) {
      const writes = kind === 'write';
      const sequence = ++lastSequence;
      const responsesBefore = responseCount;
      const guestId = cached?.carried?.guestId;
      const lacksGuest = guestId !== linking && awaitsLink(guestId);
      return async (response) => {
        // A guest's purchase that was verified during the sign-in may be newer than the link's response.
        if (writes && guests?.userAfter(session.user) === sessions.current.user) refresh();
        if (session !== sessions.current || (!writes && sequence < newestApplied)) return;
        const current = currentUserCache();
        const carried = lacksGuest ? current?.carried : undefined;
        // A custom adapter may report subscriptions only through getSubscriptions().
        const subscriptions =
          readSubscriptions(response.subscriptions) ?? (writes ? current?.subscriptions : undefined);
        // A copy, because a custom adapter may go on using its objects.
        const access = merge(copyOf({ entitlements: response.entitlements, subscriptions }), carried);
        // Either of two overlapping requests may have the newer data: keep both results, and refresh.
        const overlapped =
          writes && responseCount !== responsesBefore && !same(cachedEntitlements(), access.entitlements);
        newestApplied = writes ? ++lastSequence : sequence;
        responseCount++;
        await save({
          user: session.user,
          ...merge(access, overlapped ? current : undefined),
          carried,
          cachedAt: Date.now(),
        });
        if (overlapped) refresh();
      };
    },
    notify() {
      if (stopped) return;
      const handed = handedOver();
      if (handed) return void save(handed);
      const now = Date.now();
      if (now >= wakeAt) refresh();
      wakeAt = nextExpiry(now);
      if (wakeAt < Infinity) timer.set(wakeAt - now);
      else timer.clear();
      const previous = notified;
      notified = cache.active();
      if (!same(previous, notified))
        events.emit('entitlements-changed', { entitlements: [...notified], previous });
      dependencies.onChange();
    },
    async clear() {
      // A guest stays the same user, and has no account to sign out of.
      if (!guests || !isGuestId(cached?.user) || cached?.user !== sessions.current.user)
        return save(undefined);
      cache.notify();
    },
    stop() {
      stopped = true;
      timer.clear();
    },
  };
  return cache;
}
