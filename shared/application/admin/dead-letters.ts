import { type AdminInput, type AdminResponse, type DeadLetter, queueName } from '../../contract/admin.ts';
import { iso } from '../../domain/time.ts';
import type { DeadLetterMessage, DeadLetterQueue } from '../ports/dead-letters.ts';
import type { Delivery, Job } from '../ports/queues.ts';

type QueueName = DeadLetter['queue'];

export interface DeadLetterQueues {
  open(queue: QueueName): DeadLetterQueue;
  /** Undefined for a message that can't be read. */
  read(queue: QueueName, body: string): Job | Delivery | undefined;
}

const NO_REASON = 'The function crashed or timed out at every try. Search its log for the correlation id.';

function describe(message: Job | Delivery | undefined): string {
  if (!message) return 'A message that can’t be read';
  if ('endpoint' in message) return `Event ${message.event.type} for the endpoint ${message.endpoint}`;
  switch (message.type) {
    case 'event':
      return `Store notification ${message.name}`;
    case 'void':
      return `Google's refund of ${message.orderId ?? 'an order'}`;
    case 'restore':
      return `Restore of ${message.receipts[0]?.productId}`;
    case 'acknowledge':
      return `Acknowledgement of ${message.purchaseId}`;
    case 'payments':
      return `Look-up of the payments of ${message.purchaseId}`;
    case 'look-up':
    case 'recheck':
      return `Re-check of ${message.purchaseId}`;
    default:
      return `Background work: ${message.type}`;
  }
}

function viewOf(queues: DeadLetterQueues, queue: QueueName, dead: DeadLetterMessage): DeadLetter {
  const message = queues.read(queue, dead.body);
  const { id, failedAt, reason = NO_REASON } = dead;
  return {
    id,
    queue,
    failedAt: iso(failedAt),
    reason,
    summary: describe(message),
    correlationId: message?.id,
  };
}

const queuesOf = (chosen: QueueName | undefined): QueueName[] => (chosen ? [chosen] : queueName.options);

/** Up to `limit` of each queue, so that a dead endpoint's messages can't hide a store notification. */
export async function listDeadLetters(
  queues: DeadLetterQueues,
  chosen: QueueName | undefined,
  limit: number,
): Promise<AdminResponse<'deadLetters'>> {
  const response: AdminResponse<'deadLetters'> = { total: 0, deadLetters: [] };
  for (const queue of queuesOf(chosen)) {
    const listed: DeadLetter[] = [];
    response.total += await queues.open(queue).scan({
      shouldReplay(dead) {
        listed.push(viewOf(queues, queue, dead));
        return false;
      },
      shouldContinue: () => listed.length < limit,
    });
    response.deadLetters.push(...listed.slice(0, limit).sort((a, b) => b.failedAt.localeCompare(a.failedAt)));
  }
  return response;
}

/** `startedAt` is on the queue's clock. */
export async function replayDeadLetters(
  queues: DeadLetterQueues,
  request: AdminInput<'replay'>['body'],
  startedAt: number,
  hasTime: () => boolean,
): Promise<AdminResponse<'replay'>> {
  const failedBy = request.failedBy ? Date.parse(request.failedBy) : startedAt;
  const wanted = request.ids && new Set(request.ids);
  let replayed = 0;
  for (const queue of queuesOf(request.queue)) {
    if (wanted?.size === 0) break;
    await queues.open(queue).scan({
      shouldReplay({ id, failedAt }) {
        const chosen = wanted ? wanted.delete(id) : failedAt <= failedBy;
        if (chosen) replayed++;
        return chosen;
      },
      shouldContinue: () => wanted?.size !== 0 && hasTime(),
    });
  }
  const finished = wanted !== undefined || hasTime();
  return { replayed, missing: [...(wanted ?? [])], failedBy: finished ? undefined : iso(failedBy) };
}
