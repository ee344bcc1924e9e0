import type { AdminInput, ChangeResponse } from '../../contract/admin.ts';
import { grantPurchaseId } from '../../domain/ids.ts';
import type { Cause, PurchaseRecord } from '../../domain/record.ts';
import { type GrantState, isGrant } from '../../domain/stores/grant.ts';
import type { Services } from '../ports/services.ts';
import { commit, drainOutbox } from '../purchases/commit.ts';
import { AdminError, erasedMeanwhile } from './error.ts';
import { unknownCustomer } from './known-customer.ts';
import { changeResponse } from './purchase-view.ts';
import { alternatives, unknownKey, withWarnings } from './warnings.ts';

/** Undefined for a grant that went with its owner's erasure. */
function grantIn(record: PurchaseRecord | undefined): GrantState | undefined {
  return record?.owner && isGrant(record.state) ? record.state : undefined;
}

/** The customer's grants with this id. One that was given to a guest keeps that guest's purchase id. */
export async function grantsCalled(
  services: Services,
  userId: string,
  grantId: string,
): Promise<PurchaseRecord[]> {
  const holders = [userId, ...(await services.links.guestsOf(userId))];
  const records = await Promise.all(
    holders.map((id) => services.purchases.get(grantPurchaseId(id, grantId))),
  );
  return records.flatMap((record) => (record && grantIn(record) ? record : []));
}

export async function grant(
  services: Services,
  userId: string,
  request: AdminInput<'grant'>['body'],
  cause: Cause,
): Promise<ChangeResponse> {
  const at = services.now();
  const id = grantPurchaseId(userId, request.id);
  const expiresAt = request.expiresAt ? Date.parse(request.expiresAt) : null;
  const [known] = await grantsCalled(services, userId, request.id);
  const repeated = known !== undefined;
  if (!repeated && at >= (expiresAt ?? Infinity)) {
    throw new AdminError('INVALID_REQUEST', 'expiresAt is in the past', 'expiresAt');
  }

  const { key } = request;
  const newCustomer = repeated ? undefined : await unknownCustomer(services, userId);
  const state: GrantState = { store: 'grant', id, grantId: request.id, key, grantedAt: at, expiresAt };
  const record = repeated
    ? await drainOutbox(services, known)
    : await commit(services, state, { cause, at, assignTo: userId });
  const stored = grantIn(record);
  if (!stored) throw erasedMeanwhile();
  if (stored.key !== key || stored.expiresAt !== expiresAt) {
    throw new AdminError('ID_REUSED', 'A grant with this id has another key or expiresAt', 'id');
  }
  const response = await changeResponse(services, record, !repeated);
  return withWarnings(response, newCustomer, unknownKey(services.config.products, key));
}

async function whyNoGrant(services: Services, userId: string, grantId: string): Promise<string> {
  const customer = await unknownCustomer(services, userId);
  if (customer) return customer.message;
  const held = await services.customers.activePurchases(userId);
  const ids = held.flatMap((state) => (isGrant(state) ? state.grantId : []));
  return `The customer has no grant with this id. ${alternatives(grantId, ids, 'Their list of running grants')}`;
}

export async function endGrant(
  services: Services,
  userId: string,
  grantId: string,
  cause: Cause,
): Promise<ChangeResponse> {
  const at = services.now();
  let response: ChangeResponse | undefined;
  for (const known of await grantsCalled(services, userId, grantId)) {
    const stored = known.state as GrantState;
    const record = await commit(services, { ...stored, endedAt: at }, { cause, at }, known);
    response = await changeResponse(services, record, response?.changed || stored.endedAt === undefined);
  }
  if (!response) throw new AdminError('GRANT_NOT_FOUND', await whyNoGrant(services, userId, grantId));
  return response;
}
