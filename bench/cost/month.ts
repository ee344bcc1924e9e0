import { SWEEP_MINUTES } from '../../shared/application/sweep.ts';
import { PATHS } from '../../shared/contract/paths.ts';
import { DAY } from '../../shared/domain/time.ts';
import { httpEvent, purchaseJob, queueEvent, userEvent } from '../harness/events.ts';
import type { Harness } from '../harness/harness.ts';
import { type Customer, captureWebhooks, type Subscriber, seed } from '../harness/seed.ts';
import {
  BATCH_DONE,
  entitlements,
  firstVerify,
  get,
  longTimeSubscriber,
  type Operation,
  renewal,
  repeatedVerify,
  type Store,
  verifyEvent,
  webhook,
} from '../operations.ts';
import { MONTH_SECONDS, RECHECKS_A_MONTH, SELLING_SHARE, TURNOVER } from './assumptions.ts';
import type { Measured } from './usage.ts';

export interface Audience {
  users: number;
  /** By each user, each month. */
  launches: number;
  /** Monthly ones, half on each store. */
  subscribers: number;
}

export interface Activity {
  title: string;
  perMonth: number;
  operation: Measured<never>;
}

const unknownUser = async (): Promise<Customer> => ({ id: crypto.randomUUID(), uuid: '' });
const customer = (harness: Harness): Promise<Customer> => seed(harness, (seeder) => seeder.customer());
const subscriberOn = (store: Store) => (harness: Harness) =>
  seed(harness, (seeder) => longTimeSubscriber(seeder, store));

/** A subscriber who has just verified a new purchase, so that its look-up or acknowledgement is still to do. */
const joinerOn =
  (store: Store) =>
  async (harness: Harness): Promise<Subscriber> => {
    const buyer = await customer(harness);
    const [receipt] = await captureWebhooks(harness, () =>
      harness.store.buy({ store, productId: 'monthly', uuid: buyer.uuid }),
    );
    await harness.stack.invoke('api', verifyEvent(await harness.stack.tokenFor(buyer.id), receipt));
    return { ...buyer, receipt };
  };

/** A Google subscriber whose renewal has just been applied, so that its order is still to be read. */
async function justRenewed(harness: Harness): Promise<Subscriber> {
  const subscriber = await subscriberOn('google')(harness);
  await harness.stack.invoke('worker', await renewal.event(harness, subscriber));
  return subscriber;
}

const preflight: Operation<Customer> = {
  launch: { name: 'api' },
  event: async () => httpEvent('OPTIONS', PATHS.entitlements, {}),
  expected: /^$/,
};

const newUuid: Operation<Customer> = {
  launch: { name: 'api' },
  event: async (harness, { id }) => userEvent(await harness.identityProvider.tokenFor(id), PATHS.uuid, {}),
  expected: /"uuid"/,
};

const job = (type: 'look-up' | 'acknowledge' | 'payments'): Operation => ({
  launch: { name: 'worker' },
  event: async (harness, subscriber) => queueEvent([purchaseJob(harness, type, subscriber)]),
  expected: BATCH_DONE,
});

const recheck: Operation = {
  launch: { name: 'worker' },
  async event(harness, subscriber) {
    harness.advance(7 * DAY);
    return queueEvent([purchaseJob(harness, 'recheck', subscriber)]);
  },
  expected: BATCH_DONE,
};

const sweep: Operation<Customer> = { launch: { name: 'sweeper' }, event: async () => ({}), expected: /null/ };

/** What happens in a month. The launch is as sdk/src/core/lifecycle.ts has it, with a cache that is always out of date. */
export function monthOf({ users, launches, subscribers }: Audience): Activity[] {
  const activity = <Subject>(
    title: string,
    perMonth: number,
    operation: Operation<Subject>,
    subject: Measured<Subject>['subject'],
  ): Activity => ({
    title,
    perMonth,
    operation: { ...operation, subject } as Measured<never>,
  });
  const [apple, google] = [subscriberOn('apple'), subscriberOn('google')];
  const joiners = subscribers * TURNOVER;
  const events = subscribers + 2 * joiners;
  const lists = users * launches * SELLING_SHARE;
  // iOS hands the app each renewal, which the SDK then verifies.
  const repeats = subscribers / 2;
  const requests = users * launches + lists + 2 * joiners + repeats;

  return [
    // It is first because the others lose their webhooks, which a sweep would recover from Apple's history.
    activity('Sweep', MONTH_SECONDS / 60 / SWEEP_MINUTES, sweep, unknownUser),
    activity('Preflight, before every request', requests, preflight, unknownUser),
    activity('Products', lists, get(PATHS.products, /"products"/), unknownUser),
    activity('Entitlements', users * launches, entitlements(), apple),
    activity('UUID', joiners, newUuid, unknownUser),
    activity('First verify, Apple', joiners / 2, firstVerify('apple'), customer),
    activity('Look-up after a first verify', joiners / 2, job('look-up'), joinerOn('apple')),
    activity('First verify, Google', joiners / 2, firstVerify('google'), customer),
    activity('Acknowledgement', joiners / 2, job('acknowledge'), joinerOn('google')),
    activity('Repeated verify', repeats, repeatedVerify, apple),
    activity('Look-up after a repeated verify', repeats, job('look-up'), apple),
    activity('Apple webhook', events / 2, webhook, apple),
    activity('Google webhook', events / 2, webhook, google),
    activity('Apple event', events / 2, renewal, apple),
    activity('Google event', events / 2, renewal, google),
    activity('Google order, for its price', subscribers / 2, job('payments'), justRenewed),
    activity('Re-check', subscribers * RECHECKS_A_MONTH, recheck, apple),
  ];
}
