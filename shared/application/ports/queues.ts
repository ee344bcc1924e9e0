import type { OutgoingEvent } from '../../contract/events.ts';
import type { Cursor, QueuedNotification, Receipt } from './stores.ts';
import type { DueWork } from './table.ts';

/** An event before the user's entitlements are added to it. */
export type EventDraft = Omit<OutgoingEvent, 'data'> & { data: Omit<OutgoingEvent['data'], 'entitlements'> };

/** An event that is published once its payment's price has been looked up. */
export interface WaitingEvent {
  event: EventDraft;
  paymentId?: string;
}

export type Work =
  | QueuedNotification
  | { type: 'restore'; userId: string; receipts: Receipt[] }
  /** Unlike a `recheck`, it runs whether or not the purchase is due. */
  | { type: 'look-up'; purchaseId: string }
  | { type: 'acknowledge'; purchaseId: string }
  | { type: 'payments'; purchaseId: string; events?: WaitingEvent[] }
  | { type: 'backfill'; history: string; window: Cursor }
  | DueWork;

export interface Envelope {
  /** The correlation id. For a store notification it is the signed id, which also makes the job idempotent. */
  id: string;
  queuedAt: number;
}

export type Job = Work & Envelope;

/** Stands for the EventBridge bus among the endpoints. No endpoint's name can hold a colon. */
export const EVENT_BUS = 'aws:eventbridge';

/** One outgoing event, bound for one endpoint. */
export interface Delivery extends Envelope {
  endpoint: string;
  event: OutgoingEvent;
}

export interface Queue<Message> {
  /** Resolves only once the queue has every message. */
  send(messages: Message[]): Promise<void>;
}
