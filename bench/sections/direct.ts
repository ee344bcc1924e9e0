import { SendMessageCommand } from '@aws-sdk/client-sqs';
import { encodeMessage } from '../../shared/adapters/aws/sqs/message.ts';
import { DIRECT } from '../harness/config.ts';
import { jobOf, purchaseJob } from '../harness/events.ts';
import { type Harness, withHarness } from '../harness/harness.ts';
import { captureWebhooks, type Seeder, seed, times } from '../harness/seed.ts';
import { firstVerify, webhook } from '../operations.ts';
import { count, type Row } from '../report.ts';
import type { Sizes } from '../sizes.ts';
import { lostAmong, startWorkers } from './burst.ts';
import { measureCold } from './cold.ts';
import { measureWarm, type Path } from './warm.ts';

const RECEIVER_BUDGET = 1.5;
/** The share of the configured rate that Google's calls must reach, and the share that they must not pass. */
const RATE_BUDGET = { least: 0.9, most: 1.05 };

const FRESH_VERIFY: Path = {
  title: 'First verify, Apple with a fresh JWS',
  operation: firstVerify('apple'),
  subject: (seeder) => seeder.customer(),
  baseline: 'queue-table',
  budget: 1.5,
  weight: 3,
  noStoreCall: true,
};

const RECEIVERS = (['apple', 'google'] as const).map((store) => ({
  title: `/webhooks/${store}`,
  operation: webhook,
  subject: (seeder: Seeder) => seeder.subscriber(store),
  baseline: `${store}-queue`,
}));

async function requests(harness: Harness, sizes: Sizes): Promise<Row[]> {
  const rows = [await measureWarm(harness, FRESH_VERIFY, sizes)];
  for (const receiver of RECEIVERS)
    rows.push(await measureWarm(harness, { ...receiver, budget: RECEIVER_BUDGET }, sizes));
  for (const receiver of RECEIVERS) {
    const start = { ...receiver, sourceMaps: harness.stack.config.deploy.sourceMaps };
    rows.push(await measureCold(harness, await seed(harness, receiver.subject), start, sizes));
  }
  return rows;
}

/** Queues new Google subscriptions, each followed by a look-up of an Apple one if `withApple`. Gives their buyers. */
async function queueBurst(harness: Harness, size: number, withApple: boolean): Promise<{ id: string }[]> {
  const { client, queueUrl } = harness.stack.queues;
  const send = (job: object): Promise<unknown> =>
    client.send(new SendMessageCommand({ QueueUrl: queueUrl('events'), MessageBody: encodeMessage(job) }));
  const buyers = await seed(harness, (seeder) => times(size, seeder.customer));
  const others = await seed(harness, (seeder) =>
    times(withApple ? size : 0, () => seeder.subscriber('apple')),
  );
  for (const [index, { uuid }] of buyers.entries()) {
    const [, [body = '']] = await captureWebhooks(harness, () =>
      harness.store.buy({ store: 'google', productId: 'monthly', uuid }),
    );
    await send(jobOf(harness, body));
    const other = others[index];
    if (other) await send(purchaseJob(harness, 'look-up', other));
  }
  return buyers;
}

/** The calls a second while `during` were being made. It skips their first and last tenth, when not all workers run. */
function rateOf(calls: number[], during: number[]): number {
  const tenth = Math.floor(during.length / 10);
  const [from = 0, to = 0] = [during[tenth], during.at(-1 - tenth)];
  return (calls.filter((at) => at > from && at <= to).length * 1000) / (to - from);
}

async function burst(harness: Harness, size: number, withApple: boolean): Promise<Row> {
  const buyers = await queueBurst(harness, size, withApple);
  const { drain } = await startWorkers(harness);
  const [apple, google]: [number[], number[]] = [[], []];
  let [acknowledgements, orders] = [0, 0];
  harness.store.onRequest(({ path }) => {
    (path.includes('/inApps/') ? apple : google).push(performance.now());
    if (path.endsWith(':acknowledge')) acknowledgements++;
    if (path.includes('/orders')) orders++;
    return undefined;
  });
  await drain();

  const configured = harness.stack.config.background.lookupsPerSecond;
  const rate = rateOf(google, withApple ? apple : google);
  const { least, most } = RATE_BUDGET;
  return {
    Burst: `${count(size)} from Google${withApple ? `, among ${count(apple.length)} Apple look-ups` : ''}`,
    Lost: await lostAmong(harness, buyers),
    'Google’s look-ups': google.length - acknowledgements - orders,
    'Order look-ups': orders,
    Acknowledgements: { text: String(acknowledgements), holds: acknowledgements === size },
    Configured: `${configured}/s`,
    'Calls to Google': {
      text: `${rate.toFixed(1)}/s`,
      holds: rate >= configured * least && rate <= configured * most,
    },
    'Calls to Apple': withApple ? `${rateOf(apple, apple).toFixed(1)}/s` : '',
  };
}

export async function direct(sizes: Sizes): Promise<Row[]> {
  const rows = await withHarness(
    (harness) => requests(harness, sizes),
    () => DIRECT,
  );
  for (const withApple of [false, true])
    rows.push(
      await withHarness(
        (harness) => burst(harness, sizes.googleWebhooks, withApple),
        () => DIRECT,
      ),
    );
  return rows;
}
