// A look-up shows only the newest order, with no time and no amount paid. The rest is on the order itself.

import {
  observed,
  type Payment,
  type PaymentFacts,
  type Refund,
  refundedShareOf,
} from '../../revenue/payment.ts';
import type { RevenueRules } from '../store.ts';
import { estimateOrders } from './estimate.ts';
import {
  type GoogleState,
  type LineItem,
  type ProductResource,
  resourceOf,
  type SubscriptionResource,
} from './state.ts';

/** A purchase with a promo code has no order. */
export const NO_ORDER = 'none';

function commonFacts(resource: SubscriptionResource | ProductResource): Omit<PaymentFacts, 'productId'> {
  return { observedAt: resource.observedAt, sandbox: resource.test, country: resource.country };
}

/** Add-ons are billed in one order with their base plan. */
function periodFacts(
  resource: SubscriptionResource,
  orderId: string,
  items: [LineItem, ...LineItem[]],
): PaymentFacts {
  const [{ productId, planId, expiresAt, offerId, offerPhase, price }] = items;
  const micros = items.reduce((sum, item) => sum + (item.price?.micros ?? Number.NaN), 0);
  return {
    ...commonFacts(resource),
    productId,
    planId,
    subscription: true,
    paidAt: orderId.includes('..') ? undefined : resource.purchasedAt,
    subscribedAt: resource.purchasedAt,
    expiresAt,
    planPrice: price && !Number.isNaN(micros) ? { ...price, micros } : undefined,
    offer: offerPhase === 'base' ? undefined : offerPhase,
    beganWithOffer: offerId ? true : undefined,
  };
}

function subscriptionPayments(state: GoogleState, resource: SubscriptionResource, now: number): Payment[] {
  const byOrder = new Map<string, [LineItem, ...LineItem[]]>();
  for (const item of resource.lineItems.filter(({ expiresAt }) => expiresAt !== undefined)) {
    // While a payment is failing, the resource's own order is the one that was declined.
    const orderId = item.orderId ?? resource.orderId;
    if (orderId && !byOrder.get(orderId)?.push(item)) byOrder.set(orderId, [item]);
  }
  const voided = state.voidedOrders?.filter(Boolean) ?? [];
  return [...new Set([...voided, ...byOrder.keys()])].map((id) => {
    const items = byOrder.get(id);
    return {
      id,
      ...(items && observed(periodFacts(resource, id, items))),
      replacedAt: items && state.replacedBy ? now : undefined,
      refundsSeen: voided.includes(id) ? [{ at: now, share: 1 }] : undefined,
    };
  });
}

function productPayment(state: GoogleState, resource: ProductResource, now: number): Payment {
  const { productId, quantity, purchasedAt: paidAt, orderId = NO_ORDER, status } = resource;
  const left = state.voidedOrders || status === 'abandoned' ? 0 : (state.unrefunded ?? quantity);
  const refunds: Refund[] | undefined =
    left < quantity ? [{ at: now, share: 1 - left / quantity }] : undefined;
  return {
    id: orderId,
    ...observed({ ...commonFacts(resource), productId, quantity, paidAt }),
    refundsSeen: refunds,
  };
}

function payments(state: GoogleState, now: number): Payment[] {
  const { subscription, product, bundledProductId } = state;
  const { status = 'unknown', orderId } = resourceOf(state) ?? {};
  // A refunded product reads as cancelled, as an unpaid one does. Only one that was paid has an order.
  const refundedProduct = status === 'abandoned' && product && orderId;
  if (['unknown', 'pending', 'abandoned'].includes(status) && !refundedProduct) return [];
  if (subscription) return subscriptionPayments(state, subscription, now);
  // A bundle is paid once, on the record of its token.
  return product && bundledProductId === undefined ? [productPayment(state, product, now)] : [];
}

/** The order has to be read for a new payment, and again after each refund. */
function needsLookUp(before: Payment[], after: Payment[]): boolean {
  return after.some(({ id, refundsSeen }) => {
    const known = before.find((payment) => payment.id === id);
    return id !== NO_ORDER && (!known || refundedShareOf(refundsSeen) > refundedShareOf(known.refundsSeen));
  });
}

export const googleRevenue: RevenueRules<GoogleState> = {
  payments,
  pricedByOrder: true,
  needsLookUp,
  estimate: estimateOrders,
};
