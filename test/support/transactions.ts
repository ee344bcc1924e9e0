import { expect } from 'vitest';

/** Every transaction row, through the admin API. */
export async function transactionsOf(world, query = '') {
  const rows = [];
  let cursor = '';
  do {
    const { status, body, text } = await world.admin(
      'GET',
      `/transactions?${query}${cursor && `&cursor=${cursor}`}`,
    );
    expect(status, text).toBe(200);
    rows.push(...body.transactions);
    cursor = body.cursor;
  } while (cursor);
  return rows;
}

/** `{paymentId: [amount, refunded]}`, as the sandbox store's `payments` can be put too. */
export function totalsByPayment(rows) {
  const totals = {};
  for (const { paymentId, type, amount } of rows) {
    const [paid, refunded] = totals[paymentId] ?? [0, 0];
    const add = (total, change) => (amount === null ? null : total + change);
    totals[paymentId] = type === 'payment' ? [add(paid, amount), refunded] : [paid, add(refunded, -amount)];
  }
  return totals;
}

export const chargedByStore = (payments) =>
  Object.fromEntries(payments.map(({ id, amount, refunded }) => [id, [amount, refunded]]));
