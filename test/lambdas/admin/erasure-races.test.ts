import { describe, expect, test } from 'vitest';
import { overtake } from '../../support/aws-calls.ts';
import { ownWorld } from '../../support/world.ts';
import { adminOf, bought, buyWithoutWebhook } from './admin-api.ts';
import { tracesOf } from './traces.ts';

const verifying = (store, productId, options = {}) =>
  async function prepare({ world, user }) {
    const receipt = await buyWithoutWebhook(world, store, productId);
    return () => user.tryVerify(receipt, options);
  };

/** Each prepares something that writes under the user's id, and gives it back ready to run. */
const WRITERS = {
  'a verify by unsigned transaction id': verifying('apple', 'premium_monthly'),
  'a verify of coins': verifying('google', 'coins_100'),
  'a webhook with the UUID': async ({ world, user }) => {
    await world.store.buy({ store: 'apple', productId: 'coins_100', uuid: await user.uuid() });
    return world.drain;
  },
  'a renewal': async ({ world, user }) => {
    await world.store.renew(await bought(world, user, 'google', 'premium_monthly'));
    return world.drain;
  },
  'a first UUID':
    ({ user }) =>
    () =>
      user.request('POST', '/api/iap/uuid'),
  'a grant':
    ({ admin, user }) =>
    () =>
      admin.request('POST', `customers/${user.id}/grants`, { id: user.id, key: 'premium' }),
  'a spend': async ({ world, admin, user }) => {
    await bought(world, user, 'google', 'coins_100');
    return () =>
      admin.request('POST', `customers/${user.id}/spend`, { id: 'a', currency: 'coins', amount: 1 });
  },
  'a credit':
    ({ admin, user }) =>
    () =>
      admin.request('POST', `customers/${user.id}/credit`, { id: 'a', currency: 'coins', amount: 1 }),
  'a re-check': async ({ world, admin, user }) => {
    const { token } = await bought(world, user, 'google', 'remove_ads');
    return () => admin.recheck(token);
  },
  'a move away': async ({ world, admin, user }) => {
    const { token } = await bought(world, user, 'google', 'remove_ads');
    return () => admin.move(token, 'heir');
  },
};

describe.each(Object.keys(WRITERS))('%s', (name) => {
  test.each(['is overtaken by', 'overtakes'])(
    'that %s an erasure at any call leaves no trace',
    async (how) => {
      const world = await ownWorld();
      const admin = adminOf(world.stack);
      for (let heldCall = 0; ; heldCall++) {
        const user = world.user();
        const writer = await WRITERS[name]({ world, admin, user });
        const erase = () => admin.erase(user.id);
        const [slow, quick] = how === 'overtakes' ? [erase, writer] : [writer, erase];
        if (!(await overtake(world, heldCall, slow, quick))) return expect(heldCall).toBeGreaterThan(3);
        expect(await tracesOf(world, user.id), `call ${heldCall}`).toEqual([]);
      }
    },
  );
});

test('a purchase that was submitted during an erasure can be submitted again afterwards', async () => {
  const world = await ownWorld();
  const admin = adminOf(world.stack);
  for (let heldCall = 0, held = true; held; heldCall++) {
    const user = world.user();
    await user.uuid();
    const receipt = await buyWithoutWebhook(world, 'google', 'premium_monthly');
    held = await overtake(
      world,
      heldCall,
      () => admin.erase(user.id),
      () => user.verify(receipt),
    );
    expect(await user.verify(receipt)).toMatchObject({ valid: true, entitlements: [{ key: 'premium' }] });
  }
});

test('a writer that loses its record during an erasure doesn’t take away the list that the erasure needs', async () => {
  const world = await ownWorld();
  const admin = adminOf(world.stack);
  const user = world.user();
  await bought(world, user, 'google', 'remove_ads');
  const subscription = await bought(world, user, 'google', 'premium_monthly');
  await world.store.renew(subscription);

  const interruptions = [
    [({ operation }) => operation === 'Query', world.drain],
    [
      ({ input }) => input.Item?.data?.S.includes('"owed":[]'),
      () => admin.request('POST', 'purchases/move', { reference: subscription.token, to: 'heir' }),
    ],
  ];
  world.aws.intercept = async (call, send) => {
    if (interruptions[0]?.[0](call)) await interruptions.shift()[1]();
    return send();
  };
  await admin.erase(user.id);
  expect(interruptions).toEqual([]);
  expect(await tracesOf(world, user.id)).toEqual([]);
});
