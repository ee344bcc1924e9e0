// What an app shows about a user's subscriptions. Access is decided in access.ts alone.
import { SELLERS } from '../contract/platforms.ts';
import type { Subscription } from '../contract/responses.ts';
import { leewayEnd } from './access.ts';
import { type Rules, sandboxAllowed } from './catalog.ts';
import { lapsedStatus } from './lifecycle.ts';
import { OVERDUE_WINDOW } from './recheck-schedule.ts';
import { type PurchaseState, storeOf, summaryOf } from './stores/index.ts';
import { isLive, type SubscriptionItem, type Summary } from './summary.ts';
import { iso } from './time.ts';

type SubscriptionStatus = Subscription['status'];

/** Also the order of the list: those that give access come first. */
const STATUSES: SubscriptionStatus[] = ['active', 'grace', 'cancelled', 'billing_retry', 'paused'];

/** Undefined once it has ended. The clock ends a subscription here just as it ends its entitlements. */
function statusOf(
  { status, terms }: Summary,
  item: SubscriptionItem,
  rules: Rules,
  now: number,
): SubscriptionStatus | undefined {
  // Re-checks have stopped by then, so a store that has forgotten it would leave it on hold permanently.
  if (now >= (item.expiresAt ?? Infinity) + OVERDUE_WINDOW) return undefined;
  const paid = terms.some((term) => term.productId === item.productId && now < leewayEnd(term, rules));
  const current = isLive(status) && !paid ? lapsedStatus(status) : status;
  return STATUSES.find((listed) => listed === current);
}

function subscriptionsFrom(state: PurchaseState, userId: string, rules: Rules, now: number): Subscription[] {
  const summary = summaryOf(state, now);
  const store = SELLERS.find((name) => name === state.store);
  if (!store || (summary.sandbox && !sandboxAllowed(rules.policy, userId))) return [];
  return (summary.items ?? []).flatMap((item) => {
    const status = statusOf(summary, item, rules, now);
    const managementUrl = storeOf(state).managementUrl?.(item.productId, rules);
    if (!status || !managementUrl) return [];
    return {
      productId: item.productId,
      planId: item.planId,
      group: rules.catalog.get(item.productId)?.group,
      store,
      status,
      willRenew: item.autoRenew && status !== 'cancelled',
      trial: item.trial && (status === 'active' || status === 'cancelled'),
      expiresAt: iso(item.expiresAt),
      nextProductId: item.next?.productId,
      nextPlanId: item.next?.planId,
      managementUrl,
      familyShared: item.familyShared,
      sandbox: summary.sandbox || undefined,
    };
  });
}

function inOrder(a: Subscription, b: Subscription): number {
  const byStatus = STATUSES.indexOf(a.status) - STATUSES.indexOf(b.status);
  return byStatus || Number(a.productId > b.productId) - Number(a.productId < b.productId);
}

/** Each subscription that is running or can still recover, whether or not the catalog has its product. */
export function subscriptionsOf(
  purchases: PurchaseState[],
  userId: string,
  rules: Rules,
  now: number,
): Subscription[] {
  return purchases.flatMap((state) => subscriptionsFrom(state, userId, rules, now)).sort(inOrder);
}
