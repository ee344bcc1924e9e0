import type { Entitlement, EntitlementsResponse } from '../../contract/responses.ts';
import { entitlementsOf } from '../../domain/access.ts';
import { subscriptionsOf } from '../../domain/subscriptions.ts';
import type { Services } from '../ports/services.ts';

type Reading = Pick<Services, 'customers' | 'rules' | 'now'>;

export async function currentEntitlements(services: Reading, userId: string): Promise<Entitlement[]> {
  const active = await services.customers.activePurchases(userId);
  return entitlementsOf(active, userId, services.rules, services.now());
}

/** What an app is told about its user, from one read of the table. */
export async function currentAccess(services: Reading, userId: string): Promise<EntitlementsResponse> {
  const active = await services.customers.activePurchases(userId);
  const now = services.now();
  return {
    entitlements: entitlementsOf(active, userId, services.rules, now),
    subscriptions: subscriptionsOf(active, userId, services.rules, now),
  };
}
