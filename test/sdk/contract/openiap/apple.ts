import { dollars, purchaseError, SHOP } from './shop.ts';

const GROUP = '21000001';
const TYPES = {
  subscription: 'auto-renewable-subscription',
  product: 'non-consumable',
  consumable: 'consumable',
};

// Win-back offers are left out, as in `makeStandardizedSubscriptionOffers`.
function offersOf({ freeWeek, promotionalOffers = {} }) {
  const offer = (id, type, price, paymentMode, unit, periodCount) => ({
    id,
    type,
    price,
    displayPrice: dollars(price),
    currency: null,
    paymentMode,
    period: { unit, value: 1 },
    periodCount,
  });
  const offers = Object.entries(promotionalOffers).map(([id, price]) =>
    offer(id, 'promotional', price, 'pay-as-you-go', 'month', 3),
  );
  if (freeWeek) offers.unshift(offer('', 'introductory', 0, 'free-trial', 'week', 1));
  return offers.length > 0 ? offers : null;
}

function toProduct(id, type) {
  const { price } = SHOP[id];
  return {
    id,
    platform: 'ios',
    type: type === 'subscription' ? 'subs' : 'in-app',
    typeIOS: TYPES[type],
    title: `Title of ${id}`,
    description: '',
    price,
    displayPrice: dollars(price),
    currency: 'USD',
    ...(type === 'subscription' && {
      subscriptionGroupIdIOS: GROUP,
      subscriptionPeriodNumberIOS: '1',
      subscriptionPeriodUnitIOS: 'month',
      subscriptionOffers: offersOf(SHOP[id]),
    }),
  };
}

const isInactive = ({ type, refunded, expiresAt }) =>
  type === 'subscription' && (refunded || expiresAt <= Date.now());

/**
 * One launch's `OpenIapModule.swift`, which both libraries call on iOS.
 * Its quirks for `account.outcomes`: `expired` and `thrown-cancel`.
 */
