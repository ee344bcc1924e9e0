import type { LifecycleEvent } from './lifecycle.ts';
import type { Command, OutboxEntry, PurchaseRecord } from './record.ts';
import { changedPayments, hasPriceOrCountry } from './revenue/payment.ts';
import { paymentsIn, storeOf, summaryOf } from './stores/index.ts';
import { isLive } from './summary.ts';

/** To its first owner a purchase is new, whatever became of it while it had none. */
function eventsForFirstOwner({ state, snapshot }: PurchaseRecord, now: number): LifecycleEvent[] {
  if (!isLive(snapshot.status)) return [];
  return [{ type: summaryOf(state, now).grant ? 'granted' : 'purchased' }];
}

function paymentChanges(
  before: PurchaseRecord | undefined,
  { state, version }: PurchaseRecord,
  now: number,
): Pick<OutboxEntry, 'payments' | 'lookUpPayments'> {
  const [earlier, current] = [paymentsIn(before?.state, now), paymentsIn(state, now)];
  // A state that gains its first price or country was stored by version 0.1.0, so none of its payments is saved yet.
  const known = current.some(hasPriceOrCountry) && !earlier.some(hasPriceOrCountry) ? [] : earlier;
  const payments = changedPayments(known, current, version);
  if (payments.length === 0) return {};
  return {
    payments,
    lookUpPayments: storeOf(state).revenue?.needsLookUp?.(known, current, state) || undefined,
  };
}

/** `storeEvents` are what happened in the store. The entry's events are what the owner's servers are told. */
export function outboxEntry(
  before: PurchaseRecord | undefined,
  after: PurchaseRecord,
  storeEvents: LifecycleEvent[],
  command: Command,
  now: number,
): OutboxEntry {
  const former = before?.owner?.userId === command.erase ? undefined : before?.owner?.userId;
  const userId = after.owner?.userId;
  const newOwner = userId !== undefined && userId !== former;
  let events = storeEvents;
  // A guest can have thousands of consumables, and the link's own event says that they have moved.
  const isArchivedLinkMove = command.link !== undefined && after.archived;
  if (newOwner && former !== undefined)
    events = isArchivedLinkMove ? storeEvents : [{ type: 'transferred' }, ...storeEvents];
  else if (newOwner && userId !== command.predecessor?.owner?.userId)
    events = eventsForFirstOwner(after, now);

  const moved = before && former !== undefined && (former !== userId || before.archived !== after.archived);
  const { orderId } = summaryOf(after.state, now);
  const indexed = before && summaryOf(before.state, now).orderId;
  return {
    version: after.version,
    at: now,
    cause: command.cause,
    snapshot: after.snapshot,
    events,
    userId,
    newOwner: newOwner || undefined,
    movedFrom: moved ? { userId: former, archived: before.archived } : undefined,
    newOrderId: orderId === indexed ? undefined : orderId,
    ...paymentChanges(before, after, now),
    skipHistory: ((command.passPosition || isArchivedLinkMove) && events.length === 0) || undefined,
  };
}

/** The history keeps what a quiet import doesn't publish. Later entries have a cause of their own. */
export function eventsToPublish({ events, cause, newOwner }: OutboxEntry): LifecycleEvent[] {
  return cause.quiet && newOwner
    ? events.filter(({ type }) => type !== 'purchased' && type !== 'granted')
    : events;
}

/** For an erasure: the user's id must not stay in entries that are still to be drained. */
export function withoutUser(outbox: OutboxEntry[], userId: string | undefined): OutboxEntry[] {
  if (userId === undefined) return outbox;
  return outbox.map((entry) => ({
    ...entry,
    ...(entry.userId === userId && { userId: undefined, newOwner: undefined }),
    ...(entry.movedFrom?.userId === userId && { movedFrom: undefined }),
  }));
}

/** The owner, and the former owner after a transfer. */
export function usersOf({ userId, movedFrom }: OutboxEntry): string[] {
  return [...new Set([userId, movedFrom?.userId])].filter((id) => id !== undefined);
}

const linkEntryIn = (outbox: OutboxEntry[]): OutboxEntry | undefined =>
  outbox.find(({ cause, newOwner }) => newOwner && cause.source === 'link');

/** The guest whom a link has taken the purchase from, if the outbox holds one. */
export function linkedGuestIn(outbox: OutboxEntry[]): string | undefined {
  return linkEntryIn(outbox)?.movedFrom?.userId;
}

/** Whose history gets the entry. A linked guest's lines go to their user, since the guest's history may have moved by now. */
export function historyOwnersOf(entry: OutboxEntry, outbox: OutboxEntry[]): string[] {
  if (entry.skipHistory) return [];
  const link = linkEntryIn(outbox);
  const owners = usersOf(entry).map((id) => (id === link?.movedFrom?.userId ? (link.userId ?? id) : id));
  return [...new Set(owners)];
}
