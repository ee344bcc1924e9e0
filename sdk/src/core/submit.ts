import type { VerifyResponse } from '../backend/adapter.ts';
import type { QueuedPurchase } from '../storage/records.ts';
import { storeCall } from '../timers.ts';
import type { Context } from './context.ts';
import { dequeue } from './queue.ts';
import type { Session } from './sessions.ts';

function verify(
  { config }: Context,
  { backend }: Session,
  entry: QueuedPurchase,
  keepOwner?: boolean,
): Promise<VerifyResponse> {
  const { productId, token, productType: type, jws } = entry;
  const claim = keepOwner && backend.acceptsJws && { keepOwner };
  if (entry.platform === 'apple') {
    const signed = jws && backend.acceptsJws && { jws };
    return backend.verifyApple({ productId, transactionId: token, type, ...signed, ...claim });
  }
  const packageName = (entry.packageName ?? config.android?.packageName) as string;
  return backend.verifyGoogle({ productId, purchaseToken: token, packageName, type, ...claim });
}

/** Finishes a verified purchase in the store. Returns false when that has to be retried. */
export async function finish(
  { store, log }: Context,
  entry: QueuedPurchase,
  consume?: boolean,
): Promise<boolean> {
  try {
    const native = consume || !entry.finished ? await store() : undefined;
    if (native)
      await storeCall(() => native.finish(consume ? { ...entry, productType: 'consumable' } : entry));
    return true;
  } catch (error) {
    log('warn', `${entry.productId} is verified but not finished; it stays queued.`, error);
    return false;
  }
}

/** Finishes and closes a purchase that gives this user nothing, but would keep the store from selling. */
export async function discard(context: Context, entry: QueuedPurchase, consume?: boolean): Promise<void> {
  if (await finish(context, entry, consume)) await dequeue(context, undefined, [entry], 'cancelled');
}

/** Verifies a purchase, then finishes, caches and dequeues it. Returns a rejection; throws when the call fails. */
export async function submit(
  context: Context,
  session: Session,
  entry: QueuedPurchase,
  keepOwner?: boolean,
): Promise<VerifyResponse> {
  const cacheResponse = context.cache.beginRequest(session, 'write');
  const response = await verify(context, session, entry, keepOwner);
  if (!response.valid) {
    if (response.consume) await discard(context, entry, true);
    return response;
  }
  const finished = await finish(context, entry, response.transaction.consume);
  await cacheResponse(response);
  if (finished) await dequeue(context, session.user, [entry], 'purchased');
  return response;
}
