import { iapError } from '../errors.ts';
import type { NativePurchaseRequest, NativeStore, StoreCapabilities } from '../native/store.ts';
import type { ConfiguredProduct, NativeTransaction, Platform, SubscriptionStatus } from '../types.ts';
import { type FakeOffer, fakeListing } from './fake-listing.ts';

/** What the user does at the payment sheet, or the error that the store throws. `scheduled` is a downgrade. */
export type FakeOutcome = 'paid' | 'scheduled' | 'cancelled' | 'pending' | Error;

/** A purchase, with what the fake backend needs to know about a subscription. */
export interface FakePurchase extends NativeTransaction {
  planId?: string;
  group?: string;
  offerId?: string;
  trial?: boolean;
  status?: SubscriptionStatus | 'expired';
  nextProductId?: string;
}

export interface FakeStoreOptions {
  platform?: Platform;
  /** Defaults to all that the platform has. `{}` sells as the Capacitor plugin does. */
  capabilities?: StoreCapabilities;
}

/** A store in memory. Pass it to `createIAP` as `native`. */
export interface FakeStore extends NativeStore {
  /** Every purchase so far, with its `state` and whether it is `finished`. */
  readonly purchases: readonly NativeTransaction[];
  /** The store's pages that the app has opened. */
  readonly opened: readonly ('subscriptions' | 'offer-code')[];
  /** Decides how the next purchases end, one outcome each. After those, the user pays. */
  next(...outcomes: FakeOutcome[]): void;
  /** Adds a finished purchase, as from another device, for `restorePurchases()` to find. */
  own(product: ConfiguredProduct): void;
  /** Lets a pending payment go through. */
  approve(productId: string): void;
  /** Cancels a pending payment. */
  decline(productId: string): void;
  refund(productId: string): void;
  /** Adds an offer to a subscription. By default it is a free week for new subscribers. */
  addOffer(productId: string, offer?: FakeOffer): void;
  /** Changes a subscription, as a cancellation or a failed payment does. Follow it with `refresh()`. */
  setStatus(productId: string, status: SubscriptionStatus | 'expired'): void;
}

