import type { LogLine, StoreName } from '../protocol.ts';
import { eventName } from './event-name.ts';
import type { Step } from './timeline.ts';

type Fields = LogLine['fields'];

const code = (name: unknown): string => `\`${name}\``;
const spaced = (words: unknown): string => String(words).replaceAll('_', ' ').replaceAll(',', ', ');

function processed({ event, result, why }: Fields): string {
  if (result === 'applied') return `Applies ${eventName(event)}, and finds nothing new in it.`;
  if (result === 'duplicate') return `Has seen this ${eventName(event)} before, so nothing changes.`;
  return `Ignores ${eventName(event)}: ${why}.`;
}

function acceptance({ platform }: Fields, direct: StoreName[]): string {
  return platform === 'apple' && direct.includes(platform)
    ? 'Checks Apple’s signature on the receipt, and accepts it. The look-up is left to the worker.'
    : 'Checks the app’s receipt with the store, and accepts it.';
}

type Reader = (fields: Fields, stage: 'worker' | 'api', direct: StoreName[]) => Step[];

const STEPS_BY_MESSAGE: Record<string, Reader> = {
  'Event queued': ({ event }) => [
    { stage: 'webhook', text: `${eventName(event)} arrives with a valid signature.` },
    { stage: 'queue', text: 'Keeps the notification until a worker has applied it.' },
  ],
  'Event processed': (fields) => [{ stage: 'worker', text: processed(fields) }],
  'Purchase changed': ({ productId, status, happened = status }, stage) => [
    { stage, text: `Records ${productId ? code(productId) : 'the purchase'} as ${spaced(happened)}.` },
  ],
  'Message will be retried': ({ reason, seconds }) => [
    { stage: 'queue', text: `The worker failed (${reason}). Next try in ${seconds} s.`, tone: 'bad' },
  ],
  'Message moved to the dead-letter queue': ({ reason }) => [
    { stage: 'queue', text: `Moves the message to the dead-letter queue: ${reason}.`, tone: 'bad' },
  ],
  'Receipt verified': (fields, _stage, direct) => [
    fields.outcome === 'accepted'
      ? { stage: 'api', text: acceptance(fields, direct) }
      : { stage: 'api', text: `Rejects the receipt: ${code(fields.outcome)}.`, tone: 'bad' },
  ],
  'Receipts restored': ({ receipts, accepted }) => [
    {
      stage: 'api',
      text: `Accepts ${accepted} of ${receipts} submitted receipts.`,
      tone: accepted ? undefined : 'bad',
    },
  ],
  'Guest linked': (_fields, stage) => [
    { stage, text: 'Links the guest to the user, who now owns all that the guest had.' },
  ],
  'Request failed': ({ status, reason }) => [
    { stage: 'api', text: `Responds with ${status}: ${reason}.`, tone: 'bad' },
  ],
  'Outgoing event delivered': ({ type, endpoint }) => [
    { stage: 'worker', text: `Sends ${code(type)} to ${endpoint}.` },
  ],
};

/** Lines that end a piece of work, after which the entitlements may be different. */
const FINAL_MESSAGES = [
  'Event processed',
  'Receipt verified',
  'Receipts restored',
  'Guest linked',
  'Admin action done',
];

export const isFinal = ({ message }: LogLine): boolean => FINAL_MESSAGES.includes(message);

/** Returns a function that turns a log line into timeline steps. Most lines give none. */
export function createLogReader(direct: StoreName[]): (line: LogLine) => Step[] {
  const madeChanges = new Set<unknown>();
  return ({ source, message, fields }) => {
    if (message === 'Purchase changed') madeChanges.add(fields.correlationId);
    if (message === 'Event processed' && madeChanges.delete(fields.correlationId)) return [];
    return STEPS_BY_MESSAGE[message]?.(fields, source === 'worker' ? 'worker' : 'api', direct) ?? [];
  };
}
