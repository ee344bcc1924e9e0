import type { VerifyResponse } from '../backend/adapter.ts';
import { type IAPError, iapError, rejectionError, toIAPError } from '../errors.ts';
import type { NativePurchaseRequest, NativeStore } from '../native/store.ts';
import { isExpired, nowIso } from '../time.ts';
import type { ConfiguredProduct, PurchaseOptions, PurchaseResult } from '../types.ts';
import { isGuestId, isRecord, isText } from '../validation.ts';
import { defaultUuid, resolveAppUserId } from './app-user-id.ts';
import { isSoldBy } from './catalog.ts';
import type { Context } from './context.ts';
import { completeRequest } from './order.ts';
import { type Paid, pay } from './payment.ts';
import { assertOption, checkOptions } from './purchase-options.ts';
import { belongsToAnother } from './queue.ts';
import { type Session, userChangedError } from './sessions.ts';
import { discard, submit } from './submit.ts';
import { toStorePurchase } from './transactions.ts';

function reportUnpaid({ events }: Context, productId: string, error: IAPError): PurchaseResult {
  if (error.code !== 'USER_CANCELLED' && error.code !== 'PURCHASE_PENDING') {
    events.emit('purchase-failed', { productId, error });
    return { status: 'failed', productId, error };
  }
  const status = error.code === 'USER_CANCELLED' ? 'cancelled' : 'pending';
  events.emit(`purchase-${status}`, { productId });
  return { status, productId };
}

/** A guest who has signed in behind the payment sheet goes on as that user. */
async function sessionAfterPayment(context: Context, session: Session): Promise<Session> {
  const { guests, sessions } = context;
  if (!guests || session === sessions.current) return session;
  await context.linkGuests();
  const guest = guests.all().find(({ userId }) => userId === session.user);
  const isLinked = guest && !guest.token && guest.linkTo === sessions.current.user;
  return isLinked || sessions.current.user === session.user ? sessions.current : session;
}

/**
 * Instead of opening its sheet, StoreKit may return an old transaction that is expired, refunded or another guest's.
 * The backend's dates decide where there are any, since the device's clock may be wrong.
 */
function hasEnded({ transaction, entry }: Paid, response?: VerifyResponse): boolean {
  if (response?.valid === false && response.consume) return true;
  if (entry.platform !== 'apple') return false;
  if (!response?.valid)
    return (
      transaction.state === 'revoked' || isExpired(transaction.subscription?.expiresAt ?? null, Date.now())
    );
  const { expiresAt = null, verifiedAt = nowIso() } = response.transaction;
  const givesAccess = response.entitlements.some(({ productId }) => productId === entry.productId);
  return entry.productType === 'subscription' && !givesAccess && isExpired(expiresAt, Date.parse(verifiedAt));
}

function reportVerified(
  context: Context,
  { product: { id: productId, type }, replacement }: NativePurchaseRequest,
  paid: Paid,
  verified: Extract<VerifyResponse, { valid: true }>['transaction'],
): PurchaseResult {
  const { expiresAt = null, verifiedAt = nowIso() } = verified;
  const transaction = { ...verified, expiresAt, verifiedAt };
  const currentProductId = paid.entry.productId;
  const startsLater =
    type === 'subscription' && (currentProductId !== productId || replacement?.mode === 'deferred');
  const scheduled = startsLater && { productId, currentProductId, startsAt: expiresAt };
  context.onAccepted();
  if (scheduled) context.events.emit('purchase-scheduled', scheduled);
  else context.events.emit('purchase-success', { productId, transaction });
  const purchase = toStorePurchase(paid.transaction);
  const entitlements = context.cache.active();
  return {
    status: 'success',
    productId,
    transaction,
    purchase,
    entitlements,
    ...(scheduled && { scheduled }),
  };
}

