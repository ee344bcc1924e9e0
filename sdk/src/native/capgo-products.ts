import type {
  Product as PluginProduct,
  SKProductDiscount,
  SubscriptionPeriod,
  Transaction,
} from '@capgo/native-purchases';
import { readClaims } from '../jwt.ts';
import type { ConfiguredProduct, Eligibility, SubscriptionOffer } from '../types.ts';
import type { NativePlan, NativeProduct } from './store.ts';

/** `offerType` of a signed transaction. */
const INTRODUCTORY = 1;

/** The plugin gives an Android offer the price and period of its base plan, so only the offer's id is true. */
const UNKNOWN_TERMS = {
  type: 'unknown',
  payment: 'unknown',
  priceString: '',
  priceMicros: '',
  period: null,
  periodCount: 0,
} as const;

function toBasePlan(rows: PluginProduct[], first: PluginProduct): NativePlan {
  const base = rows.find(({ offerId }) => !offerId) ?? first;
  const offers = rows.flatMap(
    ({ offerId, introductoryPrice, currencyCode: currency }): SubscriptionOffer[] => {
      const terms = introductoryPrice
        ? toOffer(introductoryPrice)
        : offerId && { ...UNKNOWN_TERMS, currency };
      // Play lists only the offers that the user is eligible for.
      return terms ? [{ ...terms, id: offerId ?? null, eligibility: 'yes' }] : [];
    },
  );
  const period = toDuration(base.subscriptionPeriod ?? base.discounts?.[0]?.subscriptionPeriod);
  // The plugin sells a base plan's first row, whatever offer token it is given.
  return { id: base.identifier, period, ...priceOf(base), offers, fixedOfferId: first.offerId ?? undefined };
}

/** Android lists a subscription once for each offer, with the product in `planIdentifier` and the base plan in `identifier`. */
function toAndroidSubscription(
  { id, type }: ConfiguredProduct,
  rows: PluginProduct[],
): NativeProduct | undefined {
  const own = rows.filter(({ planIdentifier }) => planIdentifier === id);
  const plans = own.flatMap((row) => {
    const planRows = own.filter(({ identifier }) => identifier === row.identifier);
    return row === planRows[0] ? [toBasePlan(planRows, row)] : [];
  });
  return (
    own[0] && { id, type, title: own[0].title, description: own[0].description, ...priceOf(own[0]), plans }
  );
}

/** Apple gives one introductory offer for each subscription group, and none to a current subscriber. */
function introEligibility(groupId: string, history: Transaction[] | undefined): Eligibility {
  let eligibility: Eligibility = history ? 'yes' : 'unknown';
  for (const { productType, jwsRepresentation = '', isActive, revocationDate, ownershipType } of history ??
    []) {
    if (productType !== 'subs') continue;
    const { subscriptionGroupIdentifier: group, offerType } = readClaims(jwsRepresentation);
    if (group !== undefined && group !== groupId) continue;
    if (group === undefined || ownershipType === 'familyShared') eligibility = 'unknown';
    else if (offerType === INTRODUCTORY || (isActive && !revocationDate)) return 'no';
  }
  return eligibility;
}

/** `history` is the App Store account's transactions, if they could be read. */
export function toProduct(
  product: ConfiguredProduct,
  rows: PluginProduct[],
  history?: Transaction[],
): NativeProduct | undefined {
  const own = rows.filter(({ planIdentifier, identifier }) => !planIdentifier && identifier === product.id);
  const row = own.find((candidate) => !candidate.offerId) ?? own[0];
  if (!row) return toAndroidSubscription(product, rows);
  const { introductoryPrice, subscriptionGroupIdentifier: groupId } = row;
  return {
    id: product.id,
    type: product.type,
    title: row.title,
    description: row.description,
    ...priceOf(row),
    subscriptionPeriod: toDuration(row.subscriptionPeriod),
    subscriptionGroupId: groupId || null,
    introductoryOffer: introductoryPrice
      ? { ...toOffer(introductoryPrice), eligibility: introEligibility(groupId, history) }
      : null,
    promotionalOffers: (row.discounts ?? []).map(toOffer),
    androidOfferToken: row.offerToken || null,
    androidOfferId: row.offerId ?? null,
  };
}

function priceOf({ price, priceString, currencyCode }: PluginProduct | SKProductDiscount) {
  return { priceString, priceMicros: String(Math.round(price * 1e6)), currency: currencyCode };
}

// Android sends no period, although the plugin's types promise one.
function toDuration(period: SubscriptionPeriod | undefined): string | null {
  const unit = period && 'DWMY'[period.unit];
  return unit && period.numberOfUnits ? `P${period.numberOfUnits}${unit}` : null;
}

function toOffer(discount: SKProductDiscount): SubscriptionOffer {
  return {
    id: discount.identifier || null,
    type: (['introductory', 'promotional', 'win-back'] as const)[discount.type] ?? 'unknown',
    payment: (['free-trial', 'pay-up-front', 'pay-as-you-go'] as const)[discount.paymentMode] ?? 'unknown',
    ...priceOf(discount),
    period: toDuration(discount.subscriptionPeriod),
    periodCount: discount.numberOfPeriods,
  };
}
