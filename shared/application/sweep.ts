import pLimit from 'p-limit';
import { digest } from '../domain/ids.ts';
import { HOUR, SECOND } from '../domain/time.ts';
import { StoreUnavailableError } from './ports/errors.ts';
import type { Job } from './ports/queues.ts';
import type { Services } from './ports/services.ts';
import { historiesOf, type NotificationHistory } from './ports/stores.ts';
import type { Due } from './ports/table.ts';

export const SWEEP_MINUTES = 5;
/** Queued work comes due again after this, in case its message is lost. */
export const LEASE = HOUR;
/**
 * In a store outage each re-check stays in flight for over an hour, and SQS hands out nothing more once a
 * queue has about 120,000 in flight. At this size the sweeps of an outage hold 96,000 at most.
 */
const LARGEST_SWEEP = 6000;
/** With less time left, no further page of past notifications is begun, so that what is due has its turn. */
const DUE_RESERVE = 60 * SECOND;
/** With less time left, no further batch is begun. It covers a slow send and a slow write. */
export const BATCH_RESERVE = 20 * SECOND;

/** The milliseconds before the function is stopped. */
type TimeLeft = () => number;

/** Half of what the workers can look up before the next sweep, so that webhooks don't wait behind re-checks. */
function sweepLimit({ config }: Services): number {
  return Math.min(LARGEST_SWEEP, Math.ceil((config.background.lookupsPerSecond * SWEEP_MINUTES * 60) / 2));
}

async function queueDue(services: Services, timeLeft: TimeLeft): Promise<number> {
  const now = services.now();
  const due = await services.schedule.due(now, sweepLimit(services));
  const batches = Array.from({ length: Math.ceil(due.length / 10) }, (_, at) =>
    due.slice(at * 10, at * 10 + 10),
  );
  let queued = 0;
  async function queueBatch(batch: Due[]): Promise<void> {
    if (timeLeft() < BATCH_RESERVE) return;
    await services.jobs.send(
      batch.map(
        ({ work }): Job => ({
          ...work,
          id: `due_${digest(JSON.stringify(work), String(now))}`,
          queuedAt: now,
        }),
      ),
    );
    await Promise.all(batch.map((item) => item.postpone(now + LEASE)));
    queued += batch.length;
  }
  const limit = pLimit(4);
  // Lambda freezes whatever is still running when the handler throws.
  const results = await Promise.allSettled(batches.map((batch) => limit(queueBatch, batch)));
  for (const result of results) if (result.status === 'rejected') throw result.reason;
  return queued;
}

/** `voided` are refunds that Google listed, and `recovered` are other notifications. */
type Missed = Record<'voided' | 'recovered', number>;

/** Counts what it queued, or gives undefined if the store failed. The next sweep then goes on from the same cursor. */
async function queueMissed(
  services: Services,
  history: NotificationHistory,
  timeLeft: TimeLeft,
): Promise<Missed | undefined> {
  const { schedule, jobs, telemetry } = services;
  const queuedAt = services.now();
  const queued: Missed = { voided: 0, recovered: 0 };
  try {
    let cursor = await schedule.cursor(history.name);
    for (let page = 0; page < history.pagesPerSweep; page++) {
      const next = await history.next(cursor);
      await jobs.send(next.notifications.map((notification) => ({ ...notification, queuedAt })));
      for (const { type } of next.notifications) queued[type === 'void' ? 'voided' : 'recovered']++;
      cursor = next.cursor;
      if (cursor) await schedule.saveCursor(history.name, cursor);
      if (!cursor?.page || timeLeft() < DUE_RESERVE) break;
    }
    return queued;
  } catch (error) {
    if (!(error instanceof StoreUnavailableError)) throw error;
    telemetry.log('warn', `${history.description} could not be listed`, { reason: error.message });
    return undefined;
  }
}

/**
 * Queues the notifications that may have been lost, and what is due. The worker does the look-ups.
 * A part that fails doesn't stop the others, and what there is no time for is left to the next sweep.
 */
export async function sweep(
  services: Services,
  timeLeft: TimeLeft,
): Promise<{ due: number; voided?: number; recovered?: number }> {
  const results = await Promise.allSettled(
    historiesOf(services.stores).map((history) => queueMissed(services, history, timeLeft)),
  );
  const due = await queueDue(services, timeLeft);
  const missed = results.map((result) => {
    if (result.status === 'rejected') throw result.reason;
    return result.value;
  });
  if (missed.includes(undefined)) return { due };

  // Only now, so that the alarm on missing sweeps covers every part.
  services.telemetry.measure('Sweeps');
  const total = (kind: keyof Missed): number => missed.reduce((sum, each) => sum + (each?.[kind] ?? 0), 0);
  return { due, voided: total('voided'), recovered: total('recovered') || undefined };
}
