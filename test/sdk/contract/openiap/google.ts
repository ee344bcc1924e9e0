import { dollars, purchaseError, SHOP } from './shop.ts';

const NOT_PREPARED = purchaseError('not-prepared', 'Billing client not ready');
const never = () => new Promise(() => {});

const phase = (price, billingPeriod, billingCycleCount) => ({
  billingPeriod,
  billingCycleCount,
  // 1 recurs for ever, and 2 for a number of cycles.
  recurrenceMode: billingCycleCount ? 2 : 1,
  formattedPrice: price ? dollars(price) : 'Free',
  priceAmountMicros: String(Math.round(price * 1e6)),
  priceCurrencyCode: 'USD',
});

/** Play lists only the offers that the account is eligible for, and in no useful order. */
function playOffers(id, hasSubscribed) {
  const { price, yearlyPrice, freeWeek } = SHOP[id];
  const monthly = phase(price, 'P1M', 0);
  const introductory = freeWeek && !hasSubscribed;
  return [
    yearlyPrice && { basePlanId: 'yearly', phases: [phase(yearlyPrice, 'P1Y', 0)] },
    introductory && {
      basePlanId: 'monthly',
      offerId: 'half-price',
      phases: [phase(4.99, 'P1M', 2), monthly],
    },
    introductory && { basePlanId: 'monthly', offerId: 'free-week', phases: [phase(0, 'P1W', 1), monthly] },
    { basePlanId: 'monthly', phases: [monthly] },
  ]
    .filter(Boolean)
    .map((offer) => ({ ...offer, token: `${id}/${offer.basePlanId}/${offer.offerId ?? ''}` }));
}

/** As in `BillingConverters.kt`: a plain base plan is called introductory, and every real offer promotional. */
function toOffer({ basePlanId, offerId, phases, token }) {
  const [first] = phases;
  const price = first.priceAmountMicros / 1e6;
  return {
    id: offerId ?? basePlanId,
    type: offerId ? 'promotional' : 'introductory',
    paymentMode: price === 0 ? 'free-trial' : 'pay-as-you-go',
    price,
    displayPrice: first.formattedPrice,
    currency: 'USD',
    period: { unit: { W: 'week', M: 'month', Y: 'year' }[first.billingPeriod[2]], value: 1 },
    periodCount: first.billingCycleCount,
    basePlanIdAndroid: basePlanId,
    offerTokenAndroid: token,
    offerTagsAndroid: [],
    pricingPhasesAndroid: { pricingPhaseList: phases },
  };
}

/**
 * One launch's `OpenIapModule.kt`, which both libraries call on Android. A purchase that fails resolves with
 * an empty list, and only the error listener says why. Its quirks for `account.outcomes`: `silent`, `paid-silently`
 * and `no-purchase`.
 */
