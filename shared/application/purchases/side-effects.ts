// What an outbox makes happen outside the purchase's record. Each step is idempotent.
import { same } from '../../domain/merge.ts';
import { linkedGuestIn, usersOf } from '../../domain/outbox.ts';
import type { CopyLocation, PurchaseRecord } from '../../domain/record.ts';
import { publishPurchaseEvents } from '../customers/publish.ts';
import { creditPurchase } from '../customers/wallet.ts';
import type { Services } from '../ports/services.ts';
import { queueAcknowledgement } from './acknowledge.ts';

/** Entitlements are read from these copies, so this is the moment at which access changes. */
export async function writeCopies({ customers }: Services, record: PurchaseRecord): Promise<void> {
  const { owner, archived, outbox } = record;
  const current: CopyLocation | undefined = owner && { userId: owner.userId, archived };
  const former = outbox.flatMap(({ movedFrom }) => movedFrom ?? []).filter((each) => !same(each, current));
  const isOwn = ({ userId }: CopyLocation): boolean =>
    userId === owner?.userId || userId === linkedGuestIn(outbox);
  // Former owners first, so that two never have it at once. The owner's old copy goes last, so that they always have one.
  for (const each of former) if (!isOwn(each)) await customers.emptyCopy(each, record);
  if (current) await customers.putCopy(current, record);
  for (const each of former) if (isOwn(each)) await customers.emptyCopy(each, record);
}

/** Writes the order index, history and credits, and queues the events and the acknowledgement. */
export async function recordAndPublish(services: Services, record: PurchaseRecord): Promise<void> {
  for (const entry of record.outbox) {
    const { at, version, cause, snapshot, events, newOrderId } = entry;
    if (newOrderId) await services.purchases.indexOrder(newOrderId, record.id);
    for (const userId of entry.skipHistory ? [] : usersOf(entry)) {
      await services.customers.addHistory(userId, {
        at,
        purchaseId: record.id,
        version,
        cause,
        snapshot,
        events,
      });
    }
  }
  await creditPurchase(services, record);
  await publishPurchaseEvents(services, record);
  await queueAcknowledgement(services, record);
}
