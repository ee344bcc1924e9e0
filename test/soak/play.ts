import pLimit from 'p-limit';
import { DAY, MINUTE } from '../../shared/domain/time.ts';
import { failCall } from '../support/aws-calls.ts';
import { STEPS, takeStep } from '../support/histories.ts';

const ROUNDS = 10;
const ONE_TIME = ['remove_ads', 'season_pass', 'coins_100', 'coins_100'];
const sideBySide = pLimit(16);
const oneAtATime = pLimit(1);

/** Makes `share` of all table, queue and store calls fail, half of AWS's after they took effect. Returns a function that stops it. */
export function injectFaults(world, random, share, counts) {
  const fails = () => {
    counts.calls++;
    return random.chance(share) && ++counts.failedCalls;
  };
  world.aws.intercept = (call, send) => {
    world.aws.calls.length = 0;
    return call.service !== 'secrets' && fails() ? failCall(random.pick(['before', 'after']), send) : send();
  };
  world.store.onRequest(() => (fails() ? random.pick(['down', 'down', 'appleAccountNotFound']) : undefined));
  return () => {
    world.aws.intercept = undefined;
    world.store.onRequest(undefined);
  };
}

/** A caller tries again after a 5xx, as Attesto, the SDK and an app's server do. */
async function withRetries(request) {
  for (;;) {
    const response = await request();
    if (response.status < 500) return response;
  }
}

/** Gives failed messages their next tries until none is left. */
export async function retryUntilEmpty(world) {
  await world.drain();
  while ([...world.stack.triggers.values()].some(({ waiting }) => waiting > 0)) await world.retry();
}

export async function sweepAfter(world, wait) {
  world.advance(wait);
  await withRetries(() =>
    world.stack.sweep().then(
      () => ({ status: 200 }),
      () => ({ status: 500 }),
    ),
  );
  await retryUntilEmpty(world);
}

/** One random store action for a customer: a first purchase, one more, or a step in the life of one. */
async function randomStoreAction({ store }, random, customer) {
  const { receipts, user } = customer;
  if (receipts.length > 0 && random.chance(0.85)) {
    await takeStep(
      store,
      random.pick(['renew', 'renew', ...Object.keys(STEPS)]),
      random.pick([receipts[0], ...receipts]),
    );
    return;
  }
  const productId = receipts.length === 0 ? 'basic_monthly' : random.pick(ONE_TIME);
  const quantity = productId === 'coins_100' ? random.pick([1, 3]) : 1;
  const uuid = random.chance(0.7) ? customer.uuid : undefined;
  const periodMs = random.pick([30, 365]) * DAY;
  // App Store Connect offers two types for a pass, and an app keeps to one.
  const type = productId === 'season_pass' && customer.store === 'apple' ? customer.passType : undefined;
  const receipt = await store.buy({
    type,
    store: customer.store,
    account: user.id,
    productId,
    quantity,
    uuid,
    periodMs,
  });
  receipts.push(receipt);
  customer.unverified.push(receipt);
}

/**
 * Ten rounds, four days apart. In each, the store's events race the apps' verifies and links, and their servers' spends.
 * Gives the customers none of whose events were lost.
 */
export async function playRounds(world, random, customers, events, counts) {
  const lostAnEvent = new Set();
  let late = [];
  for (let round = 1; round <= ROUNDS; round++) {
    world.store.holdWebhooks();
    while (counts.events + world.store.heldWebhooks().length < (events * round) / ROUNDS) {
      world.advance(MINUTE / 10);
      await randomStoreAction(world, random, random.pick(customers));
    }
    const sent = await world.store.releaseWebhooks({ discard: true });
    const lost = sent.filter(() => random.chance(0.05));
    const kept = sent.filter((webhook) => !lost.includes(webhook));
    for (const { handle } of lost) lostAnEvent.add(world.store.truth({ handle })[0].account);
    const repeats = kept.filter(() => random.chance(0.2));
    counts.events += sent.length;
    counts.dropped += lost.length;
    counts.duplicated += repeats.length;

    // A third is held back, to arrive after later rounds' events.
    const arriving = random.shuffled([...late, ...kept, ...repeats]);
    late = round < ROUNDS ? arriving.splice(0, arriving.length / 3) : [];
    const requests = [
      ...arriving.map(
        ({ body }) =>
          () =>
            world.deliver(body),
      ),
      ...customers.flatMap((customer) =>
        customer.unverified.splice(0).map((receipt) => verifying(customer, receipt)),
      ),
      ...customers
        .filter(({ guest, app }) => app === guest && random.chance(0.15))
        .map((customer) => linking(customer)),
      ...customers
        .filter(() => random.chance(0.2))
        .flatMap((customer) => [1, 2].map((n) => spending(world, customer, `${round}.${n}`))),
    ];
    await sideBySide.map(random.shuffled(requests), async (request, index) => {
      await withRetries(request);
      if (index % 40 === 0) await oneAtATime(world.drain);
    });
    await retryUntilEmpty(world);
    if (round < ROUNDS) await sweepAfter(world, 4 * DAY);
  }
  return customers.filter(({ user }) => !lostAnEvent.has(user.id));
}

/** A guest's verify that meets their own link is sent again as the user, as the SDK does. */
function verifying(customer, receipt) {
  return async () => {
    const response = await customer.app.tryVerify(receipt, { signed: true });
    return response.status === 401 ? customer.user.tryVerify(receipt, { signed: true }) : response;
  };
}

function linking(customer) {
  return async () => {
    const response = await customer.user.tryLink(customer.guest);
    if (response.status === 200) customer.app = customer.user;
    return response;
  };
}

/** The server goes on using the id that it had when the round began. */
function spending(world, customer, id) {
  const customerId = customer.app.id;
  return async () => {
    const response = await world.admin('POST', `/customers/${customerId}/spend`, {
      id,
      currency: 'coins',
      amount: 60,
    });
    if (response.status === 200) customer.spent += 60;
    return response;
  };
}

/** What the SDK does at launch: it submits what the device holds, and reads the entitlements. */
export function launchApps(world, customers) {
  return sideBySide.map(customers, ({ user, app }) =>
    withRetries(() => app.tryRestore(world.store.receipts({ account: user.id }), { signed: true })),
  );
}
