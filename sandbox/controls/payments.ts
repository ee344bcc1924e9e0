import { amountOf, currencyOf, refundedOf } from '../model/money.ts';
import type { Charge, Purchase } from '../model/purchase.ts';
import { wasPaid, withAdditions } from '../model/queries.ts';
import type { Payment } from './results.ts';

/** The store's own record of what it charged and returned, oldest first. */
export function paymentsOf(purchases: Purchase[]): Payment[] {
  return purchases
    .filter(({ otherApp, familyShared, assigned }) => !otherApp && !familyShared && !assigned)
    .flatMap((purchase) => chargesOf(purchase).map((charge) => paymentOf(purchase, charge)))
    .sort((a, b) => a.at - b.at);
}

function chargesOf(purchase: Purchase): Charge[] {
  if (purchase.type !== 'subscription') return wasPaid(purchase) ? [purchase.charge] : [];
  return purchase.agreements.filter(wasPaid).flatMap(({ periods }) => periods.flatMap(withAdditions));
}

function paymentOf(purchase: Purchase, charge: Charge): Payment {
  const { account, handle, store, sandbox } = purchase;
  const { id, productId, at } = charge;
  return {
    account,
    handle,
    store,
    id,
    productId,
    at,
    sandbox,
    currency: currencyOf(purchase),
    amount: amountOf(purchase, charge),
    refunded: refundedOf(purchase, charge),
    ...(charge.refundedWithoutRevoking && !charge.refund && { refundedWithoutRevoking: true }),
  };
}
