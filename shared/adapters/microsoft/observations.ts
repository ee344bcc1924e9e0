import { type NotUnderstood, unknownValue } from '../../application/ports/not-understood.ts';
import type { MicrosoftResource, MicrosoftState } from '../../domain/stores/microsoft.ts';
import { isLive, type Status } from '../../domain/summary.ts';
import { type CollectionItem, PRODUCT_TYPES, type Recurrence } from './schemas.ts';

const ITEM_STATUSES = new Map<string, Status>([
  ['Active', 'active'],
  ['Expired', 'expired'],
  ['Revoked', 'refunded'],
  ['Banned', 'refunded'],
]);

const RECURRENCE_STATES = new Map<string, Status>([
  // A perpetual subscription.
  ['None', 'active'],
  ['Active', 'active'],
  ['InDunning', 'grace'],
  ['Inactive', 'expired'],
  ['Canceled', 'expired'],
  ['Failed', 'expired'],
]);

function itemProblem(item: CollectionItem | null): string | undefined {
  if (!item || item.malformed) return 'A collection item is malformed';
  if (!ITEM_STATUSES.has(item.status)) return unknownValue('status', item.status);
  return PRODUCT_TYPES.includes(item.productType) ? undefined : unknownValue('productType', item.productType);
}

function recurrenceProblem(recurrence: Recurrence | null): string | undefined {
  if (!recurrence || recurrence.malformed) return 'A subscription is malformed';
  const state = recurrence.recurrenceState;
  return RECURRENCE_STATES.has(state) ? undefined : unknownValue('recurrenceState', state);
}

function itemResource(item: CollectionItem, observedAt: number): MicrosoftResource {
  const status = ITEM_STATUSES.get(item.status) ?? 'unknown';
  const unknownType = !item.malformed && !PRODUCT_TYPES.includes(item.productType);
  return {
    kind: item.productType === 'UnmanagedConsumable' ? 'consumable' : 'one-time',
    status: unknownType && status === 'active' ? 'unknown' : status,
    purchasedAt: item.acquiredDate,
    expiresAt: item.endDate ?? null,
    quantity: item.quantity ?? 1,
    observedAt,
  };
}

function recurrenceStatus(recurrence: Recurrence, item: CollectionItem | undefined): Status {
  // A recurrence doesn't tell a refund from any other early end. An item that was revoked before the
  // recurrence began is left over from an earlier subscription.
  const isCurrent = item && (item.modifiedDate ?? Infinity) >= recurrence.startTime;
  const ofItem = isCurrent ? (ITEM_STATUSES.get(item.status) ?? 'unknown') : undefined;
  if (ofItem === 'refunded') return 'refunded';
  const status = RECURRENCE_STATES.get(recurrence.recurrenceState) ?? 'unknown';
  if (ofItem === 'unknown' && isLive(status)) return 'unknown';
  return recurrence.recurrenceState === 'Active' && recurrence.autoRenew === false ? 'cancelled' : status;
}

function recurrenceResource(
  recurrence: Recurrence,
  item: CollectionItem | undefined,
  observedAt: number,
): MicrosoftResource {
  const { recurrenceState, startTime, expirationTime, expirationTimeWithGrace } = recurrence;
  const common = {
    status: recurrenceStatus(recurrence, item),
    purchasedAt: startTime,
    quantity: 1,
    observedAt,
  };
  if (recurrenceState === 'None') return { ...common, kind: 'one-time', expiresAt: null };
  return {
    ...common,
    kind: 'subscription',
    expiresAt: expirationTime ?? expirationTimeWithGrace ?? item?.endDate ?? null,
    graceUntil: expirationTimeWithGrace,
    autoRenew: recurrence.autoRenew,
    trial: recurrence.isTrial,
    unpaid: recurrenceState === 'Failed' || undefined,
  };
}

/** A malformed entry may end access. It never gives any, and otherwise leaves what is on record as it is. */
function unlessUnproven(entry: { malformed?: true }, observation: MicrosoftState): MicrosoftState[] {
  const { reference, snapshot } = observation;
  return entry.malformed && (isLive(snapshot.status) || !reference) ? [] : [observation];
}

/** Joins the two listings. A subscription is in both, and only its item has the app's product id. */
export function microsoftObservations(
  items: (CollectionItem | null)[],
  recurrences: (Recurrence | null)[],
  observedAt: number,
  notUnderstood: NotUnderstood,
): MicrosoftState[] {
  for (const problem of [...items.map(itemProblem), ...recurrences.map(recurrenceProblem)])
    if (problem) notUnderstood(problem);

  const byDate = items.filter((item) => item !== null).sort((a, b) => a.acquiredDate - b.acquiredDate);
  const newestItems = new Map(byDate.map((item) => [item.productId, item]));
  const byStart = recurrences.filter((entry) => entry !== null).sort((a, b) => a.startTime - b.startTime);
  const newestRecurrences = new Map(byStart.map((recurrence) => [recurrence.productId, recurrence]));

  const subscriptions = byStart.flatMap((recurrence) => {
    const item = newestItems.get(recurrence.productId);
    const described = newestRecurrences.get(recurrence.productId) === recurrence ? item : undefined;
    return unlessUnproven(recurrence, {
      store: 'microsoft',
      reference: recurrence.id,
      storeId: recurrence.productId,
      productId: item?.inAppOfferToken,
      orderId: described?.orderId,
      snapshot: recurrenceResource(recurrence, described, observedAt),
    });
  });
  // The app itself is an item too, and has no token.
  const addOns = byDate.filter((item) => item.inAppOfferToken && !newestRecurrences.has(item.productId));
  return [
    ...subscriptions,
    ...addOns.flatMap((item) =>
      unlessUnproven(item, {
        store: 'microsoft',
        reference: item.transactionId,
        storeId: item.productId,
        productId: item.inAppOfferToken,
        orderId: item.orderId,
        snapshot: itemResource(item, observedAt),
      }),
    ),
  ];
}
