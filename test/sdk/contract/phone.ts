import { randomUUID } from 'node:crypto';
import { DIRECT, GUESTS, TEST_CONFIG } from '../../support/config.ts';
import { QUEUE, withEventLog } from '../phone.ts';

const SELLING = {
  basic_monthly: { group: 'premium' },
  premium_monthly: {
    group: 'premium',
    androidPlanId: undefined,
    androidPlans: [{ id: 'monthly' }, { id: 'yearly' }],
    appleOffers: [{ id: 'loyal' }],
  },
};

/** The backend's config for every suite of the contract. */
export const CONTRACT_CONFIG = {
  ...DIRECT,
  ...GUESTS,
  products: TEST_CONFIG.products.map((product) => ({ ...product, ...SELLING[product.id] })),
};

export const accessOf = async (user) => ({ keys: await user.keys(), ...(await user.balances()).balances });

/** A phone with its storage and store account, whose app reaches the store through `device`. */
export async function phoneWith(device, world, platform) {
  const account = randomUUID();
  const { create, ...store } = device(world, platform, account);
  const values = new Map();
  const appStateListeners = new Set();
  let token = '';

  const storage = {
    getItem: async (key) => values.get(key) ?? null,
    setItem: async (key, value) => void values.set(key, value),
    removeItem: async (key) => void values.delete(key),
  };
  const appState = {
    addEventListener(_type, listener) {
      appStateListeners.add(listener);
      return { remove: () => void appStateListeners.delete(listener) };
    },
  };
  const network = {
    getAuthHeaders: async () => (token ? { Authorization: `Bearer ${token}` } : {}),
    async fetch(url, init) {
      const path = new URL(url).pathname.replace('/api/iap/', '');
      phone.requests.push(path);
      if (phone.unreachable && path.startsWith(phone.unreachable))
        throw new TypeError('Network request failed');
      return fetch(url, init);
    },
  };

  const phone = {
    ...store,
    account,
    storage: values,
    appStateListeners,
    requests: [],
    /** The start of the paths that the network can't reach. */
    unreachable: '',
    sent: (path) => phone.requests.filter((request) => request.startsWith(path)),
    queued: () => JSON.parse(values.get(QUEUE) ?? '[]'),
    setAppState: (state) => [...appStateListeners].forEach((listener) => void listener(state)),

    async signIn(user = world.user()) {
      token = user && (await world.stack.tokenFor(user.id));
      phone.user = user;
      return user;
    },

    /** `wrap` is given each of the app's I/O ports: storage, store and network. */
    create({ options, ...config } = {}, wrap = (port) => port) {
      const backend = { baseUrl: world.stack.url, retries: 0, ...wrap(network) };
      const settings = {
        storage: wrap(storage),
        appState,
        backend,
        options: { logLevel: 'silent', ...options },
      };
      return withEventLog(create({ ...settings, ...config }, wrap));
    },

    /** Starts the app, and lets its first refresh and recovery end. */
    async launch(config = {}) {
      const iap = phone.create(config);
      await iap.initialize();
      await iap.refresh();
      return iap;
    },
  };
  await phone.signIn();
  return phone;
}
