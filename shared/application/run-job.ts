import { backfillPage } from './admin/backfill.ts';
import { resumeLink } from './customers/link.ts';
import { drainWalletOutbox } from './customers/wallet-write.ts';
import type { Job } from './ports/queues.ts';
import type { Services } from './ports/services.ts';
import { applyNotification } from './purchases/apply-notification.ts';
import { runPurchaseJob } from './purchases/recheck.ts';
import { restoreQueued } from './purchases/restore.ts';
import { runPaymentsJob } from './revenue/look-up.ts';

const METRIC = { applied: 'EventsApplied', duplicate: 'EventsDuplicate', ignored: 'EventsIgnored' } as const;

async function applyAndMeasure(
  services: Services,
  job: Job & { type: 'event' },
  attempt: number,
): Promise<void> {
  const { telemetry } = services;
  const outcome = await applyNotification(services, job, attempt);
  telemetry.log('info', 'Event processed', { event: job.name, ...outcome });
  telemetry.measure(METRIC[outcome.result]);
  if (outcome.result === 'applied') telemetry.measure('EventLag', Math.max(0, services.now() - job.queuedAt));
}

/** Runs one job from the queue. Every kind is idempotent. */
export async function runJob(services: Services, job: Job, attempt: number): Promise<void> {
  switch (job.type) {
    case 'event':
      return applyAndMeasure(services, job, attempt);
    case 'void':
      return void (await applyNotification(services, job, attempt));
    case 'restore':
      return restoreQueued(services, job.receipts, {
        userId: job.userId,
        at: job.queuedAt,
        cause: { source: 'restore', id: job.id },
      });
    case 'recheck':
    case 'look-up':
    case 'acknowledge':
      return runPurchaseJob(services, job, attempt);
    case 'backfill':
      return backfillPage(services, job);
    case 'payments':
      return runPaymentsJob(services, job, attempt);
    case 'link':
      return resumeLink(services, job.guestId);
    case 'wallet':
      return drainWalletOutbox(services, job.userId, await services.wallets.get(job.userId));
  }
}
