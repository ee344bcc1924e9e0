import * as z from 'zod/mini';
import type { OfferKind } from '../../contract/transactions.ts';
import type { PaymentFacts, Refund } from '../../domain/revenue/payment.ts';
import { nearestPeriod } from '../../domain/revenue/period.ts';
import { maybe, object, read, time } from '../payload.ts';
import type { GoogleOrder } from './api.ts';
import { money, regionCode } from './money.ts';

const text = maybe(z.string());
const refundDetails = maybe(z.object({ total: z.optional(money) }));

const lineItem = z.object({
  productId: z.string(),
  oneTimePurchaseDetails: maybe(z.object({ quantity: maybe(z.int()) })),
  subscriptionDetails: maybe(
    z.object({
      basePlanId: text,
      offerPhase: text,
      offerPhaseDetails: maybe(object),
      servicePeriodStartTime: maybe(time),
      servicePeriodEndTime: maybe(time),
    }),
  ),
});

const order = z.object({
  orderId: z.string(),
  purchaseToken: text,
  state: text,
  createTime: maybe(time),
  lastEventTime: maybe(time),
  buyerAddress: maybe(z.object({ buyerCountry: regionCode })),
  total: z.optional(money),
  lineItems: maybe(z.array(lineItem)),
  orderHistory: maybe(
    z.object({
      processedEvent: maybe(z.object({ eventTime: maybe(time) })),
      refundEvent: maybe(z.object({ eventTime: maybe(time), refundDetails })),
      partialRefundEvents: maybe(
        z.array(z.object({ createTime: maybe(time), processTime: maybe(time), state: text, refundDetails })),
      ),
    }),
  ),
});
type Order = z.output<typeof order>;

/** Each offer by its key in `offerPhaseDetails`, and by the value of the older `offerPhase`. */
const PHASES: [OfferKind, string, string?][] = [
  ['trial', 'freeTrialDetails', 'FREE_TRIAL'],
  ['intro', 'introductoryPriceDetails', 'INTRODUCTORY'],
  ['proration', 'prorationPeriodDetails'],
];

function refundsOf({ orderHistory, total, state, lastEventTime }: Order, now: number): Refund[] {
  const parts = (orderHistory?.partialRefundEvents ?? [])
    .filter((event) => event.state !== 'PENDING')
    .map((event) => ({
      at: event.processTime ?? event.createTime ?? now,
      micros: event.refundDetails?.total?.micros ?? 0,
    }))
    .sort((a, b) => a.at - b.at);
  let refunded = 0;
  const refunds = parts.map(({ at, micros }) => {
    refunded += micros;
    return { at, share: Math.min(1, refunded / (total?.micros || Infinity)) };
  });
  const whole = (orderHistory?.refundEvent || state === 'REFUNDED') && refunds.at(-1)?.share !== 1;
  return whole
    ? [...refunds, { at: orderHistory?.refundEvent?.eventTime ?? lastEventTime ?? now, share: 1 }]
    : refunds;
}

function periodFacts(details: z.output<typeof lineItem>['subscriptionDetails']): Partial<PaymentFacts> {
  if (!details) return {};
  const {
    offerPhase,
    offerPhaseDetails = {},
    servicePeriodStartTime: from,
    servicePeriodEndTime: until,
  } = details;
  return {
    subscription: true,
    planId: details.basePlanId,
    expiresAt: until,
    period: from !== undefined && until !== undefined ? nearestPeriod(until - from) : undefined,
    offer: PHASES.find(([, key, value = key]) => key in offerPhaseDetails || offerPhase === value)?.[0],
  };
}

/** Reads a BatchGetOrdersResponse. */
export function googleOrders(response: unknown, observedAt: number): GoogleOrder[] {
  const { orders = [] } = read(z.object({ orders: maybe(z.array(order)) }), response, "Google's orders");
  return orders.map((found) => {
    const [item] = found.lineItems ?? [];
    const facts: PaymentFacts | undefined = item && {
      observedAt,
      productId: item.productId,
      paidAt: found.orderHistory?.processedEvent?.eventTime ?? found.createTime,
      country: found.buyerAddress?.buyerCountry,
      price: found.total,
      quantity: item.oneTimePurchaseDetails?.quantity,
      unpaid: found.state === 'CANCELED' || undefined,
      refunds: refundsOf(found, observedAt),
      ...periodFacts(item.subscriptionDetails),
    };
    return {
      id: found.orderId,
      token: found.purchaseToken,
      facts: found.state === 'PENDING' ? undefined : facts,
    };
  });
}
