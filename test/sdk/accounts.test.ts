import { describe, expect, test } from 'vitest';
import { sharedWorld } from '../support/world.ts';
import { eventually, gate, keysOf, PLATFORMS, phoneIn, unavailable } from './phone.ts';

// Under this policy, a receipt that is sent as the wrong user moves the purchase.
const world = sharedWorld({ policy: { transfer: 'transfer' } });

async function alicesPhone(platform = 'apple', config = {}) {
  const phone = await phoneIn(world, platform);
  const iap = await phone.launch(config);
  await iap.purchase({ productId: 'premium_monthly' });
  return { phone, iap, alice: phone.user };
}

test('after a change of account, an offline launch shows nothing of the previous user', async () => {
  const { phone, iap, alice } = await alicesPhone();
  await iap.destroy();
  phone.intercept = unavailable;
  await phone.signIn();
  const bobs = await phone.launch();
  expect([keysOf(bobs), bobs.getEntitlementsVerifiedAt(), bobs.emitted('entitlements-changed')]).toEqual([
    [],
    null,
    [],
  ]);

  await phone.signIn(alice);
  expect(keysOf(await phone.launch())).toEqual(['premium']);
});

test('a refresh that fails still takes the previous user’s access away', async () => {
  const { phone, iap } = await alicesPhone();
  phone.intercept = unavailable;
  await phone.signIn();
  await expect(iap.refresh()).rejects.toThrow('503');
  expect(keysOf(iap)).toEqual([]);
  expect(iap.events.at(-1)).toMatchObject({ entitlements: [], previous: [{ key: 'premium' }] });
});

test.each(['getUserId', 'getAuthHeaders'])(
  'when %s returns synchronously, the very next read knows of the change',
  async (source) => {
    const phone = await phoneIn(world, 'apple');
    const headers = { Authorization: `Bearer ${await world.stack.tokenFor(phone.user.id)}` };
    const config = {
      getUserId: { getUserId: () => phone.user.id },
      getAuthHeaders: { backend: { getAuthHeaders: () => headers } },
    };
    const iap = await phone.launch(config[source]);
    await iap.purchase({ productId: 'remove_ads' });
    expect(iap.hasEntitlement('remove_ads')).toBe(true);

    headers.Authorization = `Bearer ${await world.stack.tokenFor((await phone.signIn()).id)}`;
    expect(iap.hasEntitlement('remove_ads')).toBe(false);
    await eventually(() =>
      expect(iap.events.at(-1)).toMatchObject({ name: 'entitlements-changed', entitlements: [] }),
    );
  },
);

test('the cache stays hidden until the app has said who is signed in', async () => {
  const { phone } = await alicesPhone();
  const slow = gate();
  const iap = phone.create({ backend: { getAuthHeaders: () => slow.pass({}) } });
  const starting = iap.initialize();
  await slow.reached;
  expect(keysOf(iap)).toEqual([]);
  slow.open();
  await starting;
  expect(keysOf(iap)).toEqual([]);
});

test('a token that cannot be renewed offline does not lock its user out', async () => {
  const { phone } = await alicesPhone();
  const iap = await phone.launch({ backend: { getAuthHeaders: () => Promise.reject(new Error('Offline')) } });
  expect(keysOf(iap)).toEqual(['premium']);
});

describe.each(PLATFORMS)('on %s', (platform) => {
  test('a queued receipt is never sent as the next user, and waits through reset()', async () => {
    const phone = await phoneIn(world, platform);
    const alice = phone.user;
    const iap = await phone.launch();
    phone.intercept = unavailable;
    await iap.purchase({ productId: 'remove_ads' });
    await iap.reset();

    const bob = await phone.signIn();
    phone.intercept = undefined;
    await iap.refresh();
    await iap.restorePurchases();
    expect(await iap.purchase({ productId: 'remove_ads' })).toMatchObject({
      error: { code: 'ALREADY_PURCHASED' },
    });
    expect(phone.requests.filter(({ user, body }) => user === bob && body)).toEqual([]);

    await phone.signIn(alice);
    await iap.refresh();
    expect([keysOf(iap), await bob.keys()]).toEqual([['remove_ads'], []]);
  });

  test('after a reinstall, an unfinished purchase goes to the user whose UUID it carries', async () => {
    const phone = await phoneIn(world, platform);
    const alice = world.user();
    await phone.buyElsewhere('coins_100', { uuid: await alice.uuid() });
    const iap = await phone.launch();
    expect([await iap.getBalances(), phone.native.finished]).toEqual([{ balances: {} }, []]);

    await phone.signIn(alice);
    await iap.refresh();
    expect(await iap.getBalances()).toEqual({ balances: { coins: 100 } });
  });
});

