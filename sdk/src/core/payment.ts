import { iapError, toIAPError } from '../errors.ts';
import type { NativePurchaseRequest, NativeStore } from '../native/store.ts';
import { type PendingPurchase, type QueuedPurchase, SIGNED_OUT_USER, type User } from '../storage/records.ts';
import { nowIso } from '../time.ts';
import type { NativeTransaction } from '../types.ts';
import type { Context } from './context.ts';
import { enqueue, toQueuedPurchase } from './queue.ts';
import type { Session } from './sessions.ts';

export interface Paid {
  transaction: NativeTransaction;
  entry: QueuedPurchase;
}

/** Takes payment and queues the purchase. Until it is queued, a pending record tells a later launch who bought it. */
export async function pay(
  context: Context,
  session: Session,
  store: NativeStore,
  request: NativePurchaseRequest,
): Promise<Paid> {
  const { pending, sessions } = context;
  const { id: productId, type: productType } = request.product;
  const buyer = (): User =>
    session.user ?? (session === sessions.current || context.guests ? null : SIGNED_OUT_USER);
  const record: PendingPurchase = {
    productId,
    productType,
    appUserId: request.appUserId?.toLowerCase(),
    recordedAt: nowIso(),
  };
  // A guest's records pass to the user who signs in behind the payment sheet.
  const isBuyer = (user: User | undefined): boolean =>
    user === buyer() || (!!user && user === context.guests?.userAfter(buyer()));
  const isSameRecord = (item: PendingPurchase, started?: boolean): boolean =>
    item.productId === productId && isBuyer(item.user) && item.started === started;
  const savePending = (started?: true): Promise<unknown> =>
    pending.update((items) => [
      ...items.filter((item) => !isSameRecord(item, started)),
      { ...record, user: buyer(), started },
    ]);
  const removeStarted = (): Promise<unknown> =>
    pending.update((items) => items.filter((item) => !isSameRecord(item, true)));

  await savePending(true);
  try {
    const transaction = await store.purchase(request);
    if (transaction.state === 'pending') throw iapError('PURCHASE_PENDING', 'The payment is pending.');
    const entry = await enqueue(context, { ...toQueuedPurchase(context, transaction), user: buyer() });
    await removeStarted();
    return { transaction, entry };
  } catch (cause) {
    const error = toIAPError(cause, 'STORE_ERROR', 'The store could not make the purchase.');
    if (error.code === 'PURCHASE_PENDING') await savePending();
    // After an error that the store does not explain, the user may have been charged anyway.
    if (error.code !== 'STORE_ERROR') await removeStarted();
    throw error;
  }
}
