import { expect, test } from 'vitest';
import { DAY, MINUTE } from '../../shared/domain/time.ts';
import { tracesOf } from '../lambdas/admin/traces.ts';
import { overtake } from '../support/aws-calls.ts';
import { DIRECT, GUESTS } from '../support/config.ts';
import { accessOf, harnessFor } from '../support/harness.ts';

async function start(config = {}) {
  const harness = await harnessFor('google', { ...GUESTS, ...config });
  const { world } = harness;
  const adjust = (action, user, id, amount) =>
    world.admin('POST', `/customers/${user.id}/${action}`, { id, currency: 'coins', amount });
  return { ...harness, guest: await world.guest(), adjust };
}

const holdings = async (user) => [await user.keys(), (await user.balances()).balances.coins ?? 0];

test('a guest’s credit that is repeated for the user counts once while the worker still moves the ledger', async () => {
  const { world, guest, payer, adjust } = await start();
  const ids = Array.from({ length: 55 }, (_, index) => `quest-${index}`);
  for (const id of ids) await adjust('credit', guest, id, 1);

  await payer.link(guest);
  for (const id of ids) await adjust('credit', payer, id, 1);
  await world.drain();
  expect(await holdings(payer)).toEqual([[], 55]);

  const { data: wallet } = (await world.items()).find(
    ({ pk, sk }) => pk === `customer#${payer.id}` && sk === 'wallet',
  );
  expect(wallet).not.toHaveProperty('linking');
});

test.each(['spend', 'credit'])(
  'a %s by a linked guest’s id that an erasure overtakes leaves no trace of the guest',
  async (action) => {
    const { world, adjust } = await start();
    for (let heldCall = 0; ; heldCall++) {
      const [guest, user] = [await world.guest(), world.user()];
      await adjust('credit', guest, 'gift', 10);
      await user.link(guest);
      const erase = () => world.admin('DELETE', `/customers/${user.id}`);
      if (!(await overtake(world, heldCall, () => adjust(action, guest, 'sword', 5), erase)))
        return expect(heldCall).toBeGreaterThan(3);
      expect(await tracesOf(world, user.id, guest.id), `call ${heldCall}`).toEqual([]);
    }
  },
);

test('after a reinstall, a bundle comes back without its coins', async () => {
  const { world, guest, buyAs } = await start({ ...DIRECT, policy: { transfer: 'keep' } });
  const bought = await buyAs(guest, 'coins_100', { bundle: ['remove_ads'] });

  const reinstalled = await world.guest();
  await reinstalled.restore([bought]);
  expect([await holdings(reinstalled), await holdings(guest)]).toEqual([
    [['remove_ads'], 0],
    [[], 100],
  ]);
});

test('after a reinstall, a pass keeps its dates if the one before it is restored too', async () => {
  const { world, guest, buyAs } = await start();
  const first = await buyAs(guest, 'season_pass', { store: 'apple' });
  world.advance(MINUTE);
  const second = await buyAs(guest, 'season_pass', { store: 'apple' });
  world.advance(100 * DAY);
  await world.sweep();
  const access = await accessOf(guest);
  expect(access.season_pass).toBeGreaterThan(world.now());

  const reinstalled = await world.guest();
  await reinstalled.restore([second, first], { signed: true });
  expect(await accessOf(reinstalled)).toEqual(access);
});
