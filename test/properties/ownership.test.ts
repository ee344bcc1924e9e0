import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { DAY } from '../../shared/domain/time.ts';
import { GUESTS } from '../support/config.ts';
import { harnessOn } from '../support/harness.ts';
import { sharedWorld } from '../support/world.ts';

/** Three users, and then two devices on which someone is a guest. */
const SIGNED_IN = 3;
const user = fc.nat(SIGNED_IN + 1);
const guest = fc.constantFrom(SIGNED_IN, SIGNED_IN + 1);
const step = fc.oneof(
  { weight: 4, arbitrary: fc.record({ type: fc.constant('submit'), user, signed: fc.boolean() }) },
  { weight: 1, arbitrary: fc.record({ type: fc.constant('buyAgain'), user }) },
  { weight: 2, arbitrary: fc.record({ type: fc.constant('link'), guest, user: fc.nat(SIGNED_IN - 1) }) },
  { weight: 2, arbitrary: fc.record({ type: fc.constantFrom('renew', 'changePlan', 'replay') }) },
);
const history = fc.tuple(
  fc.option(user, { freq: 2, nil: undefined }),
  fc.array(step, { maxLength: 10, size: 'max' }),
);

/** A separate model of the ownership rules. `guessed` is a claim that rests on an unsigned transaction id alone. */
function model(store, transfer, buyer) {
  let uuid = buyer;
  let owner = buyer;
  let guessed = false;
  return {
    owner: () => owner,
    submit(user, signed) {
      const guess = store === 'apple' && !signed && uuid !== user;
      // A guest's unsigned id is no claim at all.
      if (store === 'apple' && !signed && user >= SIGNED_IN) return;
      const movable = transfer === 'transfer' || owner >= SIGNED_IN;
      if (user === owner) guessed &&= guess;
      else if (owner === undefined || (guess === guessed ? movable : guessed))
        [owner, guessed] = [user, guess];
    },
    link(guest, user) {
      if (owner === guest) owner = user;
      if (uuid === guest) uuid = user;
    },
    buyAgain(user) {
      [uuid, owner, guessed] = [user, user, false];
    },
  };
}

describe.each(['keep', 'transfer'])('under "%s"', (transfer) => {
  const world = sharedWorld({ ...GUESTS, policy: { transfer } });

  test.each(['apple', 'google'])('on %s, the one user with access is the model’s owner', async (store) => {
    await fc.assert(
      fc.asyncProperty(history, async ([buyer, steps]) => {
        const { resent, sandboxStore, buy, withWebhooksLost, deliver } = harnessOn(world, store);
        const users = [world.user(), world.user(), world.user(), await world.guest(), await world.guest()];
        const expected = model(store, transfer, buyer);
        const sent = [];
        let receipt = {};
        async function inStore(action) {
          receipt = await withWebhooksLost(action);
          sent.push(...receipt.events);
          await deliver(receipt.events);
        }
        const actions = {
          renew: () => inStore(() => sandboxStore.renew(receipt)),
          replay: () => deliver(resent(sent).toReversed()),
          changePlan() {
            const productId = receipt.productId === 'basic_monthly' ? 'premium_monthly' : 'basic_monthly';
            return inStore(() => sandboxStore.changePlan(receipt, { productId }));
          },
          async submit({ user, signed }) {
            expected.submit(user, signed);
            expect((await users[user].verify(receipt, { signed })).valid).toBe(expected.owner() === user);
          },
          async link({ guest, user }) {
            await users[user].link(users[guest]);
            expected.link(guest, user);
            expect(await users[guest].keys()).toEqual([]);
            // The device signs out again.
            users[guest] = await world.guest();
          },
          async buyAgain({ user }) {
            const uuid = await users[user].uuid();
            const carriedAlong = store === 'apple' && receipt.uuid === uuid;
            await inStore(() => sandboxStore.expire(receipt));
            world.advance(DAY);
            await inStore(async () => sandboxStore.resubscribe(receipt, { uuid }));
            expected.buyAgain(user);
            // Apple repeats the last UUID by itself, so the same one again needs the app's verify to decide.
            if (carriedAlong) expect((await users[user].verify(receipt, { signed: true })).valid).toBe(true);
          },
        };

        await inStore(async () => buy('basic_monthly', { uuid: await users[buyer]?.uuid() }));
        for (const next of steps) {
          world.advance(DAY);
          await actions[next.type](next);
          const access = await Promise.all(users.map((each) => each.keys()));
          expect(access).toEqual(users.map((_, at) => (at === expected.owner() ? ['premium'] : [])));
        }
      }),
      { seed: 20261221, numRuns: Number(process.env.RUNS ?? 30) },
    );
  });
});
