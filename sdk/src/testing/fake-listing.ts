import { configuredPlanIds } from '../core/plans.ts';
import type { NativePlan, NativeProduct } from '../native/store.ts';
import type { ConfiguredProduct, Platform, SubscriptionOffer } from '../types.ts';

/** An offer of the fake store. What is left out is that of a free week, on every plan. */
export interface FakeOffer extends Partial<SubscriptionOffer> {
  planId?: string;
}

const PRICE = { priceString: '$4.99', priceMicros: '4990000', currency: 'USD' };

const FREE_WEEK = {
  type: 'introductory',
  payment: 'free-trial',
  priceString: '$0.00',
  priceMicros: '0',
  currency: 'USD',
  period: 'P1W',
  periodCount: 1,
} as const;

/** As on a device, Play leaves out an offer that the user can't have, and Apple lists it. */
function offersOf(
  platform: Platform,
  offers: FakeOffer[],
  planId: string | null,
  isNew: boolean,
): SubscriptionOffer[] {
  const google = platform === 'google';
  return offers
    .filter((offer) => !google || (offer.planId ?? planId) === planId)
    .map(({ planId: _planId, ...given }): SubscriptionOffer => {
      const { type = 'introductory' } = given;
      const id = type === 'introductory' && !google ? null : (given.id ?? 'free-week');
      const eligibility = type !== 'introductory' ? (google ? 'yes' : 'unknown') : isNew ? 'yes' : 'no';
      return { ...FREE_WEEK, eligibility, ...given, id };
    })
    .filter(({ eligibility }) => !google || eligibility !== 'no');
}

/** `isNew` says that the store account has never had this subscription or another of its group. */
export function fakeListing(
  platform: Platform,
  product: ConfiguredProduct,
  offers: FakeOffer[],
  isNew: boolean,
): NativeProduct {
  const { id, type } = product;
  const listing = { id, type, title: id, description: '', ...PRICE };
  if (type !== 'subscription') return listing;
  const planIds = platform === 'google' ? configuredPlanIds(product) : [];
  const plans = (planIds.length > 0 ? planIds : [null]).map(
    (planId): NativePlan => ({
      id: planId,
      period: 'P1M',
      ...PRICE,
      offers: offersOf(platform, offers, planId, isNew),
    }),
  );
  return { ...listing, plans };
}
