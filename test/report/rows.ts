import fc from 'fast-check';
import { addDuration } from '../../shared/domain/duration.ts';
import { ReportBuilder } from '../../shared/domain/report/report.ts';
import { decimalsOf } from '../../shared/domain/revenue/money.ts';
import { DAY, HOUR, iso } from '../../shared/domain/time.ts';

export const NOW = Date.parse('2026-06-15T12:00:00Z');
export const UNKNOWN = {
  amount: null,
  recurringAmount: null,
  currency: null,
  decimals: null,
  priceSource: null,
};
export const TRIAL = { amount: 0, trial: true, offer: 'trial', period: 'P1W' };
export const ONE_TIME = { kind: 'one-time', period: null, endsAt: null, recurringAmount: null };

/** By default, a month for $9.99. */
export function payment(purchaseId, when, { until = undefined, ...fields } = {}) {
  const time = new Date(when).toISOString();
  const { amount = 999, currency = 'USD', period = 'P1M' } = fields;
  return {
    id: `${purchaseId}/${time}`,
    type: 'payment',
    time,
    purchaseId,
    paymentId: `${purchaseId}/${time}`,
    userId: null,
    store: 'apple',
    productId: 'pro',
    planId: null,
    kind: 'subscription',
    period,
    endsAt: new Date(until ?? addDuration(Date.parse(time), period ?? 'P1M')).toISOString(),
    country: 'US',
    currency,
    decimals: decimalsOf(currency),
    amount,
    recurringAmount: amount,
    priceSource: 'store',
    quantity: 1,
    trial: false,
    offer: null,
    sandbox: false,
    ...fields,
  };
}

export const refund = (paid, when, amount = paid.amount) => ({
  ...paid,
  id: `${paid.id}/refund`,
  type: 'refund',
  time: new Date(when).toISOString(),
  amount: amount === null ? null : 0 - amount,
  endsAt: null,
  recurringAmount: null,
});

export function reportOf(rows, from, to, options = {}) {
  const builder = new ReportBuilder({ from, to, now: NOW, ...options });
  builder.add(rows);
  return builder.build();
}

const step = fc.record({
  gap: fc.constantFrom(0, 0, 0, 0, HOUR, 10 * DAY, 60 * DAY, 61 * DAY),
  productId: fc.constantFrom('pro', 'pro', 'pro', 'max, "plus"'),
  period: fc.constantFrom('P1M', 'P1M', 'P1M', 'P3D', 'P7D', 'P1W', 'P2M', 'P3M', 'P6M', 'P1Y', null),
  amount: fc.integer({ min: 1, max: 20_000 }),
  variant: fc.constantFrom({}, {}, {}, TRIAL, UNKNOWN, ONE_TIME, { priceSource: 'plan' }, { offer: 'intro' }),
  refunded: fc.constantFrom('no', 'no', 'no', 'no', 'part', 'whole', 'at once'),
});

function rowsOfPurchase({ halfDays, steps, ...shared }, index) {
  let time = Date.parse('2025-10-01') + halfDays * 12 * HOUR;
  return steps.flatMap(({ gap, variant, refunded, ...fields }) => {
    time += gap;
    if (time > NOW) return [];
    const paid = payment(`purchase-${index}`, time, { ...shared, ...fields, ...variant });
    const refundedAt = refunded === 'at once' ? time : time + DAY;
    const isRefunded = refunded !== 'no' && !paid.trial && refundedAt <= NOW;
    if (isRefunded && refunded !== 'part' && paid.endsAt) paid.endsAt = iso(refundedAt);
    time = Math.max(time + 1, Date.parse(paid.endsAt ?? paid.time));
    if (!isRefunded) return [paid];
    return [
      paid,
      refund(paid, refundedAt, refunded === 'part' && paid.amount ? paid.amount >> 1 : paid.amount),
    ];
  });
}

/** Many purchases up to `NOW`. Half of them start at midnight, which is where ranges meet. */
export const histories = (size = {}) =>
  fc
    .array(
      fc.record({
        halfDays: fc.noBias(fc.nat(515)),
        store: fc.constantFrom('apple', 'google'),
        country: fc.constantFrom('US', 'NA', null),
        currency: fc.constantFrom('USD', 'JPY', 'KWD'),
        sandbox: fc.constantFrom(false, false, false, true),
        steps: fc.array(step, { minLength: 1, maxLength: 8 }),
      }),
      { maxLength: 20, ...size },
    )
    .map((purchases) => purchases.flatMap(rowsOfPurchase));
