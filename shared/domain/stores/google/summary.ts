import { firstOrderId, googlePurchaseId } from '../../ids.ts';
import { isLive, type Status, type SubscriptionItem, type Summary, type Term } from '../../summary.ts';
import { DAY } from '../../time.ts';
import {
  type GoogleState,
  type LineItem,
  type ProductResource,
  resourceOf,
  type SubscriptionResource,
} from './state.ts';

/** Google refunds a purchase that is not acknowledged within this time. */
const ACKNOWLEDGE_WINDOW = 3 * DAY;

/** Only a purchase that was paid for takes its predecessors' place. */
function wasPaid(state: GoogleState): boolean {
  const status = resourceOf(state)?.status ?? 'unknown';
  return state.replacedBy !== undefined || !['unknown', 'pending', 'abandoned'].includes(status);
}

type Details = Pick<
  Summary,
  'kind' | 'status' | 'productId' | 'planId' | 'planMissing' | 'expiresAt' | 'terms' | 'items' | 'quantity'
>;

const willRenew = (item: LineItem): boolean => item.autoRenew || item.deferredProductId !== undefined;

export function isRenewing({ status, lineItems }: SubscriptionResource): boolean {
  return status === 'active' && lineItems.some(willRenew);
}

function subscriptionStatus(state: GoogleState, resource: SubscriptionResource): Status {
  if (state.replacedBy) return 'replaced';
  const { status, orderId = '' } = resource;
  // A refund that leaves the subscription renewing was a goodwill refund, and takes nothing away.
  if (!state.voidedOrders?.includes(orderId) || isRenewing(resource)) return status;
  // A revoked subscription reads as expired or cancelled; only the void tells them apart.
  return status === 'expired' || isLive(status) ? 'refunded' : status;
}

function itemOf(item: LineItem, { status, lineItems }: SubscriptionResource): SubscriptionItem {
  const { productId, planId, expiresAt = null } = item;
  const nextId = status === 'cancelled' ? undefined : item.deferredProductId;
  const waiting = lineItems.find((other) => other.productId === nextId && other.expiresAt === undefined);
  return {
    productId,
    planId,
    expiresAt,
    autoRenew: willRenew(item),
    trial: item.offerPhase === 'trial',
    next: nextId === undefined ? undefined : { productId: nextId, planId: waiting?.planId },
  };
}

/** Google goes on listing a product that a deferred change has replaced, and an add-on that has ended. */
function currentItems(resource: SubscriptionResource): SubscriptionItem[] {
  const { lineItems, observedAt } = resource;
  const begun = lineItems.filter((item) => item.expiresAt !== undefined);
  const lastEnd = Math.max(...begun.map(({ expiresAt = 0 }) => expiresAt));
  return begun
    .filter(({ expiresAt = 0, autoRenew }) => autoRenew || expiresAt === lastEnd || observedAt < expiresAt)
    .map((item) => itemOf(item, resource));
}

function subscriptionDetails(state: GoogleState, resource: SubscriptionResource): Details {
  const status = subscriptionStatus(state, resource);
  const dated = resource.lineItems
    .filter((item) => item.expiresAt !== undefined)
    .map((item): Term & { until: number } => ({
      productId: item.productId,
      planId: item.planId,
      from: resource.purchasedAt ?? 0,
      until: item.expiresAt ?? 0,
      renews: status === 'active' && willRenew(item),
    }));
  const longest = dated.toSorted((a, b) => b.until - a.until)[0];
  const main = longest ?? resource.lineItems[0];
  const live = isLive(status);
  return {
    kind: 'subscription',
    status,
    productId: main?.productId,
    planId: main?.planId,
    planMissing: main?.planId === undefined || undefined,
    expiresAt: longest?.until ?? null,
    terms: live ? dated : [],
    items: currentItems(resource),
    quantity: Number(live),
  };
}

function productDetails(state: GoogleState, resource: ProductResource | undefined): Details {
  const left = Math.min(resource?.quantity ?? 1, state.unrefunded ?? Infinity);
  const status = state.voidedOrders || left === 0 ? 'refunded' : (resource?.status ?? 'unknown');
  const paid = resource && status === 'active';
  return {
    kind: 'one-time',
    status: state.replacedBy ? 'replaced' : status,
    productId: resource?.productId,
    expiresAt: null,
    terms: paid
      ? [
          {
            productId: resource.productId,
            from: resource.purchasedAt ?? 0,
            until: null,
            renews: false,
            quantity: left,
          },
        ]
      : [],
    quantity: paid ? left : 0,
  };
}

function acknowledgeBy(state: GoogleState): number | undefined {
  const resource = resourceOf(state);
  if (resource?.acknowledged !== false || state.acknowledged) return undefined;
  // A replaced token can read as paid for a while, and Google won't let it be acknowledged.
  if (state.subscription?.cancellation?.by === 'replacement') return undefined;
  const since = resource.purchasedAt ?? resource.observedAt;
  const length = (state.subscription?.lineItems.find((item) => item.prepaid)?.expiresAt ?? Infinity) - since;
  // A prepaid plan that is shorter than a week has only half its length.
  return since + (length < 7 * DAY ? Math.floor(length / 2) : ACKNOWLEDGE_WINDOW);
}

export function googleSummary(state: GoogleState): Summary {
  const resource = resourceOf(state);
  const details = state.subscription
    ? subscriptionDetails(state, state.subscription)
    : productDetails(state, state.product);
  // A refunded subscription that Google has not ended can still be restarted.
  const mayRestart = details.status === 'refunded' && isLive(state.subscription?.status ?? 'expired');
  const items =
    state.subscription?.lineItems ?? (state.product ? [state.product, ...(state.bundle?.items ?? [])] : []);
  const bundled = state.bundledProductId !== undefined;
  const over = ['abandoned', 'expired', 'refunded', 'replaced'].includes(details.status) && !mayRestart;
  return {
    ...details,
    productIds: items.map(({ productId }) => productId),
    mayBeConsumable: !state.subscription || undefined,
    sandbox: resource?.test === true,
    purchasedAt: resource?.purchasedAt,
    paymentId: resource?.orderId,
    orderId: (!bundled && firstOrderId(resource?.orderId ?? '')) || undefined,
    acknowledgeBy: details.terms.length > 0 ? acknowledgeBy(state) : undefined,
    replaces: wasPaid(state) ? state.predecessors : undefined,
    replacedBy: state.replacedBy,
    bundledWith: bundled ? googlePurchaseId(state.token) : undefined,
    refundedPayments: state.voidedOrders ?? [],
    final: !resource || bundled || over,
  };
}
