import { MAX_BODY_BYTES, MAX_RESTORE_RECEIPTS } from '../../../shared/contract/limits.ts';
import type { RestoreRequestTransaction } from '../backend/adapter.ts';
import { rejectionError, toIAPError } from '../errors.ts';
import type { QueuedPurchase } from '../storage/records.ts';
import { ageOf } from '../time.ts';
import type { NativeTransaction, RestoreResult } from '../types.ts';
import type { Context } from './context.ts';
import { belongsToAnother, dequeue, toQueuedPurchase } from './queue.ts';
import type { Session } from './sessions.ts';
import { ACKNOWLEDGE_WINDOW_MS, scanStore } from './store-scan.ts';
import { discard, finish } from './submit.ts';
import { isPaid, newestOfEachChain, oldestFirst, toStorePurchase } from './transactions.ts';

const MAX_JWS_BYTES = MAX_BODY_BYTES / 2;

/** The store account's paid purchases, oldest first, except those that another app user has just made. */
async function restorable(context: Context, { user }: Session): Promise<NativeTransaction[]> {
  try {
    const store = await context.store();
    // What the device knows already is still worth restoring.
    await store?.sync?.().catch((error) => context.log('warn', 'The store did not sync.', error));
    const listed = store ? await scanStore(context, store, { restore: true }) : [];
    const ofOtherUsers = (await context.queue.read()).filter(
      (item) => belongsToAnother(item, user) && ageOf(item.recordedAt) < ACKNOWLEDGE_WINDOW_MS,
    );
    return oldestFirst(listed).filter(
      (item) => isPaid(item) && !ofOtherUsers.some(({ token }) => token === item.token),
    );
  } catch (cause) {
    throw toIAPError(cause, 'STORE_ERROR', 'The store did not list its purchases.');
  }
}

/** A JWS is about 5 KB, so years of renewals would not fit in a request. Only each chain's newest needs one. */
function toRequest(
  entries: QueuedPurchase[],
  newest: Set<string>,
  acceptsJws: boolean | undefined,
): RestoreRequestTransaction[] {
  let bytesLeft = MAX_JWS_BYTES;
  const withJws = new Set<string>();
  // What gives access comes first, since a guest can claim nothing without a JWS.
  const isCoins = ({ productType }: QueuedPurchase): number => Number(productType === 'consumable');
  for (const { token, jws } of [...entries].reverse().sort((a, b) => isCoins(a) - isCoins(b))) {
    if (!jws || !newest.has(token)) continue;
    bytesLeft -= jws.length;
    if (bytesLeft >= 0) withJws.add(token);
  }
  return entries.map(({ platform, productId, token, productType, packageName, jws }) => {
    const type = acceptsJws && { type: productType };
    if (platform === 'google') {
      return { platform, productId, purchaseToken: token, packageName: packageName as string, ...type };
    }
    return {
      platform,
      productId,
      transactionId: token,
      ...type,
      ...(acceptsJws && withJws.has(token) && { jws }),
    };
  });
}

async function submitAll(
  context: Context,
  session: Session,
  owned: NativeTransaction[],
  newest: Set<string>,
): Promise<void> {
  const entries = owned.map((transaction) => toQueuedPurchase(context, transaction));
  const cacheResponse = context.cache.beginRequest(session, 'write');
  const response = await session.backend.restore({
    transactions: toRequest(entries, newest, session.backend.acceptsJws),
  });
  if (!response.valid) throw rejectionError(response);
  await cacheResponse(response);

  const finished: QueuedPurchase[] = [];
  for (const entry of entries) {
    const accepted = response.verifiedTokens?.includes(entry.token) ?? true;
    const consume = response.results?.find?.(({ token }) => token === entry.token)?.consume;
    if (accepted && (await finish(context, entry, consume))) finished.push(entry);
    if (!accepted && consume) await discard(context, entry, true);
  }
  await dequeue(context, session.user, finished, 'purchased');
  context.onAccepted();
}

export async function restore(context: Context): Promise<RestoreResult> {
  context.events.emit('restore-started', undefined);
  const session = await context.sessions.identify();
  await context.linkGuests();
  const all = await restorable(context, session);
  const newest = new Set(newestOfEachChain(all).map(({ token }) => token));
  // Past the backend's limit, old renewals are the first to be left out, and then old consumables.
  const rank = ({ token, productType }: NativeTransaction): number =>
    newest.has(token) ? (productType === 'consumable' ? 1 : 2) : 0;
  const owned = all.sort((a, b) => rank(a) - rank(b)).slice(-MAX_RESTORE_RECEIPTS);
  if (owned.length > 0) await submitAll(context, session, owned, newest);
  const restored = owned.length;
  context.events.emit('restore-completed', { restored, entitlements: context.cache.active() });
  return { restored, entitlements: context.cache.active(), purchases: owned.map(toStorePurchase) };
}