/** As on a device, only Apple reports a change by itself: on Google, follow it with `refresh()`. */
export function createFakeStore({ platform = 'apple', capabilities }: FakeStoreOptions = {}): FakeStore {
  const purchases: FakePurchase[] = [];
  const offers = new Map<string, FakeOffer[]>();
  const opened: FakeStore['opened'][number][] = [];
  const outcomes: FakeOutcome[] = [];
  const listeners = new Set<(transaction: NativeTransaction) => void>();
  /** What happens when each pending purchase is approved. */
  const awaited = new Map<FakePurchase, () => void>();
  const google = platform === 'google';
  let count = 0;

  function add({ id, type, group }: ConfiguredProduct, rest: Partial<FakePurchase>): FakePurchase {
    const token = google ? `fake-token-${++count}` : String(2_000_000_000_000_000 + ++count);
    const packageName = google ? 'com.example.app' : undefined;
    const purchasedAt = new Date().toISOString();
    const purchase = {
      platform,
      productId: id,
      productType: type,
      group,
      token,
      packageName,
      purchasedAt,
      ...rest,
    };
    purchases.push(purchase);
    return purchase;
  }

  function newest(productId: string, state: 'paid' | 'pending'): FakePurchase {
    const found = purchases.filter((item) => item.productId === productId && item.state === state).pop();
    if (!found) throw new Error(`The fake store has no ${state} purchase of ${productId}.`);
    return found;
  }

  function change(purchase: FakePurchase, state: 'paid' | 'revoked'): void {
    purchase.state = state;
    if (state === 'paid') awaited.get(purchase)?.();
    if (!google) for (const listener of listeners) listener({ ...purchase });
  }

  const isRunning = ({ state, status }: FakePurchase): boolean =>
    state === 'paid' && status !== 'expired' && status !== 'paused' && status !== 'billing_retry';

  function isListed(purchase: FakePurchase): boolean {
    if (purchase.productType === 'consumable' && purchase.finished) return false;
    return google ? purchase.state === 'pending' || isRunning(purchase) : purchase.state !== 'pending';
  }

  const isInGroupOf =
    ({ id, group }: ConfiguredProduct) =>
    (purchase: FakePurchase): boolean =>
      purchase.productId === id || (!!group && purchase.group === group);

  function listingOf(product: ConfiguredProduct) {
    const listing = fakeListing(
      platform,
      product,
      offers.get(product.id) ?? [],
      !purchases.some(isInGroupOf(product)),
    );
    // Without `androidOffers`, a store sells a plan's first offer.
    for (const plan of listing.plans ?? []) plan.fixedOfferId = plan.offers[0]?.id ?? undefined;
    return listing;
  }

  /** Apple replaces a subscription of the same group by itself, and Google only when it is told to. */
  function replacedBy({ product, replacement }: NativePurchaseRequest): FakePurchase | undefined {
    if (google) return purchases.find(({ token }) => token === replacement?.token);
    return purchases
      .filter(isRunning)
      .filter(isInGroupOf(product))
      .find(({ productId }) => productId !== product.id);
  }

  function termsOf({ product, offer }: NativePurchaseRequest): Partial<FakePurchase> {
    const planId = google ? product.androidPlanId : undefined;
    const listed = listingOf(product).plans?.find(({ id }) => id === (planId ?? null))?.offers ?? [];
    const automatic = listed.find(({ type, eligibility }) =>
      google ? !store.capabilities?.androidOffers : type === 'introductory' && eligibility !== 'no',
    );
    const sold = offer ? listed.find(({ id }) => id === offer.id) : automatic;
    if (offer && !sold) throw iapError('OFFER_NOT_AVAILABLE', `The fake store has no offer ${offer.id}.`);
    return { planId, offerId: sold?.id ?? undefined, trial: sold?.payment === 'free-trial' };
  }

  async function purchase(request: NativePurchaseRequest): Promise<NativeTransaction> {
    const { product, appUserId, replacement } = request;
    const old = replacedBy(request);
    const isOwned = (item: FakePurchase): boolean =>
      item.productId === product.id && isRunning(item) && isListed(item);
    if (!old && purchases.some(isOwned))
      throw iapError('ALREADY_PURCHASED', `${product.id} is already owned.`);
    const terms = termsOf(request);
    const outcome = outcomes.shift() ?? 'paid';
    if (outcome instanceof Error) throw outcome;
    if (outcome === 'cancelled') throw iapError('USER_CANCELLED', 'The user cancelled.');
    if (outcome === 'scheduled' || replacement?.mode === 'deferred') {
      if (!old) throw new Error(`The fake store has no subscription for ${product.id} to follow.`);
      return { ...Object.assign(old, { nextProductId: product.id }) };
    }
    const bought = add(product, { ...terms, state: outcome, finished: false, appUserId });
    const endOld = (): void => void Object.assign(old ?? {}, { status: 'expired' });
    if (outcome === 'paid') endOld();
    else awaited.set(bought, endOld);
    return { ...bought };
  }

  const store: FakeStore = {
    platform,
    capabilities:
      capabilities ??
      (google
        ? { androidOffers: true, replacement: true }
        : { promotionalOffers: true, winBackOffers: true }),
    purchases,
    opened,
    next: (...planned) => void outcomes.push(...planned),
    own: (product) => void add(product, { state: 'paid', finished: true }),
    approve: (productId) => change(newest(productId, 'pending'), 'paid'),
    decline: (productId) => void purchases.splice(purchases.indexOf(newest(productId, 'pending')), 1),
    refund: (productId) => change(newest(productId, 'paid'), 'revoked'),
    addOffer: (productId, offer = {}) =>
      void offers.set(productId, [...(offers.get(productId) ?? []), offer]),
    setStatus: (productId, status) => void Object.assign(newest(productId, 'paid'), { status }),

    getProducts: async (products) => products.map(listingOf),
    purchase,
    manageSubscriptions: async () => void opened.push('subscriptions'),
    redeemOfferCode: async () => void opened.push('offer-code'),
    getPurchases: async () => purchases.filter(isListed).map((purchase) => ({ ...purchase })),
    async finish({ token }) {
      for (const purchase of purchases) if (purchase.token === token) purchase.finished = true;
    },
    getStorefront: async () => ({ countryCode: 'US', countryCodeRaw: google ? 'US' : 'USA', platform }),
    onUpdate(listener) {
      listeners.add(listener);
      return () => void listeners.delete(listener);
    },
  };
  return store;
}
