import { planOf } from '../model/base-plans.ts';
import type { Context } from '../model/context.ts';
import { amountOf, countryOf, linesOf, listPrice, refundedOf, unitPrice } from '../model/money.ts';
import type { Charge, Period, Purchase } from '../model/purchase.ts';
import { iso } from '../model/queries.ts';
import { money } from './money.ts';
import { offerId } from './payloads.ts';

export interface Order {
  purchase: Purchase;
  token: string;
  charge: Charge | Period;
}

interface Refund {
  at: number;
  amount: number;
}

const PHASE_DETAILS = {
  BASE: 'baseDetails',
  INTRODUCTORY: 'introductoryPriceDetails',
  FREE_TRIAL: 'freeTrialDetails',
};

/** An `Order`. The sandbox store charges no tax. */
export function orderPayload(context: Context, order: Order) {
  const { purchase, token, charge } = order;
  const { partial, full } = refundsOf(order);
  const details = ({ amount }: Refund): object => ({
    total: money(purchase, amount),
    tax: money(purchase, 0),
  });
  const partialRefundEvents = partial.map((refund) => ({
    createTime: iso(refund.at),
    processTime: iso(refund.at),
    state: 'PROCESSED_SUCCESSFULLY',
    refundDetails: details(refund),
  }));
  return {
    orderId: charge.id,
    purchaseToken: token,
    state: full ? 'REFUNDED' : partial.length > 0 ? 'PARTIALLY_REFUNDED' : 'PROCESSED',
    createTime: iso(charge.at),
    lastEventTime: iso((full ?? partial.at(-1) ?? charge).at),
    buyerAddress: { buyerCountry: countryOf(purchase) },
    total: money(purchase, amountOf(purchase, charge)),
    tax: money(purchase, 0),
    lineItems: linesOf(purchase, charge).map(({ productId, amount }) => ({
      productId,
      productTitle: productId,
      listingPrice: money(purchase, listPrice(purchase, charge)),
      total: money(purchase, amount),
      tax: money(purchase, 0),
      subscriptionDetails: 'endsAt' in charge ? subscriptionDetails(context, charge, productId) : undefined,
      oneTimePurchaseDetails:
        purchase.type === 'subscription'
          ? undefined
          : { quantity: purchase.quantity, purchaseOptionId: 'buy' },
    })),
    orderHistory: {
      processedEvent: { eventTime: iso(charge.at) },
      partialRefundEvents: partial.length > 0 ? partialRefundEvents : undefined,
      refundEvent: full && {
        eventTime: iso(full.at),
        refundDetails: details(full),
        refundReason: charge.refund?.reason === 'chargeback' ? 'CHARGEBACK' : 'OTHER',
      },
    },
  };
}

function subscriptionDetails(context: Context, period: Period, productId: string): object {
  const { offer, proration } = period;
  const phase = offer ? (offer.kind === 'trial' ? 'FREE_TRIAL' : 'INTRODUCTORY') : 'BASE';
  return {
    basePlanId: planOf(context, productId === period.productId ? period : { productId }),
    offerId: offerId(period),
    offerPhase: phase,
    offerPhaseDetails: proration
      ? { prorationPeriodDetails: { originalOfferPhase: proration.withFullPeriod && phase } }
      : { [PHASE_DETAILS[phase]]: {} },
    servicePeriodStartTime: iso(period.at),
    servicePeriodEndTime: iso(period.billedUntil ?? period.endsAt),
  };
}

/** The refund that completes an order returns what the partial ones left. */
function refundsOf({ purchase, charge }: Order): { partial: Refund[]; full?: Refund } {
  const byQuantity = purchase.type === 'subscription' ? [] : (purchase.partialRefunds ?? []);
  const partial = byQuantity.map(({ at, quantity }) => ({
    at,
    amount: quantity * unitPrice(purchase, charge),
  }));
  const at = charge.refundedWithoutRevoking?.at ?? charge.refund?.at;
  if (at === undefined) return { partial };
  const refunded = refundedOf(purchase, charge);
  const rest = { at, amount: partial.reduce((left, { amount }) => left - amount, refunded) };
  return refunded < amountOf(purchase, charge) ? { partial: [...partial, rest] } : { partial, full: rest };
}
