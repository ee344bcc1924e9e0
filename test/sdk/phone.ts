import { randomUUID } from 'node:crypto';
import { onTestFinished, vi } from 'vitest';
import { createIAP } from '../../sdk/src/index.ts';
import { createCapgoStore } from '../../sdk/src/native/capgo-store.ts';
import { createMemoryStorage } from '../../sdk/src/testing/index.ts';
import { fakePlugin } from './fake-plugin.ts';

export const PLATFORMS = ['apple', 'google'];
export const QUEUE = 'nosslabs_iap.unfinished_transactions';
export const CACHE = 'nosslabs_iap.entitlements';

const EVENTS = `ready purchase-started purchase-success purchase-cancelled purchase-pending purchase-failed
  purchase-pending-resolved verification-failed transaction-updated restore-started restore-completed
  purchase-scheduled entitlements-changed recovery-dropped-permanent`.split(/\s+/);

export const eventually = (check) => vi.waitFor(check, { timeout: 60_000, interval: 5 });
export const keysOf = (iap) => iap.getEntitlements().map(({ key }) => key);
export const unavailable = () => Response.json({ message: 'Down' }, { status: 503 });

/** A promise that the test opens when it likes. `reached` resolves once something waits at it. */
export function gate() {
  let open = () => {};
  let reach = () => {};
  const opened = new Promise((resolve) => {
    open = resolve;
  });
  const reached = new Promise((resolve) => {
    reach = resolve;
  });
  const pass = (value) => {
    reach();
    return opened.then(() => value);
  };
  return { open, reached, pass };
}

/** Records every event of an instance, and destroys it after the test. */
export function withEventLog(iap) {
  const events = [];
  for (const name of EVENTS) iap.on(name, (payload) => events.push({ name, ...payload }));
  onTestFinished(() => iap.destroy());
  return Object.assign(iap, { events, emitted: (name) => events.filter((event) => event.name === name) });
}

/** A device with its storage and store account, whose app runs the real SDK against the world's stack. */
export async function phoneIn(world, platform) {
  const { products } = world.stack.config;
  const account = randomUUID();
  const storage = new Map();
  const resumeListeners = new Set();
  let token = '';

  async function send(url, init) {
    const request = { path: new URL(url).pathname.replace('/api/iap/', ''), user: phone.user };
    Object.assign(request, { token: init.headers.Authorization, body: init.body && JSON.parse(init.body) });
    phone.requests.push(request);
    return (await phone.intercept?.(request, () => fetch(url, init))) ?? fetch(url, init);
  }

  const phone = {
    account,
    storage,
    native: fakePlugin(world.store, platform, account, products),
    requests: [],
    warnings: [],
    /** May respond to a request itself, or hold it back. `undefined` lets it through. */
    intercept: undefined,
    sent: (path) => phone.requests.filter((request) => request.path.startsWith(path)),
    queued: () => JSON.parse(storage.get(QUEUE) ?? '[]'),
    resume: () => resumeListeners.forEach((listener) => void listener()),
    /** A purchase that the SDK had no part in. */
    buyElsewhere: (productId, options = {}) =>
      world.store.buy({ store: platform, productId, account, ...options }),

    async signIn(user = world.user()) {
      token = user && (await world.stack.tokenFor(user.id));
      phone.user = user;
      return user;
    },

    /** `wrap` is given each of the app's I/O ports: storage, plugin and network. */
    create({ backend, options, ...config } = {}, wrap = (port) => port) {
      const warn = (message) => phone.warnings.push(message);
      const getAuthHeaders = async () => (token ? { Authorization: `Bearer ${token}` } : {});
      return withEventLog(
        createIAP({
          native: createCapgoStore(wrap(phone.native.plugin), platform, async () => 'com.example.app'),
          storage: { type: 'custom', adapter: wrap(createMemoryStorage(storage)) },
          backend: {
            baseUrl: world.stack.url,
            retries: 0,
            ...wrap({ getAuthHeaders, fetch: send }),
            ...backend,
          },
          options: { logger: { ...console, warn, error: warn }, ...options },
          onResume(listener) {
            resumeListeners.add(listener);
            return () => resumeListeners.delete(listener);
          },
          ...config,
        }),
      );
    },

    /** Starts the app, and lets its first refresh and recovery end. */
    async launch(config = {}) {
      const iap = phone.create(config);
      await iap.initialize();
      await iap.refresh().catch(() => {});
      return iap;
    },
  };
  await phone.signIn();
  return phone;
}
