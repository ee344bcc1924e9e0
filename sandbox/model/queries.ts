import type { Agreement, Charge, OneTime, Period, Purchase, Subscription } from './purchase.ts';

export const DAY_MS = 86_400_000;

export function last<T>(items: [T, ...T[]]): T {
  return items.at(-1) ?? items[0];
}

export const iso = (time: number): string => new Date(time).toISOString();

export function wasPaid(item: Agreement | Purchase): boolean {
  if ('phase' in item) return item.phase.name !== 'pending' && item.phase.name !== 'abandoned';
  return item.type === 'subscription' ? item.agreements.some(wasPaid) : item.state === 'paid';
}

/** The newest paid agreement: a replacement takes over only once it is paid. */
export function currentAgreement({ agreements }: Subscription): Agreement {
  return agreements.findLast(wasPaid) ?? last(agreements);
}

export function newestCharge(purchase: Purchase): Charge {
  return purchase.type === 'subscription' ? newestTransaction(currentAgreement(purchase)) : purchase.charge;
}

export function newestTransaction({ periods }: Agreement): Period {
  return last(withAdditions(last(periods)));
}

/** A period's transactions: its own, and one for each time that seats were added. */
export function withAdditions(period: Period): [Period, ...Period[]] {
  return [period, ...(period.additions ?? [])];
}

export function isRevoked(period: Period): boolean {
  return withAdditions(period).every(({ refund }) => refund);
}

/** A bundle as one purchase for each of its products, for reading only. */
export function unbundled(purchase: OneTime): OneTime[] {
  const others = (purchase.bundle ?? []).map(({ productId, type }) => ({
    ...purchase,
    type,
    charge: { ...purchase.charge, productId },
  }));
  return [purchase, ...others];
}

/** The newest period that has begun: Apple's early renewal is dated in the future. */
export function currentPeriod({ periods }: Agreement, now: number): Period {
  return periods.findLast((period) => period.at <= now) ?? periods[0];
}

/** A charge and its restored copies. A period's copies keep its dates; a product's are dated by the restore. */
export function withCopies<T extends Charge>(charge: T): [T, ...T[]] {
  const copies = (charge.copies ?? []).map(({ id, at }) => ({
    ...charge,
    id,
    at: 'endsAt' in charge ? charge.at : at,
    copyOf: charge.id,
  }));
  return [charge, ...copies];
}

/** Every transaction of an Apple purchase. */
export function transactionsOf(purchase: Purchase): Charge[] {
  const charges: Charge[] =
    purchase.type === 'subscription'
      ? purchase.agreements[0].periods.flatMap(withAdditions)
      : [purchase.charge];
  return charges.flatMap(withCopies);
}

/** Every paid order of a Google purchase, with its purchase token. */
export function ordersOf(purchase: Purchase): { token: string; charge: Charge }[] {
  if (purchase.type !== 'subscription')
    return wasPaid(purchase) ? [{ token: purchase.token, charge: purchase.charge }] : [];
  return purchase.agreements
    .filter(wasPaid)
    .flatMap(({ token, periods }) => periods.map((charge) => ({ token, charge })));
}

/** What a device can submit: every transaction id on Apple, every purchase token on Google. */
export function tokensOf(purchase: Purchase): string[] {
  if (purchase.store === 'apple') return transactionsOf(purchase).map(({ id }) => id);
  return purchase.type === 'subscription' ? purchase.agreements.map(({ token }) => token) : [purchase.token];
}
