import type { OptionsConfig } from '../config/types.ts';
import type { Events } from '../events.ts';
import type { DeviceStorage } from '../storage/device-storage.ts';
import type { Owned } from '../storage/records.ts';
import { createStoredValue } from '../storage/stored-value.ts';
import { isExpired } from '../time.ts';
import { createTimer } from '../timers.ts';
import type { EntitlementBase, Subscription } from '../types.ts';
import { entitlementsError } from '../validation.ts';
import { deepFreeze, same } from '../values.ts';
import type { Session, Sessions } from './sessions.ts';

interface CachedEntitlements extends Owned {
  entitlements: EntitlementBase[];
  subscriptions?: Subscription[];
  cachedAt: number;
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
  verifiedAt(): string | null;
  isStale(): boolean;
  /** Call before a request, and pass the response's entitlements to the result. A `write` submits a purchase. */
  beginRequest(session: Session, kind: 'read' | 'write'): (entitlements: EntitlementBase[]) => Promise<void>;
  /** Emits `entitlements-changed` if they have changed, and refreshes if an expiry has passed. */
  notify(): void;
  clear(): Promise<void>;
  stop(): void;
}

type Dependencies = {
  storage: DeviceStorage;
  sessions: Sessions;
  events: Events;
  options: OptionsConfig;
  onChange(): void;
};

const accessEndOf = (item: EntitlementBase): string | null => item.accessUntil ?? item.expiresAt;

export function createEntitlementCache(dependencies: Dependencies, refresh: () => void): EntitlementCache {
  const { storage, sessions, events, options } = dependencies;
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

  const cache: EntitlementCache = {
    async load() {
      const found = await stored.read();
      if (found?.user && !replaced) sessions.begin(found.user);
      await sessions.identify();
      if (!replaced) cached = deepFreeze(found);
      cache.notify();
    },
    active: () => cachedEntitlements().filter((item) => !isExpired(accessEndOf(item), Date.now(), graceMs)),
    subscriptions: () => [...(currentUserCache()?.subscriptions ?? [])],
    verifiedAt() {
      const current = currentUserCache();
      return current ? new Date(current.cachedAt).toISOString() : null;
    },
    isStale() {
      const cachedAt = currentUserCache()?.cachedAt ?? -Infinity;
      const now = Date.now();
      return cachedAt > now || now - cachedAt >= entitlementCacheTtlMs || nextExpiry(cachedAt) <= now;
    },
    beginRequest(session, kind) {
      const writes = kind === 'write';
      const sequence = ++lastSequence;
      const responsesBefore = responseCount;
      return async (response) => {
        if (session !== sessions.current || (!writes && sequence < newestApplied)) return;
        // A copy, because a custom adapter may go on using its objects.
        const entitlements: EntitlementBase[] = JSON.parse(JSON.stringify(response));
        const current = cachedEntitlements();
        // Either of two overlapping requests may have the newer data: keep both results, and refresh.
        const overlapped = writes && responseCount !== responsesBefore && !same(current, response);
        if (overlapped)
          entitlements.push(...current.filter(({ key }) => !response.some((item) => item.key === key)));
        newestApplied = writes ? ++lastSequence : sequence;
        responseCount++;
        await save({ user: session.user, entitlements, cachedAt: Date.now() });
        if (overlapped) refresh();
      };
    },
    notify() {
      if (stopped) return;
      const { user } = sessions.current;
      if (cached && cached.user === undefined && user) return void save({ ...cached, user });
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
    clear: () => save(undefined),
    stop() {
      stopped = true;
      timer.clear();
    },
  };
  return cache;
}
