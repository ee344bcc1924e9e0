import { expect, test } from 'vitest';
import { HttpBackendAdapter } from '../../sdk/src/index.ts';
import { sharedWorld } from '../support/world.ts';
import { eventually, gate, phoneIn } from './phone.ts';

const world = sharedWorld();

async function watched(platform = 'apple') {
  const phone = await phoneIn(world, platform);
  const iap = await phone.launch();
  const states = [];
  iap.subscribe(() => states.push(iap.getState()));
  return { phone, iap, states };
}

test('the state and its fields keep their identity until they change', async () => {
  const { phone, iap, states } = await watched();
  await iap.purchase({ productId: 'premium_monthly' });
  expect(states.map(({ purchasing, entitlements }) => [purchasing, entitlements.length])).toEqual([
    [['premium_monthly'], 0],
    [['premium_monthly'], 1],
    [[], 1],
  ]);
  const subscribed = iap.getState();
  expect(subscribed).toMatchObject({
    ready: true,
    user: { id: phone.user.id, guest: false },
    products: null,
  });

  await iap.refresh();
  expect(iap.getState()).toBe(subscribed);
  await iap.purchase({ productId: 'remove_ads' });
  expect(iap.getState().subscriptions).toBe(subscribed.subscriptions);
  expect(() => iap.getState().entitlements.pop()).toThrow();
});

test('balances and products that were asked for follow a purchase, and balances never outlive their user', async () => {
  const { phone, iap, states } = await watched();
  await Promise.all([iap.getBalances(), iap.getProducts()]);
  await iap.purchase({ productId: 'coins_100' });
  await eventually(() => expect(iap.getState().balances).toEqual({ balances: { coins: 100 } }));
  await iap.purchase({ productId: 'premium_monthly' });
  await eventually(() => expect(iap.getState().products[0].introductoryOffer).toBeNull());

  const bob = await phone.signIn();
  await iap.refresh();
  expect(states.find(({ user }) => user.id === bob.id)).toMatchObject({ balances: null, subscriptions: [] });
  await eventually(() => expect(iap.getState().balances).toEqual({ balances: {} }));
});

test('an app that listens to nothing makes no extra request for balances', async () => {
  const phone = await phoneIn(world, 'google');
  const iap = await phone.launch();
  await iap.getBalances();
  await iap.purchase({ productId: 'coins_100' });
  await iap.refresh();
  expect(phone.sent('balances')).toHaveLength(1);
});

test('a slow request for balances does not undo a later one', async () => {
  const { phone, iap } = await watched();
  const slow = gate();
  phone.intercept = (_request, send) => send().then(slow.pass);
  const first = iap.getBalances();
  await slow.reached;
  phone.intercept = undefined;
  await iap.purchase({ productId: 'coins_100' });
  await iap.getBalances();
  slow.open();
  await first;
  expect(iap.getState().balances).toEqual({ balances: { coins: 100 } });
});

test('each field has its own event', async () => {
  const phone = await phoneIn(world, 'google');
  const iap = phone.create();
  const heard = [];
  for (const field of ['user', 'subscriptions', 'products', 'balances'])
    iap.on(`${field}-changed`, (payload) => heard.push(payload));
  await iap.initialize();
  await iap.purchase({ productId: 'premium_monthly' });
  const [products, balances] = [await iap.getProducts(), await iap.getBalances()];
  expect(heard).toEqual([
    { user: { id: phone.user.id, guest: false } },
    { subscriptions: iap.getSubscriptions() },
    { products },
    { balances },
  ]);
});

test('an HttpBackendAdapter of the app’s own gives subscriptions, unless its getEntitlements is overridden', async () => {
  const phone = await phoneIn(world, 'apple');
  await phone.user.verify(await world.store.buy({ store: 'apple', productId: 'premium_monthly' }));
  const Authorization = `Bearer ${await world.stack.tokenFor(phone.user.id)}`;
  const options = { baseUrl: world.stack.url, getAuthHeaders: () => ({ Authorization }) };
  const plain = await phone.launch({ backend: { adapter: new HttpBackendAdapter(options) } });
  expect(plain.getSubscriptions()).toMatchObject([{ productId: 'premium_monthly' }]);

  class WithBonus extends HttpBackendAdapter {
    async getEntitlements() {
      return [...(await super.getEntitlements()), { key: 'bonus', productId: '', expiresAt: null }];
    }
  }
  expect((await phone.launch({ backend: { adapter: new WithBonus(options) } })).hasEntitlement('bonus')).toBe(
    true,
  );
});
