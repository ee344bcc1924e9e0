import type { NativeStore } from '../native/store.ts';
import type { PendingPurchase, QueuedPurchase } from '../storage/records.ts';
import { ageOf, DAY, HOUR, isExpired } from '../time.ts';
import { storeCall } from '../timers.ts';
import type { NativeTransaction } from '../types.ts';
import type { Context } from './context.ts';
import { enqueue, toQueuedPurchase } from './queue.ts';
import { chainIdOf, isPaid, newestOfEachChain } from './transactions.ts';

/** Google refunds a purchase that is not acknowledged within this time. */
export const ACKNOWLEDGE_WINDOW_MS = 3 * DAY;
/** A declined Ask to Buy is never reported, so a pending record has to expire. */
const MAX_PENDING_MS = 30 * DAY;
const CLOCK_SKEW_MS = HOUR;
/** Well below what the closed list holds, or else the older ones would be submitted at every scan. */
const MAX_LISTED_CONSUMABLES = 100;

function matches(record: PendingPurchase, { productId, appUserId, purchasedAt }: NativeTransaction): boolean {
  const otherUuid = record.appUserId && appUserId && record.appUserId !== appUserId.toLowerCase();
  const earlier = Date.parse(purchasedAt ?? '') < Date.parse(record.recordedAt) - CLOCK_SKEW_MS;
  return record.productId === productId && !otherUuid && !earlier;
}

/** iOS does not say what is finished. Its history is left to a restore, which is the user's own choice. */
function looksUnfinished(entry: QueuedPurchase, { purchasedAt, subscription }: NativeTransaction): boolean {
  if (entry.finished !== undefined) return !entry.finished;
  if (entry.productType === 'consumable') return true;
  if (isExpired(subscription?.expiresAt ?? null, Date.now())) return false;
  return !!entry.appUserId || !purchasedAt || ageOf(purchasedAt) < ACKNOWLEDGE_WINDOW_MS;
}

/** With `SKIncludeConsumableInAppPurchaseHistory`, iOS lists every consumable that was ever bought. */
function withoutOldConsumables(oldestFirst: NativeTransaction[]): NativeTransaction[] {
  const consumables = oldestFirst.filter(
    (item) => item.productType === 'consumable' && item.finished === undefined,
  );
  const old = new Set(consumables.slice(0, -MAX_LISTED_CONSUMABLES));
  return oldestFirst.filter((item) => !old.has(item));
}

function removePending({ pending }: Context, records: PendingPurchase[]): Promise<unknown> {
  const isSame = (item: PendingPurchase) => (record: PendingPurchase) =>
    record.productId === item.productId && record.user === item.user && record.recordedAt === item.recordedAt;
  return pending.update((items) => items.filter((item) => !records.some(isSame(item))));
}

/** Queues each paid purchase that the device has no record of, under the user who bought it. */
async function enqueueNew(
  context: Context,
  transactions: NativeTransaction[],
  source: 'listing' | 'update',
): Promise<void> {
  const { queue, closed, pending, sessions } = context;
  const known = [...(await closed.read()), ...(await queue.read())].reverse();
  let records = await pending.read();
  for (const transaction of transactions) {
    if (known.some(({ token }) => token === transaction.token)) continue;
    const entry = toQueuedPurchase(context, transaction);
    // If the records could not be read, only a UUID can identify the buyer.
    const buyerUnknown = !(queue.complete && closed.complete && pending.complete) && !entry.appUserId;
    const record = records.filter((item) => matches(item, transaction)).pop();
    if (!record && source === 'listing' && (buyerUnknown || !looksUnfinished(entry, transaction))) continue;

    const owner = record ?? known.find((item) => chainIdOf(item) === chainIdOf(entry));
    const user = owner?.user !== undefined || entry.appUserId ? owner?.user : sessions.current.user;
    const consumable = record?.productType === 'consumable' && entry.platform === 'google';
    await enqueue(context, {
      ...entry,
      ...(consumable && { productType: 'consumable', finished: false }),
      user,
      outside: (!owner && !entry.appUserId) || undefined,
      wasPending: record && !record.started,
    });
    if (!record) continue;
    records = records.filter((item) => item !== record);
    await removePending(context, [record]);
  }
}

/** Queues a purchase from a store update. On iOS it is finished already, and may never be listed. */
export function enqueueUpdate(context: Context, transaction: NativeTransaction): Promise<void> {
  return context.recordsMutex(() => enqueueNew(context, [transaction].filter(isPaid), 'update'));
}

/** Removes the pending records whose payment was cancelled, and those that are too old. */
async function prunePending(
  context: Context,
  store: NativeStore,
  records: PendingPurchase[],
  listed: NativeTransaction[],
): Promise<void> {
  // Only Google lists pending purchases, so only there does a missing one mean a cancelled payment.
  const cancelled = records.filter(
    ({ productId, user, started }) =>
      store.platform === 'google' &&
      !started &&
      user === context.sessions.current.user &&
      !listed.some((item) => item.productId === productId),
  );
  const expired = records.filter(
    ({ recordedAt, started }) => ageOf(recordedAt) > (started ? ACKNOWLEDGE_WINDOW_MS : MAX_PENDING_MS),
  );
  if (cancelled.length + expired.length > 0) await removePending(context, [...cancelled, ...expired]);
  for (const { productId } of cancelled)
    context.events.emit('purchase-pending-resolved', { productId, status: 'cancelled' });
}

/** Lists the store account's purchases, queues the unfinished ones and prunes the pending records. */
export async function scanStore(
  context: Context,
  store: NativeStore,
  options?: { restore: boolean },
): Promise<NativeTransaction[]> {
  const { pending, inProgress, catalog } = context;
  // Read first: a record that is newer than the listing would look like a cancelled payment.
  const recordedBefore = (await pending.read()).map(({ recordedAt }) => recordedAt);
  const listed = await storeCall(() => store.getPurchases(options));
  // On Android only the catalog says what is consumable, and a product may be newer than the stored catalog.
  if (listed.some(({ productId }) => !catalog.find(productId))) await catalog.update();
  await context.recordsMutex(async () => {
    const isIdle = ({ productId }: { productId: string }): boolean => !inProgress.has(productId);
    await enqueueNew(
      context,
      withoutOldConsumables(newestOfEachChain(listed)).filter(isPaid).filter(isIdle),
      'listing',
    );
    const records = (await pending.read()).filter(
      (item) => isIdle(item) && recordedBefore.includes(item.recordedAt),
    );
    await prunePending(context, store, records, listed);
  });
  return listed;
}
