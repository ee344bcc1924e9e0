import type { Verdict } from '../backend/adapter.ts';
import { isIAPError } from '../errors.ts';
import { createMutex } from '../mutex.ts';
import type { PendingPurchase, QueuedPurchase } from '../storage/records.ts';
import { ageOf, HOUR } from '../time.ts';
import { createBackoff } from '../timers.ts';
import { fetchAccess } from './access.ts';
import { fetchUuid } from './app-user-id.ts';
import type { Context } from './context.ts';
import { dequeue } from './queue.ts';
import type { Session } from './sessions.ts';
import { scanStore } from './store-scan.ts';
import { submit } from './submit.ts';

/** A store's servers can take this long to learn of a purchase. */
const STORE_LAG_MS = HOUR;

export interface Recovery {
  /** Scans the store for unfinished purchases and submits the queue. Never rejects. */
  run(): Promise<void>;
  /** Schedules a run in a few seconds, for a purchase that is still queued or pending. */
  runSoon(): void;
  stop(): void;
}

function isPermanent({ config }: Context, entry: QueuedPurchase, { error, permanent }: Verdict): boolean {
  if (error === 'TRANSACTION_NOT_FOUND' && ageOf(entry.recordedAt) < STORE_LAG_MS) return false;
  return permanent === true || config.options.permanentErrorCodes.includes(error);
}

function isOwn(session: Session, { user, appUserId }: QueuedPurchase): boolean {
  if (user !== undefined) return user === session.user;
  return !appUserId || !session.backend.getUuid || appUserId === session.uuid;
}

/** Paidup has known `keepOwner` for as long as it has reported subscriptions. An older one would ignore it. */
async function honoursKeepOwner(context: Context, session: Session): Promise<boolean> {
  if (!session.backend.acceptsJws) return false;
  if (!context.cache.knowsSubscriptions()) await fetchAccess(context, session).catch(() => {});
  return context.cache.knowsSubscriptions();
}

/** The user's queued purchases, least recently tried first, so that stuck entries do not starve the others. */
async function nextBatch(context: Context, session: Session): Promise<QueuedPurchase[]> {
  const { queue, inProgress, config, log } = context;
  const entries = (await queue.read()).filter(({ productId }) => !inProgress.has(productId));
  if (!session.uuid && entries.some(({ user }) => user === undefined)) {
    await fetchUuid(session).catch((error) => log('debug', "Could not fetch the user's UUID.", error));
  }
  // A purchase with another UUID may be nobody's, and Google refunds it while it waits.
  const unclaimed = entries.filter(
    (entry) =>
      entry.user === undefined &&
      entry.finished === false &&
      !isOwn(session, entry) &&
      !session.foreignTokens?.has(entry.token),
  );
  const canClaim = unclaimed.length > 0 && (await honoursKeepOwner(context, session));
  return entries
    .filter((entry) => isOwn(session, entry))
    .concat(canClaim ? unclaimed : [])
    .sort((a, b) => (a.lastTry ?? 0) - (b.lastTry ?? 0))
    .slice(0, config.options.recoveryMaxBatch);
}

async function drainQueue(context: Context, session: Session): Promise<void> {
  const { queue, events, log } = context;
  for (const entry of await nextBatch(context, session)) {
    const { productId, token } = entry;
    if (context.destroyed || session !== context.sessions.current) return;
    const own = isOwn(session, entry);
    // A counter, not a time: after the clock is set back, a time would keep an entry last permanently.
    const queued = await queue.update((items) => {
      const lastTry = Math.max(...items.map((item) => item.lastTry ?? 0)) + 1;
      return items.map((item) =>
        item.token === token ? { ...item, ...(own && { user: session.user }), lastTry } : item,
      );
    });
    if (!queued.some((item) => item.token === token)) continue;
    try {
      const response = await submit(context, session, entry, !own || entry.outside);
      if (response.valid) context.onAccepted();
      if (response.valid || response.consume) continue;
      if (!own && response.error !== 'TRANSACTION_NOT_FOUND') {
        // It waits for its buyer.
        session.foreignTokens = new Set(session.foreignTokens).add(token);
        continue;
      }
      if (!isPermanent(context, entry, response)) continue;
      // It stays unfinished in the store, which makes Google refund it.
      await dequeue(context, session.user, [entry], 'cancelled');
      const { error, message } = response;
      events.emit('recovery-dropped-permanent', { productId, token, error, message });
    } catch (error) {
      log('warn', `${productId} could not be verified; it stays queued.`, error);
      if (isIAPError(error) && error.code === 'BACKEND_AUTH_FAILED') return;
    }
  }
}

export function createRecovery(context: Context): Recovery {
  const mutex = createMutex();
  let nextRun: Promise<void> | undefined;
  const timer = createBackoff(() => void recovery.run());

  function schedule(): void {
    if (context.destroyed || !context.config.options.recoverUnfinishedTransactions) return;
    timer.schedule();
  }

  async function recover(): Promise<void> {
    nextRun = undefined;
    const session = await context.sessions.identify();
    const store = await context.store();
    if (!store || context.destroyed) return;
    await context.linkGuests();
    await scanStore(context, store).catch((error) =>
      context.log('warn', 'The store did not list its purchases.', error),
    );
    await drainQueue(context, session);

    // Android may never report that a payment went through, so it is polled for.
    const isOpen = ({ started, recordedAt }: PendingPurchase): boolean =>
      !started || ageOf(recordedAt) < STORE_LAG_MS;
    const polled = store.platform === 'google' ? (await context.pending.read()).filter(isOpen) : [];
    const fresh = (await context.queue.read()).filter(({ recordedAt }) => ageOf(recordedAt) < STORE_LAG_MS);
    if ([...polled, ...fresh].some(({ user = session.user }) => user === session.user)) schedule();
    else timer.clear();
  }

  const recovery: Recovery = {
    // Calls that come during a run share the next run.
    run: () => (nextRun ??= mutex(recover).catch((error) => context.log('warn', 'Recovery failed.', error))),
    runSoon() {
      timer.reset();
      schedule();
    },
    stop: timer.clear,
  };
  return recovery;
}
