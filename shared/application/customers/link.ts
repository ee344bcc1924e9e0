// A guest signs in. One conditional write decides whose they are, and every later step can be repeated.

import type { Link } from '../../domain/guest.ts';
import type { Cause } from '../../domain/record.ts';
import { purchaseIdOf, summaryOf } from '../../domain/stores/index.ts';
import { renumbered } from '../../domain/wallet.ts';
import { UnavailableError } from '../ports/errors.ts';
import type { Services } from '../ports/services.ts';
import { revise } from '../purchases/commit.ts';
import { eraseCustomer } from './erase.ts';
import { publishLink } from './publish.ts';
import { endLinking, moveBalances } from './wallet-link.ts';

/** A request or job moves this many consumables and ended purchases, and queues the rest. Each takes some 20 calls. */
const ARCHIVED_PER_STEP = 5;

async function movePurchase(services: Services, link: Link, id: string, cause: Cause): Promise<void> {
  const record = await services.purchases.get(id);
  if (record) await revise(services, record, { cause, at: services.now(), link });
  await services.customers.deleteCopy({ userId: link.guestId, archived: true }, id);
}

/** Oldest first, since a pass takes its dates from those before it. */
async function moveAccess(services: Services, link: Link, cause: Cause): Promise<void> {
  const { customers, now } = services;
  const copies = [
    ...(await customers.activePurchases(link.guestId)),
    ...(await customers.endedPasses(link.guestId)),
  ].map((copy) => ({ id: purchaseIdOf(copy), at: summaryOf(copy, now()).purchasedAt ?? 0 }));
  for (const { id } of copies.sort((a, b) => a.at - b.at)) await movePurchase(services, link, id, cause);
}

/** Moves all that the app can see, and a page of the rest. True once nothing is left. */
async function moveStep(services: Services, link: Link, cause: Cause): Promise<boolean> {
  await services.links.addGuest(link);
  await services.identities.adoptUuid(link);
  await moveAccess(services, link, cause);
  const opening = await moveBalances(services, link);
  const { items, cursor } = await services.purchases.archived(link.guestId, { limit: ARCHIVED_PER_STEP });
  for (const id of items) await movePurchase(services, link, id, cause);
  if (!(await services.links.moveItems(link, (entry) => renumbered(entry, opening)))) return false;
  await endLinking(services, link);
  return cursor === undefined;
}

/** False if the user has been erased since the link began. The guest is then erased too. */
async function carryOut(services: Services, link: Link): Promise<boolean> {
  const { identities, correlationId: id } = services;
  const cause = { source: 'link', id } as const;
  const wasErased = (): Promise<boolean> => identities.erasedSince(link.userId, link.at);

  if (await wasErased()) {
    await eraseCustomer(services, link.guestId, cause);
    return false;
  }
  const finished = await moveStep(services, link, cause);
  if (await wasErased()) {
    // What the step wrote may have come after the erasure.
    for (const customerId of [link.userId, link.guestId]) await eraseCustomer(services, customerId, cause);
    return false;
  }
  if (finished) {
    await publishLink(services, link);
    await services.links.finish(link);
    services.telemetry.log('info', 'Guest linked');
  } else await services.jobs.send([{ type: 'link', guestId: link.guestId, id, queuedAt: services.now() }]);
  return true;
}

/** Gives the guest's purchases, balances, ledger and UUID to the user. False if another user has them. */
export async function linkGuest(services: Services, guestId: string, userId: string): Promise<boolean> {
  const link = await services.links.begin({ guestId, userId, at: services.now() });
  if (link.userId !== userId) return false;
  if (link.done || (await carryOut(services, link))) return true;
  throw new UnavailableError('The user is being erased');
}

/** Goes on with a link that was too large for one step, or that a crash interrupted. */
export async function resumeLink(services: Services, guestId: string): Promise<void> {
  const link = await services.links.get(guestId);
  if (link && !link.done) await carryOut(services, link);
}