export function appleModule(account, emit) {
  const { controls } = account;
  const emitted = new Set();
  const subscriptions = () => account.receipts().filter(({ type }) => type === 'subscription');
  const isUnfinished = ({ token, acknowledged }) => !acknowledged || account.unfinished.has(token);
  let connected = false;

  function toPurchase(receipt) {
    const renews = receipt.type === 'subscription';
    return {
      id: receipt.token,
      transactionId: receipt.token,
      originalTransactionIdentifierIOS: receipt.originalTransactionId,
      productId: receipt.productId,
      purchaseToken: receipt.jws,
      purchaseState: 'purchased',
      store: 'apple',
      quantity: 1,
      transactionDate: receipt.purchasedAt,
      expirationDateIOS: receipt.expiresAt,
      revocationDateIOS: receipt.refunded ? Date.now() : null,
      appAccountToken: receipt.uuid?.toUpperCase(),
      ownershipTypeIOS: 'purchased',
      subscriptionGroupIdIOS: renews ? GROUP : null,
      isAutoRenewing: renews,
      renewalInfoIOS: renews
        ? {
            willAutoRenew: true,
            autoRenewPreference: receipt.productId,
            renewalDate: receipt.expiresAt,
          }
        : null,
    };
  }

  function announce(receipt) {
    emit.updated(toPurchase(receipt), emitted.has(receipt.token));
    emitted.add(receipt.token);
  }

  function fail(error) {
    emit.error(error);
    throw error;
  }

  function chooseOffer(props) {
    const { sku, withOffer, promotionalOfferJWS, winBackOffer } = props;
    if (winBackOffer && !SHOP[sku].winBackOffers?.includes(winBackOffer.offerId))
      throw purchaseError('developer-error', `Win-back offer not found: ${winBackOffer.offerId}.`);
    if (promotionalOfferJWS && account.oldXcode)
      throw purchaseError(
        'developer-error',
        'JWS promotional offers require Xcode 26+ / Swift 6.3 compiler+.',
      );
    if (winBackOffer) return { kind: 'win-back', id: winBackOffer.offerId };
    if (withOffer) {
      // Swift also reads the timestamp from a string, which is what `react-native-iap` sends.
      const signature = { ...withOffer, timestamp: Number(withOffer.timestamp) };
      return { kind: 'promotional', id: withOffer.identifier, signature };
    }
    if (promotionalOfferJWS)
      return { kind: 'promotional', id: promotionalOfferJWS.offerId, jws: promotionalOfferJWS.jws };
    return SHOP[sku].freeWeek && subscriptions().length === 0 ? { kind: 'trial' } : undefined;
  }

  function charge(held, { productId, uuid, offer, pending }) {
    if (held?.type !== 'subscription') return account.buy(productId, { uuid, pending, offer });
    if (isInactive(held)) return controls.resubscribe(held, { productId, uuid, offer });
    return controls.changePlan(held, { productId, uuid, offer, pending });
  }

  /** What StoreKit's `purchase()` gives: a new transaction, or the one that the account already holds. */
  async function sell(props, offer, pending) {
    const { sku: productId, appAccountToken: uuid } = props;
    const type = account.typeOf(productId);
    const held =
      type === 'subscription'
        ? subscriptions().at(-1)
        : account.receipts().find((item) => item.productId === productId && !item.refunded);
    const running = held && type !== 'consumable' && !isInactive(held);
    if (running && held.productId === productId && !offer) return held;
    if (running && SHOP[productId].price <= SHOP[held.productId].price) {
      await controls.changePlan(held, { productId, uuid, offer, when: 'renewal' });
      return held;
    }
    const receipt = await charge(held, { productId, uuid, offer, pending });
    account.sold.push({ ...receipt, offer: offer?.id ?? offer?.kind });
    if (!pending) account.unfinished.add(receipt.token);
    return receipt;
  }

  async function performPurchase(props) {
    if (!account.typeOf(props.sku)) throw purchaseError('sku-not-found', 'SKU not found');
    const offer = chooseOffer(props);
    await account.atSheet?.();
    const outcome = account.outcomes.shift();
    if (outcome === 'cancel') throw purchaseError('user-cancelled', 'User cancelled the purchase flow');
    // With `withOffer`, whatever StoreKit throws gets this code, even a cancellation.
    if (outcome === 'thrown-cancel' && props.withOffer)
      throw purchaseError('purchase-error', 'Promotional offer purchase failed: Request Canceled');
    if (outcome === 'thrown-cancel') throw purchaseError('user-cancelled', 'Request Canceled');
    if (outcome === 'error') throw purchaseError('unknown', 'Unable to Complete Request');
    if (outcome === 'expired') {
      await account.finish(subscriptions().at(-1), 'acknowledge');
      throw purchaseError(
        'purchase-error',
        'Finished an inactive subscription transaction. Please retry the purchase.',
      );
    }
    const receipt = await sell(props, offer, outcome === 'pending');
    if (outcome === 'pending') throw purchaseError('deferred-payment', 'The payment was deferred');
    if (outcome === 'charged') throw purchaseError('unknown', 'Unable to Complete Request');
    if (props.andDangerouslyFinishTransactionAutomatically) await account.finish(receipt, 'acknowledge');
    announce(receipt);
    return toPurchase(receipt);
  }

  account.module = {
    /** `Transaction.updates`. A subscription that has ended is finished, and neither it nor a refund is reported. */
    async hear(receipt) {
      if (!connected) return;
      if (isInactive(receipt)) await account.finish(receipt, 'acknowledge');
      else if (!receipt.refunded) announce(receipt);
    },
  };

  return {
    async initConnection() {
      if (connected) return true;
      connected = true;
      for (const receipt of account.receipts().filter(isUnfinished)) await account.module.hear(receipt);
      return true;
    },
    async endConnection() {
      connected = false;
      emitted.clear();
      return true;
    },
    async fetchProducts(skus, type) {
      if (account.down) fail(purchaseError('query-product', 'The request timed out.'));
      return skus
        .filter(account.typeOf)
        .map((id) => toProduct(id, account.typeOf(id)))
        .filter((product) => type === 'all' || product.type === type);
    },
    requestPurchase: (_type, props) =>
      performPurchase(props).catch((error) =>
        fail(purchaseError(error.code ?? 'purchase-error', error.message, props.sku)),
      ),

    /** The active ones are `currentEntitlements` without those past their date, so without a grace period. */
    async getAvailablePurchases(onlyActive) {
      const newest = subscriptions().at(-1);
      const isActive = (receipt) =>
        receipt.type === 'subscription'
          ? receipt.token === newest.token && !isInactive(receipt)
          : receipt.type !== 'consumable' && !receipt.refunded;
      return account
        .receipts()
        .filter((receipt) => !onlyActive || isActive(receipt))
        .map(toPurchase);
    },
    getPendingTransactionsIOS: async () => account.receipts().filter(isUnfinished).map(toPurchase),
    async finishTransaction(id) {
      const receipt = account.receipts().find((item) => item.token === id && isUnfinished(item));
      if (receipt) await account.finish(receipt, 'acknowledge');
    },
    isEligibleForIntroOfferIOS: async (group) => group === GROUP && subscriptions().length === 0,
    async syncIOS() {
      account.screens.push('sign-in');
      if (account.outcomes.shift() === 'cancel') throw purchaseError('user-cancelled', 'Request Canceled');
      return true;
    },
    getStorefront: async () => 'DEU',
    deepLinkToSubscriptions: async () => void account.screens.push('subscriptions'),
    redeemOfferCode: async () => void account.screens.push('redeem'),
  };
}
