import { orderIdOf, transactionPayload } from '../apple/payloads.ts';
import { planOf } from '../model/base-plans.ts';
import type { Context } from '../model/context.ts';
import { phaseAt } from '../model/phase.ts';
import type { Agreement, Charge, OneTime, Period, Purchase } from '../model/purchase.ts';
import {
  currentAgreement,
  last,
  newestTransaction,
  unbundled,
  wasPaid,
  withAdditions,
  withCopies,
} from '../model/queries.ts';
import type { Receipt } from './results.ts';

/** A replacement that awaits payment is the newest receipt; one that was cancelled is not. */
export function newestReceipt(context: Context, purchase: Purchase): Receipt {
  if (purchase.type !== 'subscription')
    return receipt(context, purchase, purchase, last(withCopies(purchase.charge)));
  const newest = last(purchase.agreements);
  const agreement = newest.phase.name === 'pending' ? newest : currentAgreement(purchase);
  return receipt(context, purchase, agreement, last(withCopies(newestTransaction(agreement))));
}

/** StoreKit lists every transaction but finished consumables. Play lists what is owned or pending. */
export function listedReceipts(context: Context, purchase: Purchase): Receipt[] {
  if (purchase.type !== 'subscription') {
    const listed =
      purchase.store === 'apple'
        ? purchase.state === 'paid' && !(purchase.type === 'consumable' && purchase.acknowledged)
        : purchase.state !== 'abandoned' && !purchase.consumed && !purchase.charge.refund;
    return listed ? unbundled(purchase).map((item) => newestReceipt(context, item)) : [];
  }
  if (purchase.store === 'apple') {
    return purchase.agreements.filter(wasPaid).flatMap((agreement) =>
      agreement.periods
        .flatMap(withAdditions)
        .flatMap(withCopies)
        .map((period) => receipt(context, purchase, agreement, period)),
    );
  }
  return purchase.agreements
    .filter((agreement) => ['pending', 'running', 'grace'].includes(phaseAt(agreement, context.now()).name))
    .map((agreement) => receipt(context, purchase, agreement, last(agreement.periods)));
}

function receipt(
  context: Context,
  purchase: Purchase,
  holder: Agreement | OneTime,
  charge: Charge & Partial<Period>,
): Receipt {
  const paid = wasPaid(holder);
  const common = {
    handle: purchase.handle,
    store: purchase.store,
    account: purchase.account,
    productId: charge.productId,
    type: purchase.type,
    quantity: purchase.type === 'subscription' ? (charge.seats ?? 1) : purchase.quantity,
    purchasedAt: charge.at,
    expiresAt: paid ? (charge.endsAt ?? null) : null,
    pending: ('phase' in holder ? holder.phase.name : holder.state) === 'pending',
    acknowledged: holder.acknowledged,
    refunded: charge.refund !== undefined,
    uuid: charge.uuid,
  };
  if (purchase.store === 'google') {
    const planId = purchase.type === 'subscription' ? planOf(context, charge) : undefined;
    return { ...common, token: holder.token, planId, orderId: paid ? charge.id : undefined };
  }
  const signedDate = context.db.nextSignedDate(context.now());
  const jws = paid ? context.signJws(transactionPayload(context, purchase, charge, signedDate)) : undefined;
  const orderId = paid ? orderIdOf(purchase, charge) : undefined;
  return { ...common, token: charge.id, originalTransactionId: holder.token, orderId, jws };
}
