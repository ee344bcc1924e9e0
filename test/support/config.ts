export const TEST_CONFIG = {
  apps: { apple: { bundleId: 'com.example.app' }, google: { packageName: 'com.example.app' } },
  auth: { issuer: 'https://id.example.com/', audience: 'my-app', sharedSecret: true },
  products: [
    {
      id: 'basic_monthly',
      type: 'subscription',
      androidPlanId: 'monthly',
      entitlements: [{ key: 'premium', tier: 'basic' }],
    },
    {
      id: 'premium_monthly',
      type: 'subscription',
      androidPlanId: 'monthly',
      entitlements: [{ key: 'premium', tier: 'pro' }],
    },
    { id: 'old_plan', type: 'subscription', listed: false, entitlements: ['premium'] },
    { id: 'remove_ads', type: 'product', entitlements: ['remove_ads'] },
    { id: 'season_pass', type: 'product', duration: 'P90D', entitlements: ['season'] },
    { id: 'coins_100', type: 'consumable', credits: { coins: 100 } },
  ],
  // The worker's rate limit uses real time, which tests have no use for.
  background: { lookupsPerSecond: 10_000 },
};

export const DIRECT_APPS = {
  apple: {
    bundleId: 'com.example.app',
    direct: { appAppleId: 1234567890, issuerId: '57246542-96fe-1a63-e053-0824d011072a', keyId: 'ABCDE12345' },
  },
  google: {
    packageName: 'com.example.app',
    direct: { pushServiceAccount: 'push@example.iam.gserviceaccount.com' },
  },
};

/** The part of a config that chooses each connection. */
export const CONNECTIONS = { attesto: {}, direct: { apps: DIRECT_APPS } };
export const DIRECT = CONNECTIONS.direct;

export const GUESTS = { auth: { ...TEST_CONFIG.auth, guests: true } };

/** A subscription whose base plans differ, a cheaper one of its group, and a product that one store sells. */
export const PLANS = {
  products: [
    {
      id: 'club',
      type: 'subscription',
      group: 'membership',
      entitlements: ['club'],
      androidPlans: [{ id: 'month' }, { id: 'year', entitlements: ['club', 'archive'] }],
    },
    {
      id: 'club_lite',
      type: 'subscription',
      group: 'membership',
      entitlements: ['lite'],
      androidPlans: [{ id: 'month' }, { id: 'year', entitlements: ['lite', 'stickers'] }],
    },
    { id: 'ios_supporter', type: 'subscription', stores: ['apple'], entitlements: ['supporter'] },
    ...TEST_CONFIG.products,
  ],
};

/** The usual catalog, with a promotional offer on `premium_monthly`. Only the direct connection can sign it. */
export const OFFERS = {
  ...DIRECT,
  products: TEST_CONFIG.products.map((product) =>
    product.id === 'premium_monthly' ? { ...product, appleOffers: [{ id: 'come_back' }] } : product,
  ),
};
