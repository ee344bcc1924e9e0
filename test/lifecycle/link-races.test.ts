import { describe, expect, test } from 'vitest';
import { sum } from '../../bench/statistics.ts';
import { MINUTE } from '../../shared/domain/time.ts';
import { tracesOf } from '../lambdas/admin/traces.ts';
import { overtake } from '../support/aws-calls.ts';
import { GUESTS } from '../support/config.ts';
import { harnessOn } from '../support/harness.ts';
import { ownWorld } from '../support/world.ts';

const spending = ({ world, guest }) => {
  const spend = { id: 'sword', currency: 'coins', amount: 60 };
  return async () =>
    expect((await world.admin('POST', `/customers/${guest.id}/spend`, spend)).status).toBe(200);
};

/** Each prepares a writer for a guest who has 100 coins. `coins` and `keys` are what the user must end with. */
const WRITERS = {
  'the guest’s verify of coins': {
    coins: 200,
    async prepare({ guest, payer, buy, withWebhooksLost }) {
      const receipt = await withWebhooksLost(() => buy('coins_100'));
      // After a 401 the SDK submits it again, as the user.
      return async () => (await guest.tryVerify(receipt)).status === 401 && payer.verify(receipt);
    },
  },
  'a webhook with the guest’s UUID': {
    coins: 100,
    keys: ['premium'],
    async prepare({ world, guest }) {
      await world.store.buy({ store: 'google', productId: 'premium_monthly', uuid: await guest.uuid() });
      return world.drain;
    },
  },
  'a refund': {
    coins: 0,
    async prepare({ world, pack }) {
      await world.store.refund(pack);
      return world.drain;
    },
  },
  'a spend': { coins: 40, prepare: spending },
  'the same link': {
    coins: 100,
    prepare:
      ({ guest, payer }) =>
      () =>
        payer.link(guest),
  },
};

/** Runs `prepare`'s writer against a link, with each in turn held back at each of its table calls. */
async function atEveryCall(how, prepare, check) {
  const world = await ownWorld(GUESTS);
  for (let heldCall = 0; ; heldCall++) {
    await world.emptyTable();
    const harness = { ...harnessOn(world, 'google'), guest: await world.guest() };
    harness.pack = await harness.buyAs(harness.guest, 'coins_100');
    const writer = await prepare(harness);
    const link = () => harness.payer.tryLink(harness.guest);
    const [slow, quick] = how === 'overtakes' ? [link, writer] : [writer, link];
    if (!(await overtake(world, heldCall, slow, quick))) return expect(heldCall).toBeGreaterThan(3);
    await world.drain();
    await check(harness, `call ${heldCall}`);
  }
}

describe.each(['is overtaken by', 'overtakes'])('a writer that %s a link at any call', (how) => {
  test.each(Object.keys(WRITERS))('%s counts once, and for the user', (name) => {
    const { prepare, coins, keys = [] } = WRITERS[name];
    return atEveryCall(how, prepare, async ({ world, guest, payer }, call) => {
      const { balances, ledger, entitlements } = (await world.admin('GET', `/customers/${payer.id}`)).body;
      const total = sum(ledger.map(({ change }) => change.coins));
      const owners = (await world.items()).flatMap(({ data }) => data?.owner?.userId ?? []);
      expect([balances.coins, total, entitlements.map(({ key }) => key)], call).toEqual([coins, coins, keys]);
      expect([await guest.keys(), new Set(owners)], call).toEqual([[], new Set([payer.id])]);
    });
  });

  test('an erasure of the user leaves no trace of either', () =>
    atEveryCall(
      how,
      ({ world, payer }) =>
        () =>
          world.admin('DELETE', `/customers/${payer.id}`),
      async ({ world, guest, payer }, call) => {
        world.advance(5 * MINUTE);
        await world.sweep();
        expect(await tracesOf(world, payer.id, guest.id), call).toEqual([]);
      },
    ));
});
