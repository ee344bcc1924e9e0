import type { NativePlan, NativeProduct } from '../native/store.ts';
import type { ConfiguredProduct, Eligibility, OfferPhase, SubscriptionOffer } from '../types.ts';
import type { LibraryOffer, LibraryPricingPhase, LibraryProduct } from './library.ts';

const PERIOD_UNITS: Record<string, string> = { day: 'D', week: 'W', month: 'M', year: 'Y' };
const PAYMENTS = ['free-trial', 'pay-up-front', 'pay-as-you-go'] as const;

const toMicros = (price: number | null | undefined): string => String(Math.round((price ?? 0) * 1e6));

function toDuration(
  count: number | string | null | undefined,
  unit: string | null | undefined,
): string | null {
  const letter = PERIOD_UNITS[unit ?? ''];
  return letter && Number(count) > 0 ? `P${count}${letter}` : null;
}

function toListing({ id, type }: ConfiguredProduct, row: LibraryProduct): NativeProduct {
  const { title, description, displayPrice, price, currency } = row;
  return { id, type, title, description, priceString: displayPrice, priceMicros: toMicros(price), currency };
}

function toAppleOffer(offer: LibraryOffer, currency: string, eligibility: Eligibility): SubscriptionOffer {
  return {
    id: offer.id || null,
    type: offer.type === 'introductory' || offer.type === 'promotional' ? offer.type : 'unknown',
    payment: PAYMENTS.find((payment) => payment === offer.paymentMode) ?? 'unknown',
    priceString: offer.displayPrice,
    priceMicros: toMicros(offer.price),
    currency,
    period: toDuration(offer.period?.value, offer.period?.unit),
    periodCount: offer.periodCount ?? 1,
    eligibility,
  };
}

/** `eligibility` is for the introductory offer. StoreKit doesn't say who may have a promotional one. */
export function fromAppleProduct(
  product: ConfiguredProduct,
  row: LibraryProduct,
  eligibility: Eligibility,
): NativeProduct {
  const listing = toListing(product, row);
  if (product.type !== 'subscription') return listing;
  const { priceString, priceMicros, currency } = listing;
  const period = toDuration(row.subscriptionPeriodNumberIOS, row.subscriptionPeriodUnitIOS);
  const offers = (row.subscriptionOffers ?? []).map((offer) =>
    toAppleOffer(offer, currency, offer.type === 'introductory' ? eligibility : 'unknown'),
  );
  return {
    ...listing,
    subscriptionGroupId: row.subscriptionGroupIdIOS || null,
    plans: [{ id: null, period, priceString, priceMicros, currency, offers }],
  };
}

const phasesOf = (offer: LibraryOffer): LibraryPricingPhase[] =>
  offer.pricingPhasesAndroid?.pricingPhaseList ?? [];

const priceOf = (phase: LibraryPricingPhase) => ({
  priceString: phase.formattedPrice,
  priceMicros: phase.priceAmountMicros,
  currency: phase.priceCurrencyCode,
  period: phase.billingPeriod || null,
});

function toOfferPhase(phase: LibraryPricingPhase): OfferPhase {
  const periodCount = phase.billingCycleCount || 1;
  const paid = periodCount > 1 ? 'pay-as-you-go' : 'pay-up-front';
  return { ...priceOf(phase), periodCount, payment: Number(phase.priceAmountMicros) ? paid : 'free-trial' };
}

/**
 * The library calls a plain base plan an introductory offer, and a real trial a promotional one. So its
 * labels are ignored: the last phase is the plan's full price, and any phase before it makes an offer.
 */
function toGoogleOffer(offer: LibraryOffer): SubscriptionOffer | [] {
  const [first, ...laterPhases] = phasesOf(offer).slice(0, -1).map(toOfferPhase);
  if (!first) return [];
  return {
    ...first,
    id: offer.id,
    type: 'introductory',
    // Play lists only the offers that it would sell to this account.
    eligibility: 'yes',
    laterPhases,
    androidOfferToken: offer.offerTokenAndroid ?? undefined,
    androidTags: offer.offerTagsAndroid ?? [],
  };
}

function toPlans(offers: LibraryOffer[]): NativePlan[] {
  return offers.flatMap((base) => {
    const [fullPrice, anotherPhase] = phasesOf(base);
    if (!fullPrice || anotherPhase) return [];
    const id = base.basePlanIdAndroid ?? null;
    return {
      id,
      ...priceOf(fullPrice),
      androidOfferToken: base.offerTokenAndroid ?? undefined,
      offers: offers.filter(({ basePlanIdAndroid }) => basePlanIdAndroid === id).flatMap(toGoogleOffer),
    };
  });
}

/** Play returns a row without a price for a product that it can't sell. That gives `undefined`. */
export function fromGoogleProduct(
  product: ConfiguredProduct,
  row: LibraryProduct,
): NativeProduct | undefined {
  if ((row.productStatusAndroid ?? 'ok') !== 'ok') return undefined;
  if (product.type === 'subscription')
    return { ...toListing(product, row), plans: toPlans(row.subscriptionOffers ?? []) };
  const offer = row.discountOffers?.find(({ price }) => price === row.price);
  return {
    ...toListing(product, row),
    androidOfferToken: offer?.offerTokenAndroid ?? null,
    androidOfferId: offer?.id ?? null,
  };
}
