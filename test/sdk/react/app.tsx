import { StrictMode } from 'react';
import { sandboxClient } from '../../../sandbox/client.ts';
import { createIAP } from '../../../sdk/src/index.ts';
import * as hooks from '../../../sdk/src/react/index.ts';
import { createFakeStore } from '../../../sdk/src/testing/index.ts';

/** What a test can see and set from outside the page. */
export const device = {
  token: '',
  sheet: Promise.resolve(),
  renders: 0,
  calls: [],
  actions: {},
  iap: undefined,
};

/** The SDK on the sandbox store. Its payment sheet stays open until `device.sheet` resolves. */
export function createApp({ url, storeUrl = '', account = '' }) {
  const sandbox = sandboxClient(storeUrl);
  const toTransaction = ({ productId, token, type, jws }) => ({
    platform: 'apple',
    productId,
    token,
    productType: type,
    jws,
    finished: true,
  });
  return createIAP({
    backend: {
      baseUrl: url,
      retries: 0,
      getAuthHeaders: async () => ({ Authorization: `Bearer ${device.token}` }),
    },
    storage: { type: 'memory' },
    options: { logLevel: 'silent', recoverUnfinishedTransactions: false },
    native: {
      ...createFakeStore(),
      getPurchases: async () => (await sandbox.receipts({ account })).map(toTransaction),
      async purchase({ product, appUserId: uuid }) {
        await device.sheet;
        return toTransaction(await sandbox.buy({ store: 'apple', productId: product.id, uuid, account }));
      },
    },
  });
}

function Show({ id, children }) {
  return <p id={id}>{children}</p>;
}

function Status() {
  const { ready, error, retry } = hooks.useIAPStatus();
  device.actions.retry = retry;
  return <Show id="status">{error?.code ?? (ready ? 'ready' : 'starting')}</Show>;
}

function NoAds() {
  device.renders++;
  return <Show id="ads">{hooks.useEntitlement('remove_ads') ? 'no ads' : 'ads'}</Show>;
}

function Access() {
  const keys = hooks.useEntitlements().map(({ key }) => key);
  const subscriptions = hooks.useSubscriptions().map(({ status }) => status);
  return <Show id="access">{[hooks.useUser()?.id ?? 'nobody', ...keys, ...subscriptions].join(' ')}</Show>;
}

function Products() {
  const { products, loading, error, reload } = hooks.useProducts();
  device.actions.reloadProducts = reload;
  return <Show id="products">{loading ? 'loading' : (error?.code ?? `${products.length} products`)}</Show>;
}

function Coins({ id }) {
  const { balances, loading, error, reload } = hooks.useBalances();
  device.actions[`reload ${id}`] = reload;
  return (
    <Show id={id}>
      {loading ? 'loading' : [`${balances.coins ?? 0} coins`, error?.code].join(' ').trim()}
    </Show>
  );
}

function Buy() {
  const { purchase, purchasing, result } = hooks.usePurchase();
  device.actions.purchase = purchase;
  return (
    <Show id="buy">
      {[purchasing, result?.error?.code ?? result?.status].filter(Boolean).join(' ') || 'idle'}
    </Show>
  );
}

function Restore() {
  const { restore, restoring, result, error } = hooks.useRestore();
  device.actions.restore = restore;
  return <Show id="restore">{restoring ? 'restoring' : (error?.code ?? result?.restored ?? 'idle')}</Show>;
}

export function App({ iap }) {
  return (
    <StrictMode>
      <hooks.IAPProvider iap={iap}>
        <Status />
        <NoAds />
        <Access />
        <Products />
        <Coins id="coins" />
        <Coins id="header-coins" />
        <Buy />
        <Restore />
      </hooks.IAPProvider>
    </StrictMode>
  );
}
