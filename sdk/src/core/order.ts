// Turns purchase()'s options into a request for the native store. Whatever is refused here has cost the user nothing.

import { iapError, isIAPError } from '../errors.ts';
import type { NativePlan, NativePurchaseRequest, NativeStore, OfferSignature } from '../native/store.ts';
import { storeCall } from '../timers.ts';
import type { ConfiguredProduct, PurchaseOptions } from '../types.ts';
import type { Context } from './context.ts';
import { automaticOffer, canSell, configuredPlanIds, type Offer, plansForSale, toPlan } from './plans.ts';
import { findReplacement } from './replacement.ts';
import type { Session } from './sessions.ts';

type ChosenOffer = Pick<Offer, 'id' | 'type' | 'androidOfferToken'>;

/** Whether there is anything to choose. If not, a store whose listing fails can still sell. */
function hasChoice({ platform, capabilities }: NativeStore, { planId, offerId }: PurchaseOptions): boolean {
  return offerId != null || !!(platform === 'google' ? capabilities || planId : capabilities?.winBackOffers);
}

async function choosePlan(
  store: NativeStore,
  product: ConfiguredProduct,
  planId?: string | null,
): Promise<NativePlan> {
  const listed = (await storeCall(() => store.getProducts([product]))).find(({ id }) => id === product.id);
  const plans = listed ? plansForSale(store, product, listed) : [];
  const configured = configuredPlanIds(product);
  if (!plans[0]) {
    const missing = listed ? `base plan ${configured.join(' or ')} for ${product.id}` : product.id;
    throw iapError('PRODUCT_NOT_FOUND', `The store has no ${missing}.`);
  }
  if (store.platform === 'google' && planId) {
    const plan = plans.find(({ id }) => id === planId);
    if (!plan) throw iapError('PLAN_NOT_FOUND', `${product.id} has no plan ${planId} for sale.`);
    return plan;
  }
  if (plans[1] && configured.length === 0)
    throw iapError('INVALID_CONFIG', `${product.id} has several base plans: set its androidPlanId.`);
  return plans[0];
}

/** The offer that the store has to be asked for, if any. */
function chooseOffer(
  store: NativeStore,
  product: ConfiguredProduct,
  plan: NativePlan,
  offerId: PurchaseOptions['offerId'],
): ChosenOffer | undefined {
  const { offers, defaultOffer } = toPlan(store, product, plan);
  const automatic = automaticOffer(store, plan, offers);
  if (offerId === false) {
    if (automatic) throw iapError('OFFER_NOT_SUPPORTED', 'The store gives its offer whatever is asked for.');
    return undefined;
  }
  const listed = offerId ? offers.find(({ id }) => id === offerId) : defaultOffer;
  if (listed === null || (automatic && listed === automatic)) return undefined;
  if (listed ? listed.eligibility === 'no' : store.platform === 'google')
    throw iapError('OFFER_NOT_AVAILABLE', `${product.id} has no offer ${offerId} for this user.`);
  // The native libraries don't list Apple's win-back offers, so an unknown id is left to StoreKit.
  const offer = listed ?? { id: offerId as string, type: 'win-back' };
  if (!canSell(store, offer.type))
    throw iapError('OFFER_NOT_SUPPORTED', `The native library cannot sell the offer ${offerId}.`);
  return offer;
}

async function signOffer(
  { backend }: Session,
  { product, appUserId }: NativePurchaseRequest,
  offerId: string,
): Promise<OfferSignature> {
  if (!backend.signAppleOffer) throw iapError('OFFER_NOT_SUPPORTED', 'The backend does not sign offers.');
  const signature = await backend.signAppleOffer({ productId: product.id, offerId }).catch((error) => {
    const isRefusal = isIAPError(error) && error.backendCode === 'OFFER_NOT_ALLOWED';
    throw isRefusal ? iapError('OFFER_NOT_AVAILABLE', error.message, error) : error;
  });
  if (appUserId && appUserId.toLowerCase() !== signature.appAccountToken.toLowerCase())
    throw iapError('OFFER_NOT_AVAILABLE', "An offer is signed for the backend's UUID: leave appUserId out.");
  return signature;
}

export async function completeRequest(
  context: Context,
  session: Session,
  store: NativeStore,
  basic: NativePurchaseRequest,
  options: PurchaseOptions,
): Promise<NativePurchaseRequest> {
  const { product } = basic;
  if (product.type !== 'subscription') return basic;
  const plan = hasChoice(store, options) ? await choosePlan(store, product, options.planId) : undefined;
  const offer = plan && chooseOffer(store, product, plan, options.offerId);
  const request = offer?.id ? { ...basic, offer: { id: offer.id, type: offer.type } } : basic;

  if (store.platform === 'apple') {
    if (request.offer?.type !== 'promotional') return request;
    const offerSignature = await signOffer(session, request, request.offer.id);
    return { ...request, offerSignature, appUserId: offerSignature.appAccountToken };
  }
  const androidPlanId = plan?.id ?? configuredPlanIds(product)[0];
  const onPlan = {
    ...request,
    product: { ...product, androidPlanId },
    androidOfferToken: (offer ?? plan)?.androidOfferToken,
  };
  return { ...onPlan, replacement: await findReplacement(context, session, store, onPlan, plan, options) };
}