export function googleModule(account, emit) {
  const { controls } = account;
  const kindOf = (id) => account.typeOf(id) && (account.typeOf(id) === 'subscription' ? 'subs' : 'in-app');
  const offersOf = (id) =>
    playOffers(
      id,
      account.sold.some(({ type }) => type === 'subscription'),
    );
  let connected = false;
  let purchasing = false;

  const toPurchase = (receipt) => ({
    id: receipt.orderId ?? receipt.token,
    transactionId: receipt.orderId,
    purchaseToken: receipt.token,
    productId: receipt.productId,
    ids: [receipt.productId],
    purchaseState: receipt.pending ? 'pending' : 'purchased',
    store: 'google',
    quantity: 1,
    transactionDate: receipt.purchasedAt,
    isAutoRenewing: !!controls.truth({ handle: receipt.handle })[0].renewsAt,
    isSuspendedAndroid: receipt.type === 'subscription' ? false : null,
    isAcknowledgedAndroid: receipt.acknowledged,
    obfuscatedAccountIdAndroid: receipt.uuid,
    packageNameAndroid: 'com.example.app',
  });

  function requireConnection() {
    if (!connected) throw NOT_PREPARED;
  }

  function toProduct(id, type) {
    const row = { id, platform: 'android', type: kindOf(id) ?? 'in-app', description: '' };
    if (!kindOf(id) || (type !== 'all' && kindOf(id) !== type))
      return { ...row, title: '', displayPrice: '', currency: '', productStatusAndroid: 'not-found' };
    const offers = row.type === 'subs' ? offersOf(id) : undefined;
    // A subscription's own price is that of whichever base plan comes first.
    const price = offers ? offers[0].phases.at(-1).priceAmountMicros / 1e6 : SHOP[id].price;
    const listing = { price, displayPrice: dollars(price), currency: 'USD' };
    return {
      ...row,
      ...listing,
      title: `Title of ${id}`,
      productStatusAndroid: 'ok',
      subscriptionOffers: offers?.map(toOffer),
      discountOffers: offers ? undefined : [{ ...listing, type: 'one-time', offerTokenAndroid: `${id}/buy` }],
    };
  }

  function chooseOffer(type, sku, { subscriptionOffers, offerToken }) {
    const wanted = subscriptionOffers?.[0]?.offerToken;
    const offer = type === 'subs' && offersOf(sku).find(({ token }) => !wanted || token === wanted);
    if (type === 'subs' ? !offer : offerToken && offerToken !== `${sku}/buy`)
      throw purchaseError('sku-offer-mismatch', 'SKU and offer token count mismatch');
    return offer || {};
  }

  /** Without `subscriptionProductReplacementParams`, the old token alone charges the full price. */
  function replace(sku, props, terms) {
    const old = account.receipts().find(({ token }) => token === props.purchaseToken);
    const { oldProductId = old?.productId, replacementMode = 'charge-full-price' } =
      props.subscriptionProductReplacementParams ?? {};
    if (!old || old.productId !== oldProductId || !old.acknowledged)
      throw purchaseError('developer-error', 'Invalid arguments provided to the API');
    const mode = replacementMode.toUpperCase().replaceAll('-', '_');
    return controls.changePlan(old, { productId: sku, mode, ...terms });
  }

  async function launchBillingFlow(type, props) {
    const [sku] = props.skus;
    if (kindOf(sku) !== type) throw purchaseError('sku-not-found', 'SKU not found');
    const { basePlanId, offerId } = chooseOffer(type, sku, props);
    // ITEM_ALREADY_OWNED: the module looks the purchase up, and reports it as if it were new.
    const owned = !props.purchaseToken && account.receipts().find(({ productId }) => productId === sku);
    if (owned) return deliver(owned);

    await account.atSheet?.();
    const outcome = account.outcomes.shift();
    if (outcome === 'cancel') throw purchaseError('user-cancelled', 'User cancelled the operation');
    if (outcome === 'error') throw purchaseError('service-error', 'Billing error');
    if (outcome === 'silent') return never();
    const terms = {
      uuid: props.obfuscatedAccountId,
      pending: outcome === 'pending',
      planId: basePlanId,
      offer: offerId && { kind: offerId === 'free-week' ? 'trial' : 'intro', id: offerId },
    };
    const receipt = await (props.purchaseToken ? replace(sku, props, terms) : account.buy(sku, terms));
    const mode = props.subscriptionProductReplacementParams?.replacementMode;
    account.sold.push({ ...receipt, plan: basePlanId, offer: offerId, mode });
    if (outcome === 'charged') throw purchaseError('service-error', 'Billing error');
    if (outcome === 'paid-silently') return never();
    // Play may answer a deferred change with no purchase at all.
    if (outcome === 'no-purchase') return [];
    const delivered = deliver(receipt);
    // A purchase of another product, as after a deferred change, leaves the request open.
    return receipt.productId === sku ? delivered : never();
  }

  function deliver(receipt) {
    emit.updated(toPurchase(receipt));
    return [toPurchase(receipt)];
  }

  /** Gives false for a failure, which neither library passes on. */
  const finishWith = (control) => async (token) => {
    requireConnection();
    const receipt = account.receipts().find((item) => item.token === token);
    if (!receipt || account.down) return false;
    await account.finish(receipt, control);
    return true;
  };

  account.module = {
    hear: async (receipt) => connected && deliver(receipt),
    /** Play's service has stopped, as during its own update. */
    disconnect() {
      connected = false;
    },
  };

  return {
    async initConnection() {
      connected = !account.noBilling;
      return connected;
    },
    async endConnection() {
      connected = purchasing = false;
      return true;
    },
    async fetchProducts(skus, type) {
      requireConnection();
      if (account.down === true || account.down === type)
        throw purchaseError('query-product', 'Failed to query product');
      // With `all`, the failure of one type only leaves its products unknown.
      return skus.map((id) => toProduct(id, kindOf(id) === account.down ? 'none' : type));
    },
    async requestPurchase(type, props) {
      if (!connected) {
        emit.error(NOT_PREPARED);
        return [];
      }
      if (purchasing) {
        const busy = purchaseError('developer-error', 'Invalid arguments provided to the API');
        emit.error({ ...busy, debugMessage: 'Another purchase is already in progress' });
        throw { ...busy, debugMessage: 'Another purchase is already in progress' };
      }
      purchasing = true;
      const purchases = await launchBillingFlow(type, props).catch((error) => {
        emit.error(purchaseError(error.code ?? 'developer-error', error.message, props.skus[0]));
        return [];
      });
      purchasing = false;
      return purchases;
    },
    async getAvailablePurchases(type = undefined) {
      requireConnection();
      return account
        .receipts()
        .filter(({ productId }) => !type || kindOf(productId) === type)
        .map(toPurchase);
    },
    acknowledgePurchaseAndroid: finishWith('acknowledge'),
    consumePurchaseAndroid: finishWith('consume'),
    getStorefront: async () => 'DE',
    deepLinkToSubscriptions: async (sku) => void account.screens.push(`subscriptions${sku ? `/${sku}` : ''}`),
    redeemOfferCode: async () => void account.screens.push('redeem'),
  };
}
