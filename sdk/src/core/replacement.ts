// Apple replaces a subscription of the same group by itself. Google bills both, unless it is told which one ends.

import { iapError } from '../errors.ts';
import type { NativePlan, NativePurchaseRequest, NativeStore, Replacement } from '../native/store.ts';
import { storeCall } from '../timers.ts';
import type { ConfiguredProduct, PurchaseOptions, ReplacementMode, Subscription } from '../types.ts';
import { fetchAccess } from './access.ts';
import type { Context } from './context.ts';
import { configuredPlanIds, daysIn, plansForSale } from './plans.ts';
import type { Session } from './sessions.ts';
import { isPaid } from './transactions.ts';

/** The only modes that Google allows between the base plans of one subscription. */
const MODES_WITHIN_PRODUCT: ReplacementMode[] = ['charge-full-price', 'without-proration'];

/** The user's Google subscriptions: fresh if the backend can be reached, and `undefined` if it doesn't report them. */
async function subscriptionsOf(context: Context, session: Session): Promise<Subscription[] | undefined> {
  const { cache, log } = context;
  await fetchAccess(context, session).catch((error) => log('warn', 'Using the cached subscriptions.', error));
  return cache.knowsSubscriptions()
    ? cache.subscriptions().filter(({ store }) => store === 'google')
    : undefined;
}

/** A cheaper plan of the same length waits for the renewal. Any other starts now, with the time left as credit. */
async function defaultMode(
  store: NativeStore,
  old: ConfiguredProduct,
  oldPlanId: string | undefined,
  plan: NativePlan | undefined,
): Promise<ReplacementMode> {
  const [listed] = await storeCall(() => store.getProducts([old]));
  const oldPlan = listed && plansForSale(store, old, listed).find(({ id }) => !oldPlanId || id === oldPlanId);
  const sameLength = plan?.period && daysIn(plan.period) === daysIn(oldPlan?.period ?? null);
  return sameLength && Number(plan.priceMicros) < Number(oldPlan?.priceMicros)
    ? 'deferred'
    : 'with-time-proration';
}

/** The running subscription that this purchase has to replace. Throws if the user would end up paying for both. */
export async function findReplacement(
  context: Context,
  session: Session,
  store: NativeStore,
  { product, appUserId }: NativePurchaseRequest,
  plan: NativePlan | undefined,
  { planId, replacementMode }: PurchaseOptions,
): Promise<Replacement | undefined> {
  const { catalog, cache } = context;
  const hasOtherPlans = !!planId || configuredPlanIds(product).length > 1;
  if (!product.group && !hasOtherPlans) return undefined;
  const paid = (await storeCall(() => store.getPurchases())).filter(isPaid);
  const subscribed = paid.filter(({ productType }) => productType === 'subscription');
  if (subscribed.length + cache.subscriptions().length === 0) return undefined;

  const subscriptions = await subscriptionsOf(context, session);
  const subscriptionTo = (id: string) => subscriptions?.find(({ productId }) => productId === id);
  const isSibling = ({ productId: id }: { productId: string }): boolean =>
    id !== product.id && !!product.group && product.group === (catalog.find(id) ?? subscriptionTo(id))?.group;
  const running = subscribed.find(({ productId }) => productId === product.id) ?? subscribed.find(isSibling);
  if (!running) {
    // Play doesn't list a subscription that is paused or on hold, yet it may bill again.
    const suspended = subscriptions?.find(
      (item) =>
        isSibling(item) && item.willRenew && (item.status === 'billing_retry' || item.status === 'paused'),
    );
    if (!suspended) return undefined;
    throw iapError(
      'REPLACEMENT_NOT_SUPPORTED',
      `${suspended.productId} is paused or on hold, and has to end first.`,
    );
  }

  const { productId, token } = running;
  const known = subscriptionTo(productId);
  const sameProduct = productId === product.id;
  // The same plan again is a resubscription, or else Play says that it is already owned.
  if (sameProduct && (known?.planId ? known.planId === product.androidPlanId : !hasOtherPlans))
    return undefined;
  const otherUuid = running.appUserId && running.appUserId.toLowerCase() !== appUserId?.toLowerCase();
  if (subscriptions && !known && otherUuid)
    throw iapError('ALREADY_PURCHASED', `Another account has ${productId}, which this purchase would end.`);
  if (!store.capabilities?.replacement)
    throw iapError(
      'REPLACEMENT_NOT_SUPPORTED',
      `The native library cannot replace the subscription to ${productId}.`,
    );

  if (!sameProduct) {
    const old = catalog.find(productId) ?? { id: productId, type: 'subscription' };
    return {
      productId,
      token,
      mode: replacementMode ?? (await defaultMode(store, old, known?.planId, plan)),
    };
  }
  const mode = replacementMode ?? 'charge-full-price';
  if (MODES_WITHIN_PRODUCT.includes(mode)) return { productId, token, mode };
  throw iapError(
    'REPLACEMENT_NOT_SUPPORTED',
    `Between the plans of one product, Google allows only ${MODES_WITHIN_PRODUCT.join(' and ')}.`,
  );
}
