import type { Access, BackendAdapter, VerifyResponse } from '../backend/adapter.ts';
import { IAPError, iapError } from '../errors.ts';
import { DAY } from '../time.ts';
import type { ConfiguredProduct, EntitlementBase, Subscription } from '../types.ts';
import type { FakePurchase, FakeStore } from './fake-store.ts';

type Benefits = readonly (string | { key: string; [field: string]: unknown })[];

/** A product as `paidup.config.json` lists it. */
export interface FakeProduct extends ConfiguredProduct {
  entitlements?: Benefits;
  credits?: Record<string, number>;
  androidPlans?: readonly { id: string; entitlements?: Benefits }[];
}

/** A backend in memory, for one user and any number of guests. Pass it to `createIAP` as `backend.adapter`. */
export interface FakeBackend extends BackendAdapter {
  /** While true, every call fails with `BACKEND_UNAVAILABLE`. */
  down: boolean;
}

const USER = 'user';
const UUID = '00000000-0000-4000-8000-000000000000';
const MANAGEMENT_URLS = {
  apple: 'https://apps.apple.com/account/subscriptions',
  google: 'https://play.google.com/store/account/subscriptions',
};

const endOf = ({ purchasedAt = '' }: FakePurchase): string =>
  new Date(Date.parse(purchasedAt) + 30 * DAY).toISOString();

function entitlementsOf(purchase: FakePurchase, product: FakeProduct | undefined): EntitlementBase[] {
  if (purchase.status === 'billing_retry' || purchase.status === 'paused') return [];
  const plan = product?.androidPlans?.find(({ id }) => id === purchase.planId);
  return (plan?.entitlements ?? product?.entitlements ?? []).map((benefit) => ({
    ...(typeof benefit === 'string' ? { key: benefit } : benefit),
    productId: purchase.productId,
    expiresAt: product?.type === 'subscription' ? endOf(purchase) : null,
  }));
}

function toSubscription(purchase: FakePurchase): Subscription {
  const {
    productId,
    planId,
    group,
    platform: store,
    status = 'active',
    trial = false,
    nextProductId,
  } = purchase;
  return {
    productId,
    planId,
    group,
    store,
    status: status as Subscription['status'],
    willRenew: status !== 'cancelled',
    trial,
    expiresAt: endOf(purchase),
    nextProductId,
    managementUrl: MANAGEMENT_URLS[store],
  };
}

/** Gives entitlements for the fake store's paid purchases, once the SDK has submitted them. A subscription lasts 30 days. */
export function createFakeBackend(store: FakeStore, products: readonly FakeProduct[]): FakeBackend {
  /** Who has each submitted purchase, by its token. A guest's token is its id. */
  const owners = new Map<string, string>();
  const purchases: readonly FakePurchase[] = store.purchases;
  let guestCount = 0;

  const productOf = (productId: string) => products.find(({ id }) => id === productId);
  const purchasesOf = (caller: string): FakePurchase[] =>
    purchases.filter(
      ({ token, state, status }) => owners.get(token) === caller && state === 'paid' && status !== 'expired',
    );

  function accessOf(caller: string): Required<Access> {
    const owned = purchasesOf(caller);
    const all = owned.flatMap((purchase) => entitlementsOf(purchase, productOf(purchase.productId)));
    return {
      entitlements: [...new Map(all.map((item) => [item.key, item])).values()],
      subscriptions: owned.filter(({ productType }) => productType === 'subscription').map(toSubscription),
    };
  }

  function balancesOf(caller: string): Record<string, number> {
    const balances: Record<string, number> = {};
    const credits = purchasesOf(caller).flatMap(({ productId }) =>
      Object.entries(productOf(productId)?.credits ?? {}),
    );
    for (const [currency, amount] of credits) balances[currency] = (balances[currency] ?? 0) + amount;
    return balances;
  }

  function verify(caller: string, id: string): VerifyResponse {
    const purchase = purchases.find(({ token }) => token === id);
    if (!purchase) return { valid: false, error: 'TRANSACTION_NOT_FOUND', permanent: true };
    if (purchase.state === 'revoked') return { valid: false, error: 'RECEIPT_REVOKED', permanent: true };
    const { productId, productType, nextProductId } = purchase;
    const owner = owners.get(id) ?? caller;
    // As in Paidup, anything but coins can be taken from a guest.
    if (owner !== caller && (owner === USER || productType === 'consumable'))
      return { valid: false, error: 'OWNED_BY_ANOTHER_USER', permanent: false };
    owners.set(id, caller);
    const transaction = { id, productId, ...(nextProductId && { expiresAt: endOf(purchase) }) };
    return { valid: true, transaction, ...accessOf(caller) };
  }

  function signOffer(productId: string, offerId: string) {
    if (!productOf(productId)?.appleOffers?.some(({ id }) => id === offerId)) {
      const message = `${productId} has no ${offerId} in its appleOffers.`;
      throw new IAPError({ code: 'BACKEND_AUTH_FAILED', message, backendCode: 'OFFER_NOT_ALLOWED' });
    }
    return {
      appAccountToken: UUID,
      withOffer: {
        identifier: offerId,
        keyIdentifier: 'fake',
        nonce: UUID,
        signature: 'fake',
        timestamp: Date.now(),
      },
      promotionalOfferJWS: { offerId, jws: 'fake' },
    };
  }

  async function respond<R>(make: () => R): Promise<R> {
    if (backend.down) throw iapError('BACKEND_UNAVAILABLE', 'The fake backend is down.');
    return make();
  }

  const calledAs = (caller: string): BackendAdapter => ({
    verifyApple: ({ transactionId }) => respond(() => verify(caller, transactionId)),
    verifyGoogle: ({ purchaseToken }) => respond(() => verify(caller, purchaseToken)),
    getEntitlements: () => respond(() => accessOf(caller).entitlements),
    getSubscriptions: async () => accessOf(caller).subscriptions,
    listProducts: () =>
      respond(() => products.map(({ entitlements: _entitlements, credits: _credits, ...listed }) => listed)),
    restore: ({ transactions }) =>
      respond(() => {
        const tokens = transactions.map((item) =>
          item.platform === 'apple' ? item.transactionId : item.purchaseToken,
        );
        const verifiedTokens = tokens.filter((token) => verify(caller, token).valid);
        return { valid: true, verifiedTokens, ...accessOf(caller) };
      }),
    getBalances: () => respond(() => ({ balances: balancesOf(caller) })),
    signAppleOffer: ({ productId, offerId }) => respond(() => signOffer(productId, offerId)),
    createGuest: (guestToken) =>
      respond(() => {
        const userId = guestToken ?? `paidup-guest-${String(++guestCount).padStart(32, '0')}`;
        return { userId, token: userId };
      }),
    linkGuest: (guestToken) =>
      respond(() => {
        for (const [token, owner] of owners) if (owner === guestToken) owners.set(token, caller);
        return accessOf(caller);
      }),
    asGuest: (guestToken = '') => calledAs(guestToken),
  });

  const backend: FakeBackend = { ...calledAs(USER), down: false };
  return backend;
}
