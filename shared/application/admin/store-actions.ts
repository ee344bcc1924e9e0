// What support can ask a store to do. All of it needs the direct connection.

import type {
  AdminResponse,
  ChangeResponse,
  ConsumptionRequest,
  StoreActionRequest,
} from '../../contract/admin.ts';
import { PLATFORMS } from '../../contract/platforms.ts';
import { digest, digestUuid } from '../../domain/ids.ts';
import type { Cause, PurchaseRecord } from '../../domain/record.ts';
import { type PurchaseState, purchaseIdOf } from '../../domain/stores/index.ts';
import { eraseAgainIfErasedSince } from '../customers/erase.ts';
import type { Services } from '../ports/services.ts';
import { type DirectStore, directStoreOf, type StoreAction } from '../ports/stores.ts';
import type { ActionRecord } from '../ports/table.ts';
import { commitLookUp } from '../purchases/chain.ts';
import { commit } from '../purchases/commit.ts';
import { recheck } from '../purchases/recheck.ts';
import { AdminError } from './error.ts';
import { type Found, resolve, stateOf } from './find.ts';
import { unpadded } from './padding.ts';
import { changeResponse } from './purchase-view.ts';
import { newestInChain } from './purchases.ts';

const notSupported = (message: string): AdminError => new AdminError('NOT_SUPPORTED', message);

function directStore({ stores }: Services, state: PurchaseState): DirectStore {
  const direct = directStoreOf(stores, state);
  if (direct) return direct;
  throw notSupported(
    PLATFORMS.some((platform) => platform === state.store)
      ? `Attesto doesn't offer this. It needs the direct connection: apps.${state.store}.direct`
      : `This is not offered for a purchase whose store is "${state.store}"`,
  );
}

/** The purchase as the store has it now. After a plan change, that is the newest plan. */
async function current(services: Services, found: Found, cause: Cause): Promise<PurchaseRecord> {
  if (found.record) return recheck(services, await newestInChain(services, found.record), cause);
  return (await commitLookUp(services, found.inStore, { cause, at: services.now() })).record;
}

/** What is stored under the key, or else a new record of how the purchase stands before the action. */
async function startOf(
  services: Services,
  id: string,
  fingerprint: string,
  found: Found,
  cause: Cause,
): Promise<ActionRecord> {
  const known = await services.storeActions.get(id);
  if (known) return known;
  const { id: purchaseId, snapshot } = await current(services, found, cause);
  const { paymentId, expiresAt } = snapshot;
  return services.storeActions.begin(id, {
    fingerprint,
    purchaseId,
    requestId: digestUuid(id, fingerprint),
    paymentId,
    expiresAt,
  });
}

/** Enough to reach past the notifications that one action causes. */
const RECENT_LINES = 10;

/** The store's notification may be applied before our own commit, which then has nothing to record. */
async function ensureInHistory(
  services: Services,
  before: PurchaseRecord,
  { id: purchaseId, version, snapshot, owner }: PurchaseRecord,
  cause: Cause,
  at: number,
): Promise<void> {
  if (!owner) return;
  const { items } = await services.customers.history(owner.userId, { limit: RECENT_LINES });
  if (items.some((line) => line.cause.id === cause.id && line.version > before.version)) return;
  await services.customers.addHistory(owner.userId, { at, purchaseId, version, cause, snapshot, events: [] });
  await eraseAgainIfErasedSince(services, owner.userId, cause, at);
}

/** Idempotent by `id`: a retry after any failure finishes the action, and never repeats it at the store. */
export async function actAtStore(
  services: Services,
  action: StoreAction,
  { id, ...reference }: StoreActionRequest,
  cause: Cause,
): Promise<ChangeResponse> {
  const found = await resolve(services, reference);
  const store = directStore(services, stateOf(found));
  const unsupported = store.unsupported(action, stateOf(found));
  if (unsupported) throw notSupported(unsupported);

  const fingerprint = digest(JSON.stringify(action), purchaseIdOf(stateOf(found)));
  const start = await startOf(services, id, fingerprint, found, cause);
  if (start.fingerprint !== fingerprint) {
    throw new AdminError('ID_REUSED', 'This id was already used for another action or purchase', 'id');
  }
  const record = await services.purchases.get(start.purchaseId);
  if (!record) throw new AdminError('PURCHASE_NOT_FOUND', 'The purchase is no longer on record', 'reference');

  const askedAt = services.now();
  const result = start.done ? undefined : await store.perform(action, record.state, start);
  const after =
    result?.observation && (await commit(services, result.observation, { cause, at: services.now() }));
  if (result) await services.storeActions.finish(id, start);
  const latest = after ?? (await recheck(services, record, cause));
  if (result?.changed)
    await ensureInHistory(services, record, latest, { ...cause, detail: `${action.type}Requested` }, askedAt);
  return changeResponse(services, latest, result?.changed === true);
}

export async function sendConsumption(
  services: Services,
  request: ConsumptionRequest,
): Promise<AdminResponse<'consumption'>> {
  const reference = unpadded(request.reference);
  const state = stateOf(await resolve(services, { reference }));
  const { sendConsumption: send } = directStore(services, state);
  if (!send) throw notSupported('Only Apple sends consumption requests');
  return { sent: true, transactionId: await send(state, { ...request, reference }) };
}