test('a retry after a change of account does not carry the receipt over', async () => {
  const phone = await phoneIn(world, 'google');
  const iap = await phone.launch({ backend: { retries: 1 } });
  phone.intercept = ({ path }) => (path === 'verify/google' ? phone.signIn().then(unavailable) : undefined);
  expect(await iap.purchase({ productId: 'remove_ads' })).toMatchObject({
    status: 'verification_failed',
    error: { code: 'BACKEND_AUTH_FAILED' },
  });
  expect(phone.sent('verify')).toHaveLength(1);
});

test('a renewal of the previous user’s subscription is not sent as the current user', async () => {
  const phone = await phoneIn(world, 'apple');
  const alice = phone.user;
  const bought = await phone.buyElsewhere('premium_monthly');
  const iap = await phone.launch();
  const bob = await phone.signIn();
  await iap.refresh();
  await phone.native.report(await world.store.renew(bought));
  await eventually(() => expect(iap.emitted('transaction-updated')).toHaveLength(1));
  await iap.refresh();
  expect([await alice.keys(), await bob.keys()]).toEqual([['premium'], []]);
});

test('when users cannot be told apart, reset() holds the queue back until a restore', async () => {
  const phone = await phoneIn(world, 'google');
  const iap = await phone.launch({ getUserId: () => null });
  phone.intercept = unavailable;
  await iap.purchase({ productId: 'remove_ads' });
  await iap.reset();
  phone.intercept = undefined;
  await iap.refresh();
  expect(keysOf(iap)).toEqual([]);

  await iap.restorePurchases();
  expect([keysOf(iap), phone.queued()]).toEqual([['remove_ads'], []]);
});

describe('a slow refresh', () => {
  function holdNext(phone, path) {
    const slow = gate();
    phone.intercept = (request, send) => {
      if (request.path !== path) return undefined;
      phone.intercept = undefined;
      return send().then(slow.pass);
    };
    return slow;
  }

  test.each([
    ['a purchase', ({ iap }) => iap.purchase({ productId: 'remove_ads' }), ['premium', 'remove_ads']],
    ['reset()', ({ iap }) => iap.reset(), []],
    ['a change of account', ({ iap, phone }) => phone.signIn().then(iap.refresh), []],
    [
      'a later refresh',
      ({ iap, phone }) => world.store.refund(phone.native.sold[0]).then(world.drain).then(iap.refresh),
      [],
    ],
  ])('does not undo %s', async (_name, meanwhile, keys) => {
    const { phone, iap } = await alicesPhone();
    const slow = holdNext(phone, 'entitlements');
    const refreshing = iap.refresh();
    await slow.reached;
    await meanwhile({ iap, phone });
    slow.open();
    await refreshing;
    expect(keysOf(iap)).toEqual(keys);

    phone.intercept = unavailable;
    expect(keysOf(await phone.launch())).toEqual(keys);
  });

  test('is not begun by a refresh() that reset() overtakes', async () => {
    const { iap } = await alicesPhone();
    await Promise.all([iap.refresh(), iap.reset()]);
    expect(keysOf(iap)).toEqual([]);
  });

  test('is like a slow verify, which does not undo a later purchase', async () => {
    const phone = await phoneIn(world, 'apple');
    const iap = await phone.launch();
    const slow = holdNext(phone, 'verify/apple');
    const first = iap.purchase({ productId: 'remove_ads' });
    await slow.reached;
    await iap.purchase({ productId: 'premium_monthly' });
    phone.intercept = unavailable;
    slow.open();
    await first;
    expect(keysOf(iap).sort()).toEqual(['premium', 'remove_ads']);
  });
});
