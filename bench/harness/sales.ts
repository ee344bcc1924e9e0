// Payments as the direct connection stores them, in groups that make ten transaction rows each.

import type { Payments } from '../../shared/application/ports/table.ts';
import { applePurchaseId, googlePurchaseId } from '../../shared/domain/ids.ts';
import { observed, type PaymentFacts } from '../../shared/domain/revenue/payment.ts';
import { DAY, HOUR } from '../../shared/domain/time.ts';
import { seedPayments } from './seed.ts';

export const ROWS_IN_GROUP = 10;
/** What a group comes to: an Apple trial with three renewals, four Google periods, and a refunded product. */
export const GROUP_TOTALS = { USD: 3 * 999, EUR: 4 * 499, activeSubscriptions: 2 };
/** No payment is older. */
export const SALES_DAYS = 120;

const PERIOD = 30 * DAY;
const price = (cents: number, currency: string): PaymentFacts['price'] => ({
  micros: cents * 10_000,
  currency,
});

async function saveGroup(payments: Payments, group: number, now: number): Promise<void> {
  const appleId = (number: number): string => String(2_000_000_000_000_000 + ROWS_IN_GROUP * group + number);
  const firstOrder = `GPA.3300-0000-0000-${String(group).padStart(5, '0')}`;
  const start = now - 3 * PERIOD - (1 + (group % 600)) * HOUR;

  for (let number = 0; number < 4; number++) {
    const paidAt = start + number * PERIOD;
    const dates = { observedAt: paidAt, paidAt, expiresAt: paidAt + PERIOD };
    const period = { ...dates, version: number + 1, productId: 'monthly', subscription: true } as const;
    const charge =
      number === 0 ? ({ price: price(0, 'USD'), offer: 'trial' } as const) : { price: price(999, 'USD') };
    await payments.save(applePurchaseId('production', appleId(0)), {
      id: appleId(number),
      sameAs: `${appleId(number)} monthly`,
      ...observed({ ...period, ...charge, country: 'USA', quantity: 1, refunds: [] }),
    });
    const plan = { ...period, planId: 'monthly', country: 'DE' };
    await payments.save(googlePurchaseId(firstOrder), {
      id: number === 0 ? firstOrder : `${firstOrder}..${number - 1}`,
      ...observed({ ...plan, subscribedAt: start, planPrice: price(499, 'EUR') }),
      order: { ...plan, period: 'P1M', price: price(499, 'EUR'), refunds: [] },
    });
  }

  const product = { observedAt: start, paidAt: start, productId: 'remove_ads', country: 'USA', quantity: 1 };
  await payments.save(applePurchaseId('production', appleId(4)), {
    id: appleId(4),
    ...observed({ ...product, price: price(299, 'USD'), refunds: [{ at: start + DAY, share: 1 }] }),
  });
}

/** Adds the rows that take a table from `from` rows to `to`. */
export function seedSales(tableUrl: string, from: number, to: number): Promise<void> {
  const now = Date.now();
  return seedPayments(tableUrl, async (payments) => {
    for (let group = from / ROWS_IN_GROUP; group < to / ROWS_IN_GROUP; group++)
      await saveGroup(payments, group, now);
  });
}
