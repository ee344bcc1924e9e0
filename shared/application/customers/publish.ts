import type { Entitlement } from '../../contract/responses.ts';
import type { Link } from '../../domain/guest.ts';
import { digest } from '../../domain/ids.ts';
import { eventsToPublish } from '../../domain/outbox.ts';
import type { OutboxEntry, PurchaseRecord } from '../../domain/record.ts';
import { priceOf } from '../../domain/revenue/money.ts';
import { pricingOf } from '../../domain/revenue/rows.ts';
import { paymentsIn, summaryOf } from '../../domain/stores/index.ts';
import { iso } from '../../domain/time.ts';
import type { BalanceChange } from '../../domain/wallet.ts';
import { type Delivery, EVENT_BUS, type EventDraft, type WaitingEvent } from '../ports/queues.ts';
import type { Services } from '../ports/services.ts';
import type { ConsumptionQuery } from '../ports/stores.ts';
import { currentEntitlements } from './entitlements.ts';

function endpointsFor({ config }: Services, draft: EventDraft): string[] {
  const wanted = config.events.endpoints.filter(({ types }) => !types || types.includes(draft.type));
  return [...wanted.map(({ name }) => name), ...(config.events.eventBus ? [EVENT_BUS] : [])];
}

export function hasListeners({ config }: Services): boolean {
  return config.events.endpoints.length > 0 || config.events.eventBus !== undefined;
}

export async function publish(services: Services, drafts: EventDraft[]): Promise<void> {
  const byUser = new Map<string, Entitlement[]>();
  const deliveries: Delivery[] = [];
  for (const draft of drafts) {
    const endpoints = endpointsFor(services, draft);
    if (endpoints.length === 0) continue;
    const { userId } = draft.data;
    const entitlements = byUser.get(userId) ?? (await currentEntitlements(services, userId));
    byUser.set(userId, entitlements);
    const event = { ...draft, data: { ...draft.data, entitlements } };
    deliveries.push(
      ...endpoints.map((endpoint) => ({
        id: services.correlationId,
        queuedAt: services.now(),
        endpoint,
        event,
      })),
    );
  }
  await services.deliveries.send(deliveries);
  for (const { endpoint, event } of deliveries) {
    services.telemetry.log('info', 'Outgoing event queued', {
      outgoingId: event.id,
      type: event.type,
      endpoint,
    });
  }
}

function purchaseOf(
  { id, state }: PurchaseRecord,
  { version, snapshot, payments = [] }: Pick<OutboxEntry, 'version' | 'snapshot' | 'payments'>,
  sandbox: boolean,
): EventDraft['data']['purchase'] {
  const { productId, planId, status, expiresAt } = snapshot;
  const payment = [...payments, ...paymentsIn(state, 0)].find(
    ({ id, last }) => id === snapshot.paymentId && last,
  );
  const price = payment && pricingOf(payment).price;
  const paid = { price: price ? priceOf(price) : null, trial: payment?.last?.offer === 'trial' };
  return {
    id,
    version,
    store: state.store,
    productId,
    planId,
    status,
    expiresAt: iso(expiresAt),
    sandbox,
    ...paid,
  };
}

function draftsOf(record: PurchaseRecord, entry: OutboxEntry, sandbox: boolean): EventDraft[] {
  const { version, userId, movedFrom } = entry;
  const purchase = purchaseOf(record, entry, sandbox);
  return eventsToPublish(entry).flatMap(({ type, reason }) => {
    const moved = type === 'transferred';
    const transfer =
      moved && movedFrom && userId !== undefined ? { from: movedFrom.userId, to: userId } : undefined;
    return [userId, moved ? movedFrom?.userId : undefined]
      .filter((user) => user !== undefined)
      .map((user) => ({
        id: `evt_${digest(record.id, String(version), type, user)}`,
        type,
        timestamp: iso(entry.at),
        data: { userId: user, reason, purchase, transfer },
      }));
  });
}

/** An event for each lifecycle event in the record's outbox. An event's id is the same at every try. */
export function purchaseEvents(services: Services, record: PurchaseRecord): WaitingEvent[] {
  if (!hasListeners(services)) return [];
  const { sandbox } = summaryOf(record.state, services.now());
  return record.outbox.flatMap((entry) =>
    draftsOf(record, entry, sandbox).map((event) => ({ event, paymentId: entry.snapshot.paymentId })),
  );
}

/** A purchase with no owner has nobody whose consent the app could have, so nothing is published for it. */
export async function publishConsumptionRequest(
  services: Services,
  record: PurchaseRecord,
  { id, transactionId, reason, at, respondBy }: ConsumptionQuery,
): Promise<void> {
  if (!record.owner) return;
  await publish(services, [
    {
      id: `evt_${digest('consumption', id)}`,
      type: 'consumption_requested',
      timestamp: iso(at),
      data: {
        userId: record.owner.userId,
        purchase: purchaseOf(record, record, summaryOf(record.state, services.now()).sandbox),
        consumptionRequest: { transactionId, reason, respondBy: iso(respondBy) },
      },
    },
  ]);
}

export async function publishLink(services: Services, { guestId, userId, at }: Link): Promise<void> {
  const id = `evt_${digest('link', guestId, userId)}`;
  await publish(services, [{ id, type: 'linked', timestamp: iso(at), data: { userId, link: { guestId } } }]);
}

function idOf({ source, sandbox }: BalanceChange): string {
  if (source.type === 'link') return `link:${source.guestId}:${sandbox}`;
  if (source.type === 'purchase') return source.purchaseId;
  return source.type === 'credit' ? `credit:${source.id}` : source.id;
}

export async function publishBalanceEvent(
  services: Services,
  userId: string,
  entry: BalanceChange,
): Promise<void> {
  const { sequence, sandbox, change, balances, source, at } = entry;
  const purchase =
    source.type === 'purchase'
      ? {
          id: source.purchaseId,
          version: source.version,
          store: source.store,
          productId: source.productId,
          status: source.status,
          expiresAt: null,
          sandbox,
        }
      : undefined;
  const link = source.type === 'link' ? { guestId: source.guestId } : undefined;
  await publish(services, [
    {
      // The source is part of it because the sequence starts again after an erasure.
      id: `evt_${digest(userId, String(sequence), idOf(entry))}`,
      type: 'balance_changed',
      timestamp: iso(at),
      data: { userId, purchase, link, balance: { sequence, sandbox, change, balances } },
    },
  ]);
}
