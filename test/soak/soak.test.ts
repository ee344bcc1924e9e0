import { expect, test } from 'vitest';
import { DAY, HOUR } from '../../shared/domain/time.ts';
import { CONNECTIONS, GUESTS } from '../support/config.ts';
import { startEndpoint } from '../support/endpoint.ts';
import { ownWorld } from '../support/world.ts';
import { audit } from './audit.ts';
import { injectFaults, launchApps, playRounds, retryUntilEmpty, sweepAfter } from './play.ts';
import { randomFrom } from './random.ts';

// `npm run soak` plays it at full size.
const USERS = Number(process.env.SOAK_USERS ?? (process.env.MODE === 'full' ? 1000 : 20));
const SEED = Number(process.env.SOAK_SEED ?? 1);

const usersIn = (differences) => new Set(differences.map(({ user }) => user)).size;

test.each(Object.keys(CONNECTIONS))(
  `${USERS} users end as the store says, through disorder, loss and failing calls (%s)`,
  {
    timeout: HOUR,
  },
  async (connection) => {
    const endpoint = await startEndpoint();
    const world = await ownWorld({
      ...CONNECTIONS[connection],
      ...GUESTS,
      events: { endpoints: [endpoint.config] },
    });
    const random = randomFrom(SEED);
    const customers = [];
    for (let index = 0; index < USERS; index++) {
      const user = world.user(`user-${index}`);
      const store = index % 2 ? 'apple' : 'google';
      const passType = index % 4 === 1 ? 'consumable' : 'non-renewing';
      // Two in five begin as guests. `app` is whose token the app has.
      const guest = index % 5 < 2 ? await world.guest() : undefined;
      const app = guest ?? user;
      const uuid = await app.uuid();
      customers.push({ user, guest, app, store, passType, uuid, receipts: [], unverified: [], spent: 0 });
    }

    const counts = { events: 0, dropped: 0, duplicated: 0, calls: 0, failedCalls: 0 };
    async function underFaults(action) {
      const stop = injectFaults(world, random, 0.05, counts);
      return action().finally(stop);
    }

    // Sweeps and launches fix almost anything, so those who lost no event must be right without them.
    const lostNoEvent = await underFaults(() => playRounds(world, random, customers, 10 * USERS, counts));
    const early = await audit(world, lostNoEvent, endpoint.events(), true);

    await underFaults(async () => {
      for (const wait of [7 * DAY, 30 * DAY]) await sweepAfter(world, wait);
      await launchApps(world, customers);
      await retryUntilEmpty(world);
    });
    // Attesto has no call that finds a payment or a refund whose notification was lost.
    const differences = await audit(world, customers, endpoint.events(), connection === 'direct');
    const deadLetters = [...(await world.takeDeadLetters()), ...(await world.takeDeadLetters('deliveries'))];
    const withAccess = customers.filter(({ user }) =>
      world.store.truth({ account: user.id }).some(({ paid }) => paid.length),
    );
    console.table({
      connection,
      users: USERS,
      ...counts,
      linked: customers.filter(({ guest, app }) => guest && app !== guest).length,
      published: endpoint.events().length,
      coinsSpent: customers.reduce((total, { spent }) => total + spent, 0),
      usersWithAccess: withAccess.length,
      deadLetters: deadLetters.length,
      usersWhoLostNoEvent: lostNoEvent.length,
      ofThemDifferingBeforeRepair: usersIn(early),
      usersDifferingAtTheEnd: usersIn(differences),
    });
    expect([...early, ...differences]).toEqual([]);
    expect(deadLetters).toEqual([]);
  },
);
