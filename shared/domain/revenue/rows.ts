// Rows are derived when they are read, from all the payments of one purchase. So no order of writes can repeat one.

import type { TransactionRow } from '../../contract/transactions.ts';
import { compareIds } from '../merge.ts';
import { DAY, iso, SECOND } from '../time.ts';
import { type Money, priceOf } from './money.ts';
import {
  hasFinalRefunds,
  mergePayments,
  type Payment,
  type PaymentFacts,
  type Refund,
  refundedShareOf,
} from './payment.ts';
import { nearestPeriod, periodNamedBy } from './period.ts';

/** A renewal this soon after the end continues the subscription. Google can take a day to bill. */
const RENEWAL_DELAY = DAY;

/** The best that any source says about a payment. */
interface Resolved
  extends Omit<PaymentFacts, 'observedAt'>,
    Pick<Payment, 'id' | 'graceUntil' | 'replacedAt'> {
  paidAt: number;
  priceSource: TransactionRow['priceSource'];
  refunds: Refund[];
}

/** An import has no line items, so it is the end date that shows one of its periods to be a copy. */
function copyKeyOf({ id, sameAs, imported, last }: Payment, all: Payment[]): string {
  const endsAt = !last && imported?.subscription ? imported.expiresAt : undefined;
  const isOriginal = ({ last: other }: Payment): boolean =>
    other?.productId === imported?.productId &&
    !other?.multiseat &&
    Math.abs((other?.expiresAt ?? 0) - (endsAt ?? 0)) < SECOND;
  return sameAs ?? (endsAt === undefined ? undefined : all.find(isOriginal)?.sameAs) ?? id;
}

function withoutCopies(payments: Payment[]): Payment[] {
  const distinct = new Map<string, Payment>();
  for (const payment of payments.toSorted((a, b) => compareIds(a.id, b.id))) {
    const key = copyKeyOf(payment, payments);
    const known = distinct.get(key);
    distinct.set(key, known ? mergePayments(known, payment) : payment);
  }
  return [...distinct.values()];
}

/** What was paid, or else the plan's price if no offer can have changed it. */
export function pricingOf(payment: Payment): { price?: Money; priceSource: TransactionRow['priceSource'] } {
  const { order, first, last, imported, estimated } = payment;
  const fromStore = order?.price ?? last?.price ?? first?.price;
  if (fromStore) return { price: fromStore, priceSource: 'store' };
  if (imported?.price) return { price: imported.price, priceSource: 'import' };
  const { offer = imported?.offer, planPrice = last?.planPrice } = first ?? estimated ?? {};
  if (!planPrice || (offer && offer !== 'trial')) return { priceSource: null };
  return { price: offer ? { ...planPrice, micros: 0 } : planPrice, priceSource: 'plan' };
}

/** The source that knows of the largest refund. Among equals, one with the store's own times. */
function refundsOf(payment: Payment): Refund[] {
  const { order, last, imported, refundsSeen } = payment;
  if (hasFinalRefunds(payment)) return order?.refunds ?? [];
  // Apple lists a full refund unless it was reversed. It doesn't list what it returns at an upgrade.
  const reversed = last?.refunds?.length === 0 && refundedShareOf(imported?.refunds) >= 1;
  const lists = [order?.refunds, last?.refunds, reversed ? [] : imported?.refunds, refundsSeen];
  return lists.reduce<Refund[]>(
    (best, list = []) => (refundedShareOf(list) > refundedShareOf(best) ? list : best),
    [],
  );
}

function resolve(payment: Payment): Resolved | undefined {
  const { id, order, first, last, imported, estimated, graceUntil, replacedAt } = payment;
  const sources = [order, first, last, imported, estimated].filter((facts) => facts !== undefined);
  const best = <Name extends keyof PaymentFacts>(name: Name): PaymentFacts[Name] | undefined =>
    sources.find((facts) => facts[name] !== undefined)?.[name];
  const [facts] = sources;
  if (!facts || order?.unpaid) return undefined;

  const { price, priceSource } = pricingOf(payment);
  const paidAt = best('paidAt') ?? facts.observedAt;
  const length = (best('expiresAt') ?? Number.NaN) - paidAt;
  return {
    id,
    price,
    priceSource,
    subscription: best('subscription'),
    multiseat: best('multiseat'),
    quantity: best('quantity'),
    graceUntil,
    replacedAt,
    paidAt,
    // A bundle's order names several products, and the record names the one that stands for it.
    productId: (first ?? facts).productId,
    planId: best('planId'),
    sandbox: best('sandbox'),
    country: best('country'),
    offer: best('offer'),
    planPrice: best('planPrice'),
    period: best('period') ?? (length > 0 ? nearestPeriod(length) : undefined),
    expiresAt: last?.expiresAt ?? imported?.expiresAt ?? best('expiresAt'),
    revokedAt: last?.revokedAt,
    refunds: refundsOf(payment),
  };
}

