import { createIAP } from '../../../sdk/src/index.ts';
import { createCapgoStore } from '../../../sdk/src/native/capgo-store.ts';
import { createIAP as createReactNativeIAP } from '../../../sdk/src/react-native/index.ts';
import { createFakeStore } from '../../../sdk/src/testing/index.ts';
import { fakePlugin } from '../fake-plugin.ts';
import { FAKE_LIBRARIES } from './openiap/libraries.ts';
import { launchNative } from './openiap/native.ts';
import { storeAccount } from './openiap/shop.ts';

// A device is one way for the SDK to reach a store. Each gives the contract suite:
//   native   `outcomes` for the next payment sheets, what was `sold` and `finished`, and a `beforeFinish` hook
//   create   the SDK, with `wrap` around the store's calls
//   approve  lets a pending payment go through
//   own      adds a finished purchase from another device

const withCore = ({ storage, appState, ...config }, native) =>
  createIAP({
    ...config,
    native,
    storage: {
      type: 'custom',
      adapter: { get: storage.getItem, set: storage.setItem, remove: storage.removeItem },
    },
    onResume: (handler) =>
      appState.addEventListener('change', (state) => state === 'active' && handler()).remove,
  });

function onSandbox(store, platform, account, native) {
  return {
    native,
    async approve(pending) {
      const receipt = await store.completePending(pending);
      if (platform === 'apple') await native.report(receipt);
    },
    own: async (productId) => store.acknowledge(await store.buy({ store: platform, productId, account })),
  };
}

function capacitor({ store, stack }, platform, account) {
  const native = fakePlugin(store, platform, account, stack.config.products);
  return {
    ...onSandbox(store, platform, account, native),
    create: (config, wrap) =>
      withCore(
        config,
        createCapgoStore(wrap(native.plugin), platform, async () => 'com.example.app'),
      ),
  };
}

/** `loadLibrary` turns OpenIAP's native module into the library's JavaScript module. */
export function reactNative(loadLibrary, create = createReactNativeIAP) {
  return ({ store, stack }, platform, account) => {
    const native = storeAccount(store, platform, account, stack.config.products);
    return {
      ...onSandbox(store, platform, account, native),
      create: (config, wrap) =>
        create({
          ...config,
          library: loadLibrary(launchNative(native, wrap)),
          platform: platform === 'apple' ? 'ios' : 'android',
        }),
    };
  };
}

/** The backend can't know the fake store's tokens, so each sale is repeated in the sandbox store and its token swapped. */
function fakeStore({ store, stack }, platform, account) {
  const fake = createFakeStore({ platform });
  const receipts = new Map();
  const native = { outcomes: [], sold: [], finished: [], beforeFinish: undefined };
  const OUTCOMES = { cancel: 'cancelled', pending: 'pending', error: new Error('The store is down') };

  async function repeatInSandbox({ token, productId, appUserId, state }) {
    const order = { store: platform, productId, account, uuid: appUserId, pending: state === 'pending' };
    receipts.set(token, { ...(await store.buy(order)), fakeToken: token });
    return receipts.get(token);
  }
  const swap = (text, from, to) =>
    [...receipts.values()].reduce((all, item) => all.replaceAll(`"${item[from]}"`, `"${item[to]}"`), text);

  const { getProducts, getPurchases } = fake;
  const calls = {
    getProducts,
    getPurchases,
    async purchase(request) {
      fake.next(...native.outcomes.splice(0).map((outcome) => OUTCOMES[outcome]));
      const purchase = await fake.purchase(request);
      if (!receipts.has(purchase.token)) native.sold.push(await repeatInSandbox(purchase));
      return purchase;
    },
    async finish(transaction) {
      await native.beforeFinish?.();
      await fake.finish(transaction);
      native.finished.push({ token: receipts.get(transaction.token).token });
    },
  };

  return {
    native,
    async approve(pending) {
      await store.completePending(pending);
      fake.approve(pending.productId);
    },
    async own(productId) {
      fake.own(stack.config.products.find(({ id }) => id === productId));
      await repeatInSandbox(fake.purchases.at(-1));
    },
    create({ backend, ...config }, wrap) {
      async function fetch(url, init) {
        const response = await backend.fetch(url, {
          ...init,
          body: init.body && swap(init.body, 'fakeToken', 'token'),
        });
        return new Response(swap(await response.text(), 'token', 'fakeToken'), response);
      }
      return withCore({ ...config, backend: { ...backend, fetch } }, { ...fake, ...wrap(calls) });
    },
  };
}

export const REACT_NATIVE_DEVICES = Object.entries(FAKE_LIBRARIES).map(([name, load]) => [
  name,
  reactNative(load),
]);
export const DEVICES = [['Capacitor', capacitor], ...REACT_NATIVE_DEVICES, ['the fake store', fakeStore]];
