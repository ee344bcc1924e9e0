/** What App Store Connect and the Play Console hold. Prices are in dollars. */
export const SHOP = {
  basic_monthly: { price: 4.99 },
  premium_monthly: {
    price: 9.99,
    yearlyPrice: 79.99,
    freeWeek: true,
    promotionalOffers: { loyal: 5.99 },
    winBackOffers: ['come_back'],
  },
  remove_ads: { price: 2.99 },
  season_pass: { price: 7.99 },
  coins_100: { price: 0.99 },
};

export const dollars = (price) => `$${price.toFixed(2)}`;
export const purchaseError = (code, message, productId = undefined) => ({ code, message, productId });

/** What outlives a launch of the app: one store account, and what a test asks of it or learns from it. */
export function storeAccount(store, platform, name, products) {
  const account = {
    platform,
    /** How the next purchases end: `cancel`, `pending`, `error`, `charged`, or a quirk that the module names. */
    outcomes: [],
    sold: [],
    finished: [],
    /** The screens that the store has shown, other than payment sheets. */
    screens: [],
    beforeFinish: undefined,
    /** Runs while a payment sheet is open. */
    atSheet: undefined,
    /** The native module of the running app. */
    module: undefined,
    /** `true`, or on Android the one type of product whose look-ups fail. */
    down: false,
    noBilling: false,
    oldXcode: false,
    /** StoreKit finishes each transaction, where the sandbox store has one flag for a whole subscription. */
    unfinished: new Set(),

    typeOf: (id) => (SHOP[id] ? products.find((product) => product.id === id)?.type : undefined),
    receipts: () => store.receipts({ account: name, store: platform }),
    controls: store,
    buy: (productId, options) => store.buy({ store: platform, productId, account: name, ...options }),

    async finish(receipt, control) {
      await account.beforeFinish?.(receipt);
      await store[control](receipt);
      account.unfinished.delete(receipt.token);
      account.finished.push({ token: receipt.token, control });
    },

    /** Something happened outside a purchase call, such as a renewal or an approval. */
    async report(receipt) {
      account.unfinished.add(receipt.token);
      await account.module?.hear(receipt);
    },
  };
  return account;
}