/** Seats that are added in mid-period are revenue, but no period. Nor is a renewal that was billed ahead of an upgrade. */
function periodsIn(payments: Resolved[]): Resolved[] {
  const subscribed = payments.filter(({ subscription }) => subscription);
  return subscribed.filter(({ id, productId, paidAt, expiresAt, multiseat }, index) => {
    const earlier = subscribed[index - 1];
    if (earlier?.productId === productId) return !(multiseat && earlier.expiresAt === expiresAt);
    return !(earlier && paidAt < (earlier.expiresAt ?? 0) && compareIds(id, earlier.id) < 0);
  });
}

/** A prorated period has any length, so MRR needs the plan's own. */
function withPlanPeriod(payment: Resolved, all: Resolved[]): Resolved {
  if (payment.offer !== 'proration') return payment;
  const { productId, planId } = payment;
  const full = all.find((other) => !other.offer && other.productId === productId && other.planId === planId);
  return { ...payment, period: full?.period ?? periodNamedBy(planId) ?? periodNamedBy(productId) };
}

function endOf(period: Resolved, next: Resolved | undefined): number {
  const { paidAt, expiresAt = paidAt, graceUntil = 0, replacedAt = Infinity, refunds } = period;
  const paidUntil = Math.max(expiresAt, graceUntil);
  const continued = next && next.paidAt < paidUntil + RENEWAL_DELAY ? next.paidAt : paidUntil;
  const refundedAt = refunds.find(({ share }) => share >= 1)?.at ?? Infinity;
  return Math.max(paidAt, Math.min(continued, refundedAt, period.revokedAt ?? Infinity, replacedAt));
}

function paymentRow(purchaseId: string, payment: Resolved, endsAt: number | undefined): TransactionRow {
  const { id, price, planPrice, offer } = payment;
  const paid = price && priceOf(price);
  const renewsAt = offer === 'proration' ? planPrice : price;
  const recurring = renewsAt && endsAt !== undefined ? priceOf(renewsAt) : undefined;
  const { currency = null, decimals = null } = paid ?? recurring ?? {};
  return {
    id: `${purchaseId}/${id}`,
    type: 'payment',
    time: iso(payment.paidAt),
    purchaseId,
    paymentId: id,
    userId: null,
    store: purchaseId.slice(0, purchaseId.indexOf(':')),
    productId: payment.productId,
    planId: payment.planId ?? null,
    kind: endsAt === undefined ? 'one-time' : 'subscription',
    period: endsAt === undefined ? null : (payment.period ?? null),
    endsAt: iso(endsAt ?? null),
    country: payment.country ?? null,
    currency,
    decimals,
    amount: paid?.amount ?? null,
    recurringAmount: recurring?.amount ?? null,
    priceSource: payment.priceSource,
    quantity: payment.quantity ?? 1,
    trial: offer === 'trial',
    offer: offer ?? null,
    sandbox: payment.sandbox === true,
  };
}

/** Each is rounded from the total so far, so that the parts of a whole refund add up to the payment. */
function refundRows(row: TransactionRow, { refunds, paidAt }: Resolved): TransactionRow[] {
  const { amount } = row;
  if (amount === 0) return [];
  return refunds.map(({ at, share }, index) => ({
    ...row,
    id: `${row.id}/refund-${index + 1}`,
    type: 'refund',
    time: iso(Math.max(at, paidAt)),
    endsAt: null,
    recurringAmount: null,
    amount: amount && Math.round(amount * (refunds[index - 1]?.share ?? 0)) - Math.round(amount * share),
  }));
}

/** One row for each payment and refund of a purchase, oldest first. */
export function rowsOf(purchaseId: string, payments: Payment[]): TransactionRow[] {
  const resolved = withoutCopies(payments)
    .flatMap((payment) => resolve(payment) ?? [])
    .sort((a, b) => a.paidAt - b.paidAt)
    .map((payment, _index, all) => withPlanPeriod(payment, all));
  const periods = periodsIn(resolved);
  const ends = new Map(periods.map((period, index) => [period, endOf(period, periods[index + 1])]));
  return resolved
    .flatMap((payment) => {
      const row = paymentRow(purchaseId, payment, ends.get(payment));
      return [row, ...refundRows(row, payment)];
    })
    .sort((a, b) => (a.time < b.time ? -1 : Number(a.time > b.time)));
}
