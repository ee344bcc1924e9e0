import { setImmediate as turn } from 'node:timers/promises';

const iso = (time) => new Date(time).toISOString();
const pluginError = (message, code = undefined) => Object.assign(new Error(message), { code });

const ERRORS = {
  apple: {
    cancel: ['User cancelled'],
    pending: ['Transaction pending'],
    error: ['Unable to Complete Request'],
  },
  google: {
    cancel: ['Purchase is not purchased', 'USER_CANCELED'],
    pending: ['Purchase is pending'],
    owned: ['Purchase is not purchased', 'ITEM_ALREADY_OWNED'],
    error: ['Purchase is not purchased', 'ERROR'],
  },
};

const period = (numberOfUnits, unit) => ({ numberOfUnits, unit: 'DWMY'.indexOf(unit) });
const priced = (price) => ({ price, priceString: `$${price}`, currencyCode: 'USD' });

/** In the order that Play lists them. The free week is for accounts that never had the product. */
const PLAY_OFFERS = [
  { plan: 'yearly', price: 49.99, period: period(1, 'Y') },
  { plan: 'monthly', price: 4.99, period: period(1, 'M'), offerId: 'free-week' },
  { plan: 'monthly', price: 4.99, period: period(1, 'M') },
];

/** The plugin prices every row, and every "discount", by the phase that recurs for ever: the full price. */
function playRow(productId, offer, offers) {
  const siblings = offer.offerId ? [] : offers.filter(({ plan, offerId }) => plan === offer.plan && offerId);
  return {
    planIdentifier: productId,
    identifier: offer.plan,
    offerId: offer.offerId,
    offerToken: `${offer.plan}/${offer.offerId ?? ''}`,
    ...priced(offer.price),
    introductoryPrice: null,
    discounts: siblings.map(({ offerId, price, period: subscriptionPeriod }) => ({
      identifier: offerId,
      type: 1,
      ...priced(price),
      paymentMode: 2,
      numberOfPeriods: 0,
      subscriptionPeriod,
    })),
  };
}

/** StoreKit lists a product's offers whoever is asking. */
const appleSubscription = (group) => ({
  subscriptionGroupIdentifier: group,
  subscriptionPeriod: period(1, 'M'),
  introductoryPrice: {
    identifier: '',
    type: 0,
    ...priced(0),
    paymentMode: 0,
    numberOfPeriods: 1,
    subscriptionPeriod: period(1, 'W'),
  },
  discounts: [
    {
      identifier: 'loyal',
      type: 1,
      ...priced(2.99),
      paymentMode: 2,
      numberOfPeriods: 3,
      subscriptionPeriod: period(1, 'M'),
    },
  ],
});

function appleTransaction(receipt) {
  return {
    transactionId: receipt.token,
    productIdentifier: receipt.productId,
    productType: receipt.type === 'subscription' ? 'subs' : 'inapp',
    jwsRepresentation: receipt.jws,
    purchaseDate: iso(receipt.purchasedAt),
    expirationDate: receipt.expiresAt ? iso(receipt.expiresAt) : undefined,
    isActive: receipt.expiresAt ? receipt.expiresAt > Date.now() : undefined,
    revocationDate: receipt.refunded ? iso(Date.now()) : undefined,
    appAccountToken: receipt.uuid?.toUpperCase(),
  };
}

function googleTransaction(receipt) {
  return {
    transactionId: receipt.token,
    purchaseToken: receipt.token,
    productIdentifier: receipt.productId,
    productType: receipt.type === 'subscription' ? 'subs' : 'inapp',
    purchaseState: receipt.pending ? '2' : '1',
    isAcknowledged: receipt.acknowledged,
    appAccountToken: receipt.uuid,
  };
}

