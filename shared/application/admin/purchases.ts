// What support can do about one purchase.

import type { ChangeResponse, Reference } from '../../contract/admin.ts';
import { sameFacts } from '../../domain/merge.ts';
import type { Cause, PurchaseRecord } from '../../domain/record.ts';
import { isGrant } from '../../domain/stores/grant.ts';
import { summaryOf } from '../../domain/stores/index.ts';
import { eraseAgainIfErasedSince } from '../customers/erase.ts';
import { customerIdOf } from '../customers/linked.ts';
import type { Services } from '../ports/services.ts';
import { commitLookUp } from '../purchases/chain.ts';
import { revise } from '../purchases/commit.ts';
import { recheck } from '../purchases/recheck.ts';
import { AdminError, erasedMeanwhile } from './error.ts';
import { resolve } from './find.ts';
import { unknownCustomer } from './known-customer.ts';
import { changeResponse } from './purchase-view.ts';
import { withWarnings } from './warnings.ts';

const factsOf = ({ state, owner, snapshot }: PurchaseRecord): object => ({ state, owner, snapshot });

export async function recheckNow(
  services: Services,
  reference: Reference,
  cause: Cause,
): Promise<ChangeResponse> {
  const at = services.now();
  const found = await resolve(services, reference);
  const record = found.record
    ? await recheck(services, found.record, cause)
    : (await commitLookUp(services, found.inStore, { cause, at })).record;
  const changed = !found.record || !sameFacts(factsOf(found.record), factsOf(record));

  // A commit writes history only when something changed, but the next admin should see that this was tried.
  const { id: purchaseId, version, snapshot, owner } = record;
  if (owner && !changed) {
    const entry = { at, purchaseId, version, cause, snapshot, events: [] };
    await services.customers.addHistory(owner.userId, entry);
    await eraseAgainIfErasedSince(services, owner.userId, cause, at);
  }
  return changeResponse(services, record, changed);
}

/** The order id on a user's receipt may be that of a plan which they have since changed. */
export async function newestInChain(
  services: Services,
  record: PurchaseRecord,
  seen: string[] = [],
): Promise<PurchaseRecord> {
  const id = summaryOf(record.state, services.now()).replacedBy;
  const next = id === undefined || seen.includes(id) ? undefined : await services.purchases.get(id);
  // A successor that another user paid for is not part of this move.
  return next && next.owner?.userId === record.owner?.userId
    ? newestInChain(services, next, [...seen, next.id])
    : record;
}

export async function move(
  services: Services,
  reference: Reference,
  customer: string,
  cause: Cause,
): Promise<ChangeResponse> {
  const to = await customerIdOf(services, customer);
  const command = { cause, at: services.now(), assignTo: to };
  const found = await resolve(services, reference);
  if (found.record && isGrant(found.record.state)) {
    throw new AdminError('NOT_MOVABLE', "A grant doesn't move. End it, and grant to the other customer.");
  }
  const newCustomer = await unknownCustomer(services, to);
  const record = found.record
    ? await revise(services, await newestInChain(services, found.record), command)
    : (await commitLookUp(services, found.inStore, command)).record;
  if (record.owner?.userId === to)
    return withWarnings(
      await changeResponse(services, record, found.record?.owner?.userId !== to),
      newCustomer,
    );
  if (!record.owner && !record.unclaimable) throw erasedMeanwhile();
  throw new AdminError('NOT_MOVABLE', 'A consumable stays with the customer who was credited for it');
}