/** Throws if the user was not charged. Returns `undefined` for an old transaction, which is then finished. */
async function payAndVerify(
  context: Context,
  buyer: Session,
  store: NativeStore,
  request: NativePurchaseRequest,
): Promise<PurchaseResult | undefined> {
  if (buyer !== context.sessions.current) throw userChangedError();
  const paid = await pay(context, buyer, store, request);
  // When a product is bought again, StoreKit returns the first transaction.
  if (belongsToAnother(paid.entry, buyer.user))
    throw iapError('ALREADY_PURCHASED', 'Another account bought this.');
  const session = await sessionAfterPayment(context, buyer);
  try {
    const response = await submit(context, session, paid.entry);
    if (hasEnded(paid, response)) {
      if (!response.valid && !response.consume) await discard(context, paid.entry);
      return undefined;
    }
    if (!response.valid) throw rejectionError(response);
    return reportVerified(context, request, paid, response.transaction);
  } catch (cause) {
    const error = toIAPError(cause, 'BACKEND_UNAVAILABLE', 'The purchase could not be verified.');
    if (hasEnded(paid)) throw error;
    const productId = request.product.id;
    context.events.emit('verification-failed', { productId, error });
    return { status: 'verification_failed', productId, error };
  }
}

/** The session and UUID to buy with. If the backend has just ended the guest, a new guest buys. */
async function buyerOf(context: Context, session: Session): Promise<[Session, string | undefined]> {
  try {
    return [session, await defaultUuid(context, session)];
  } catch (error) {
    const { current } = context.sessions;
    if (current === session || !isGuestId(session.user) || context.guests?.userAfter(session.user))
      throw error;
    return [current, await defaultUuid(context, current)];
  }
}

async function sell(
  context: Context,
  session: Session,
  product: ConfiguredProduct,
  options: PurchaseOptions,
  givenUuid: string | undefined,
): Promise<PurchaseResult> {
  const store = await context.store();
  if (!store) throw iapError('PLATFORM_NOT_SUPPORTED', 'Purchases need iOS or Android.');
  if (!isSoldBy(store, product))
    throw iapError('PRODUCT_NOT_FOUND', `${product.id} is not sold in this store.`);
  // First, since a link can change the user's UUID and subscriptions.
  await context.linkGuests();
  const [buyer, appUserId] = givenUuid ? [session, givenUuid] : await buyerOf(context, session);
  const basic = { product, appUserId, androidOfferToken: options.androidOfferToken };
  const attempt = async (): Promise<PurchaseResult | undefined> =>
    payAndVerify(context, buyer, store, await completeRequest(context, buyer, store, basic, options));
  const result = (await attempt()) ?? (await attempt());
  if (!result) throw iapError('STORE_ERROR', 'The store returned an old purchase, and sold nothing.');
  return result;
}

async function buy(context: Context, options: PurchaseOptions): Promise<PurchaseResult> {
  const { productId, appUserId } = options;
  const session = await context.sessions.identify();
  await context.catalog.update();
  const product = context.catalog.find(productId);
  if (!product) throw iapError('PRODUCT_NOT_FOUND', `${productId} is not among the products.`);
  checkOptions(options, product);
  const given = appUserId === undefined ? undefined : await resolveAppUserId(context, appUserId);

  context.events.emit('purchase-started', { productId });
  return sell(context, session, product, options, given).catch((cause) =>
    reportUnpaid(context, productId, toIAPError(cause, 'STORE_ERROR', 'The purchase failed.')),
  );
}

export async function purchase(context: Context, options: PurchaseOptions): Promise<PurchaseResult> {
  const { catalog, inProgress, state } = context;
  assertOption(
    isRecord(options as unknown) && isText(options.productId),
    'purchase() takes an object with a productId',
  );
  const { productId } = options;
  const product = catalog.find(productId);
  checkOptions(options, product);
  // Two purchases in one group at once would not replace one another.
  const rival = [...inProgress].find(
    (id) => id === productId || (product?.group && catalog.find(id)?.group === product.group),
  );
  if (rival) throw iapError('ALREADY_IN_PROGRESS', `${rival} is being bought.`);
  inProgress.add(productId);
  state.set({ purchasing: [...inProgress] });
  try {
    return await buy(context, options);
  } finally {
    inProgress.delete(productId);
    state.set({ purchasing: [...inProgress] });
  }
}