/** `@capgo/native-purchases` with its quirks, for one store account of the sandbox store. */
export function fakePlugin(store, platform, account, products) {
  const google = platform === 'google';
  const toTransaction = google ? googleTransaction : appleTransaction;
  const listeners = new Set();
  const receipts = () => store.receipts({ account, store: platform });
  const kindOf = (id) =>
    products.find((item) => item.id === id)?.type === 'subscription' ? 'subs' : 'inapp';
  const groupOf = (id) => products.find((item) => item.id === id)?.group;
  const playOffers = (productId) =>
    PLAY_OFFERS.filter(
      ({ offerId }) => !offerId || store.eligibility({ account, store: platform, productId }).intro,
    );
  let billingClient = 0;

  function rowsOf(id) {
    if (kindOf(id) !== 'subs') return [{ identifier: id, ...priced(4.99) }];
    if (google) return playOffers(id).map((offer, _index, all) => playRow(id, offer, all));
    return [{ identifier: id, ...priced(4.99), ...appleSubscription(groupOf(id) ?? '21000001') }];
  }

  /** StoreKit replaces a subscription of the same group. A downgrade returns the transaction that is running. */
  async function changeOnApple(running, productId, uuid, outcome) {
    const when = outcome === 'downgrade' ? 'renewal' : 'now';
    const receipt = await store.changePlan(running, { productId, when, uuid });
    if (when === 'now') fake.sold.push(receipt);
    return toTransaction(receipt);
  }

  async function finish(token, control) {
    const receipt = [...fake.history, ...receipts()].find((item) => item.token === token);
    if (!receipt) throw pluginError(`Transaction not found or already finished. Transaction ID: ${token}`);
    await fake.beforeFinish?.(receipt);
    await store[control](receipt);
    fake.finished.push({ token, control });
  }

  const methods = {
    async getProducts({ productIdentifiers, productType }) {
      const rows = productIdentifiers
        .filter((id) => products.some((item) => item.id === id) && (!google || kindOf(id) === productType))
        .flatMap(rowsOf)
        .map((row) => ({ ...row, title: 'Title', description: '' }));
      // An outage looks the same as products that are not in the console.
      if (google && (rows.length === 0 || fake.down.includes(productType)))
        throw pluginError('Product not found');
      return { products: rows };
    },

    async purchaseProduct(options) {
      const { productIdentifier: productId, planIdentifier, appAccountToken: uuid } = options;
      if (google && options.productType === 'subs' && !planIdentifier) {
        throw pluginError('planIdentifier cannot be empty if productType is subs');
      }
      const held = receipts().findLast((item) => item.productId === productId && !item.refunded);
      if (held && google) throw pluginError(...ERRORS.google.owned);
      if (held && held.type === 'product') return toTransaction(held);
      const outcome = fake.outcomes.shift();
      if (outcome instanceof Error) throw outcome;
      if (outcome === 'hang') return new Promise(() => {});
      if (outcome === 'old')
        return toTransaction(receipts().findLast((item) => item.productId === productId));
      if (outcome === 'cancel' || outcome === 'error') throw pluginError(...ERRORS[platform][outcome]);
      const isRival = (item) =>
        groupOf(productId) && groupOf(item.productId) === groupOf(productId) && item.expiresAt > Date.now();
      const running = !google && receipts().findLast(isRival);
      if (running && running.productId !== productId) return changeOnApple(running, productId, uuid, outcome);

      // The plugin sells a plan's first offer, and the very first for a plan that it cannot find.
      const offers = planIdentifier ? playOffers(productId) : [];
      const offer = offers.find(({ plan }) => plan === planIdentifier) ?? offers[0];
      const listsPlans = products.find(({ id }) => id === productId)?.androidPlans;
      const receipt = await store.buy({
        planId: listsPlans && offer?.plan,
        store: platform,
        productId,
        account,
        uuid,
        pending: outcome === 'pending',
      });
      fake.sold.push({ ...receipt, plan: offer?.plan, offer: offer?.offerId });
      if (outcome) throw pluginError(...ERRORS[platform][outcome === 'pending' ? 'pending' : 'error']);
      if (google && options.isConsumable) await finish(receipt.token, 'consume');
      else if (options.autoAcknowledgePurchases !== false) await finish(receipt.token, 'acknowledge');
      return google
        ? { ...toTransaction(receipt), productType: productId.includes('sub') ? 'subs' : 'inapp' }
        : toTransaction(receipt);
    },

    getPurchases: async () => ({ purchases: [...fake.history, ...receipts()].map(toTransaction) }),
    acknowledgePurchase: ({ purchaseToken }) => finish(purchaseToken, 'acknowledge'),
    async consumePurchase({ purchaseToken }) {
      if (!google) throw pluginError('consumePurchase is only available on Android');
      await finish(purchaseToken, 'consume');
    },
    async restorePurchases() {
      for (const { token } of receipts()) await finish(token, 'acknowledge');
    },
    getStorefront: async () => ({ countryCode: google ? 'DE' : 'DEU' }),
  };

  const withBillingClient = (method) => async (options) => {
    const own = ++billingClient;
    await turn();
    if (google && own !== billingClient) throw pluginError('The billing client was closed by a later call');
    return method(options);
  };

  const fake = {
    /**
     * How the next purchases end: `cancel`, `pending`, `error`, `charged` for an error after payment, `hang`,
     * `old` for the product's last transaction, `downgrade`, or an error to throw.
     */
    outcomes: [],
    /** The product types that Play fails to list. */
    down: [],
    /** Finished consumables, which iOS lists with `SKIncludeConsumableInAppPurchaseHistory`. */
    history: [],
    screens: [],
    sold: [],
    finished: [],
    beforeFinish: undefined,
    listeners,
    receipts,
    /** What iOS does with a transaction from outside a purchase. Nobody who listens later hears of it. */
    async report(receipt) {
      await store.acknowledge(receipt);
      for (const listener of listeners) listener(appleTransaction(receipt));
    },
    plugin: {
      ...Object.fromEntries(
        Object.entries(methods).map(([name, method]) => [name, withBillingClient(method)]),
      ),
      manageSubscriptions: async () => void fake.screens.push('subscriptions'),
      async presentOfferCodeRedeemSheet() {
        if (google) throw pluginError('presentOfferCodeRedeemSheet is only available on iOS');
        fake.screens.push('redeem');
      },
      async addListener(_event, listener) {
        listeners.add(listener);
        return { remove: async () => void listeners.delete(listener) };
      },
    },
  };
  return fake;
}
