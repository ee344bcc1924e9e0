import type { ChangeResponse, PurchaseView } from '../../contract/admin.ts';
import { accessOf, entitlementsOf, isConsumable } from '../../domain/access.ts';
import { copyOf, type PurchaseRecord } from '../../domain/record.ts';
import { type PurchaseState, purchaseIdOf, summaryOf } from '../../domain/stores/index.ts';
import { iso } from '../../domain/time.ts';
import type { Services } from '../ports/services.ts';
import { explain } from './explain.ts';

/** A record, or as much of one as a customer's copy holds. */
export type Viewed = Pick<PurchaseRecord, 'state' | 'passStarts' | 'credits' | 'unclaimable'> & {
  owner?: { userId: string };
};

/** `active` are the owner's purchases, since a pass waits behind their other passes. */
export function purchaseView(services: Services, viewed: Viewed, active: PurchaseState[]): PurchaseView {
  const { rules } = services;
  const state = copyOf(viewed);
  const now = services.now();
  const id = purchaseIdOf(state);
  const owner = viewed.owner?.userId;
  const summary = summaryOf(state, now);
  const all = [state, ...active.filter((other) => purchaseIdOf(other) !== id)];
  const access =
    owner === undefined ? [] : accessOf(all, owner, rules, now).filter(({ purchase }) => purchase === state);
  const passEnd = access.findLast(({ duration }) => duration)?.expiresAt;
  return {
    id,
    store: state.store,
    kind: viewed.credits || isConsumable(summary, rules) ? 'consumable' : summary.kind,
    productId: summary.productId,
    planId: summary.planId,
    status: summary.status,
    sandbox: summary.sandbox,
    paymentId: summary.paymentId,
    grantId: summary.grant?.id,
    purchasedAt: iso(summary.purchasedAt ?? null),
    expiresAt: iso(passEnd ?? summary.expiresAt),
    owner: owner ?? null,
    ...explain({ ...viewed, store: state.store, summary, owner, access, rules, now }),
  };
}

export async function changeResponse(
  services: Services,
  record: PurchaseRecord,
  changed: boolean,
): Promise<ChangeResponse> {
  const userId = record.owner?.userId;
  const active = userId === undefined ? [] : await services.customers.activePurchases(userId);
  return {
    changed,
    purchase: purchaseView(services, record, active),
    entitlements: entitlementsOf(active, userId ?? '', services.rules, services.now()),
  };
}
