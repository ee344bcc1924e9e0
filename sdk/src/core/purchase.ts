import { type IAPError, iapError, rejectionError, toIAPError } from '../errors.ts';
import type { NativePurchaseRequest, NativeStore } from '../native/store.ts';
import { type PendingPurchase, type QueuedPurchase, SIGNED_OUT_USER, type User } from '../storage/records.ts';
import { nowIso } from '../time.ts';
import type { NativeTransaction, PurchaseOptions, PurchaseResult } from '../types.ts';
import { isRecord, isText } from '../validation.ts';
import { defaultUuid, resolveAppUserId } from './app-user-id.ts';
import type { Context } from './context.ts';
import { belongsToAnother, enqueue, toQueuedPurchase } from './queue.ts';
import { type Session, userChangedError } from './sessions.ts';
import { submit } from './submit.ts';
import { toStorePurchase } from './transactions.ts';

interface Paid {
  transaction: NativeTransaction;
  entry: QueuedPurchase;
}

/** Takes payment and queues the purchase. Until it is queued, a pending record tells a later launch who bought it. */
async function pay(
  context: Context,
  session: Session,
  store: NativeStore,
  request: NativePurchaseRequest,
): Promise<Paid> {
  const { pending, sessions } = context;
  const { id: productId, type: productType } = request.product;
  const buyer = (): User => session.user ?? (session === sessions.current ? null : SIGNED_OUT_USER);
  const record: PendingPurchase = {
    productId,
    productType,
    appUserId: request.appUserId?.toLowerCase(),
    recordedAt: nowIso(),
  };
  const isSameRecord = (item: PendingPurchase, started?: boolean): boolean =>
    item.productId === productId && item.user === buyer() && item.started === started;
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

function reportUnpaid({ events }: Context, productId: string, error: IAPError): PurchaseResult {
  if (error.code !== 'USER_CANCELLED' && error.code !== 'PURCHASE_PENDING') {
    events.emit('purchase-failed', { productId, error });
    return { status: 'failed', productId, error };
  }
  const status = error.code === 'USER_CANCELLED' ? 'cancelled' : 'pending';
  events.emit(`purchase-${status}`, { productId });
  return { status, productId };
}

async function verifyAndReport(context: Context, session: Session, paid: Paid): Promise<PurchaseResult> {
  const { productId } = paid.entry;
  try {
    const response = await submit(context, session, paid.entry);
    if (!response.valid) throw rejectionError(response);
    const { expiresAt = null, verifiedAt = nowIso() } = response.transaction;
    const transaction = { ...response.transaction, expiresAt, verifiedAt };
    context.events.emit('purchase-success', { productId, transaction });
    const purchase = toStorePurchase(paid.transaction);
    return { status: 'success', productId, transaction, purchase, entitlements: context.cache.active() };
  } catch (cause) {
    const error = toIAPError(cause, 'BACKEND_UNAVAILABLE', 'The purchase could not be verified.');
    context.events.emit('verification-failed', { productId, error });
    return { status: 'verification_failed', productId, error };
  }
}

async function buy(
  context: Context,
  { productId, appUserId, androidOfferToken }: PurchaseOptions,
): Promise<PurchaseResult> {
  const session = await context.sessions.identify();
  await context.catalog.update();
  const product = context.catalog.find(productId);
  if (!product) throw iapError('PRODUCT_NOT_FOUND', `${productId} is not among the products.`);
  const given = appUserId === undefined ? undefined : await resolveAppUserId(context, appUserId);

  context.events.emit('purchase-started', { productId });
  let paid: Paid;
  try {
    const store = await context.store();
    if (!store) throw iapError('PLATFORM_NOT_SUPPORTED', 'Purchases need iOS or Android.');
    const uuid = given ?? (await defaultUuid(context, session));
    if (session !== context.sessions.current) throw userChangedError();
    paid = await pay(context, session, store, { product, appUserId: uuid, androidOfferToken });
    // When a product is bought again, StoreKit returns the first transaction.
    if (belongsToAnother(paid.entry, session.user))
      throw iapError('ALREADY_PURCHASED', 'Another account bought this.');
  } catch (cause) {
    return reportUnpaid(context, productId, toIAPError(cause, 'STORE_ERROR', 'The purchase failed.'));
  }
  return verifyAndReport(context, session, paid);
}

export async function purchase(context: Context, options: PurchaseOptions): Promise<PurchaseResult> {
  if (!isRecord(options as unknown) || !isText(options.productId)) {
    throw iapError('INVALID_PURCHASE_OPTIONS', 'purchase() takes an object with a productId.');
  }
  const { productId, androidOfferToken } = options;
  const isSubscription = context.catalog.find(productId)?.type === 'subscription';
  if (androidOfferToken !== undefined && (!isText(androidOfferToken) || isSubscription)) {
    throw iapError('INVALID_PURCHASE_OPTIONS', 'androidOfferToken must be an offer of a one-time product.');
  }
  if (context.inProgress.has(productId))
    throw iapError('ALREADY_IN_PROGRESS', `${productId} is being bought.`);
  context.inProgress.add(productId);
  context.state.set({ purchasing: [...context.inProgress] });
  try {
    return await buy(context, options);
  } finally {
    context.inProgress.delete(productId);
    context.state.set({ purchasing: [...context.inProgress] });
  }
}
