import type { NativePlan, NativeProduct, NativeStore } from '../native/store.ts';
import type { ConfiguredProduct, Product, ProductPlan, SubscriptionOffer } from '../types.ts';

export type Offer = ProductPlan['offers'][number];

/** Play lists an offer whose eligibility the developer decides to everyone. This tag keeps it from being the default. */
const MANUAL_TAG = 'paidup-manual';
const DAYS_IN = { D: 1, W: 7, M: 30, Y: 365 };

/** The rough length of an ISO 8601 duration, for comparing two. */
export function daysIn(period: string | null): number {
  const parts = period?.match(/\d+[DWMY]/g) ?? [];
  return parts.reduce((days, part) => days + Number.parseInt(part, 10) * DAYS_IN[part.slice(-1) as 'D'], 0);
}

/** The longest free trial comes first, and then the lowest price for a day. */
function bestOf(offers: Offer[]): Offer | undefined {
  const freeDays = (offer: Offer): number =>
    offer.payment === 'free-trial' ? daysIn(offer.period) * offer.periodCount : 0;
  const dayPrice = (offer: Offer): number => Number(offer.priceMicros) / daysIn(offer.period);
  return [...offers].sort((a, b) => freeDays(b) - freeDays(a) || dayPrice(a) - dayPrice(b) || 0)[0];
}

/** The offer that the store gives without being asked. */
export function automaticOffer(store: NativeStore, plan: NativePlan, offers: Offer[]): Offer | undefined {
  if (store.platform === 'apple')
    return offers.find(({ type, eligibility }) => type === 'introductory' && eligibility !== 'no');
  return store.capabilities?.androidOffers
    ? undefined
    : offers.find(({ id }) => id === (plan.fixedOfferId ?? null));
}

/** Whether the native library can ask the store for this offer. */
export function canSell(
  { platform, capabilities = {} }: NativeStore,
  type: SubscriptionOffer['type'],
): boolean {
  if (platform === 'google') return !!capabilities.androidOffers;
  return !!(type === 'promotional'
    ? capabilities.promotionalOffers
    : type === 'win-back' && capabilities.winBackOffers);
}

export function toPlan(
  store: NativeStore,
  { appleOffers }: ConfiguredProduct,
  plan: NativePlan,
): ProductPlan {
  const isSigned = (offer: SubscriptionOffer): boolean =>
    store.platform === 'apple' && offer.type === 'promotional';
  const offers = plan.offers.map((offer): Offer => {
    const isRefused = isSigned(offer) && appleOffers?.every(({ id }) => id !== offer.id);
    return { ...offer, eligibility: isRefused ? 'no' : (offer.eligibility ?? 'unknown') };
  });
  // Who gets a promotional offer is the app's decision, so one is never the default.
  const candidates = offers.filter(
    (offer) =>
      offer.eligibility === 'yes' &&
      canSell(store, offer.type) &&
      !isSigned(offer) &&
      !offer.androidTags?.includes(MANUAL_TAG),
  );
  const { id, period, priceString, priceMicros, currency } = plan;
  const defaultOffer = automaticOffer(store, plan, offers) ?? bestOf(candidates) ?? null;
  return { id, period, priceString, priceMicros, currency, offers, defaultOffer };
}

/** The base plans that the catalog names, the default one first. */
export function configuredPlanIds({ androidPlanId, androidPlans = [] }: ConfiguredProduct): string[] {
  return [...new Set([androidPlanId ?? [], (androidPlans ?? []).map(({ id }) => id)].flat())];
}

/** The plans of a listing that are for sale, the default one first. */
export function plansForSale(
  store: NativeStore,
  product: ConfiguredProduct,
  listed: NativeProduct,
): NativePlan[] {
  if (product.type !== 'subscription') return [];
  const ids = store.platform === 'google' ? configuredPlanIds(product) : [];
  const {
    plans,
    androidBasePlanId,
    subscriptionPeriod = null,
    introductoryOffer,
    promotionalOffers = [],
  } = listed;
  if (plans) return ids.length > 0 ? ids.flatMap((id) => plans.filter((plan) => plan.id === id)) : plans;
  const offers = [introductoryOffer ?? [], promotionalOffers].flat();
  const { priceString, priceMicros, currency } = listed;
  const id = androidBasePlanId ?? ids[0] ?? null;
  return [{ id, period: subscriptionPeriod, priceString, priceMicros, currency, offers }];
}

/** `undefined` for a subscription that has none of the catalog's plans. */
export function toProduct(
  store: NativeStore,
  product: ConfiguredProduct,
  listed: NativeProduct,
): Product | undefined {
  const plans = plansForSale(store, product, listed).map((plan) => toPlan(store, product, plan));
  const [plan] = plans;
  if (!plan && product.type === 'subscription') return undefined;
  const { priceString, priceMicros, currency } = plan ?? listed;
  const introductory = plan?.defaultOffer?.type === 'introductory' ? plan.defaultOffer : null;
  return {
    subscriptionPeriod: plan?.period ?? null,
    subscriptionGroupId: null,
    introductoryOffer: introductory,
    promotionalOffers: plan?.offers.filter(({ type }) => type === 'promotional') ?? [],
    androidOfferToken: null,
    androidOfferId: null,
    androidBasePlanId: listed.plans ? (plan?.id ?? null) : null,
    ...listed,
    ...(listed.introductoryOffer?.eligibility === 'no' && { introductoryOffer: null }),
    priceString,
    priceMicros,
    currency,
    plans,
    group: product.group ?? null,
  };
}
