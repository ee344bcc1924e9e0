import { expect, test } from 'vitest';
import { DAY } from '../../shared/domain/time.ts';
import { advance, startAppStore } from './vendors.ts';

const typeOf = ({ notificationType, subtype }) => [notificationType, subtype].filter(Boolean).join('/');
const paidUntil = (store, { handle }) => store.truth({ handle })[0].paid[0]?.until;

test('added seats are a second transaction in the period, and the renewal covers them all', async () => {
  const { store, buy, transaction, received } = await startAppStore();
  const first = await buy('basic_monthly', { seats: 5 });
  expect(await transaction(first)).not.toHaveProperty('additionalTransactionReason');
  advance(15 * DAY);
  const added = await store.addSeats(first, { seats: 3 });

  const shared = {
    originalTransactionId: first.token,
    expiresDate: first.expiresAt,
    additionalTransactionReason: 'SEAT_ADDITION',
  };
  expect(await transaction(first)).toMatchObject({ ...shared, quantity: 5, price: 4990 });
  expect(await transaction(added)).toMatchObject({
    ...shared,
    quantity: 3,
    price: 2500,
    multiSeatInfo: { priceTiers: [{ price: 4990, quantity: 3 }] },
  });
  expect(typeOf((await received()).at(-1))).toBe('DID_CHANGE_RENEWAL_PREF/INCREASE_QUANTITY');
  expect(store.receipts({ handle: first.handle }).map(({ token }) => token)).toEqual([
    first.token,
    added.token,
  ]);

  await store.extend(first);
  expect((await transaction(added)).expiresDate).toBe(first.expiresAt + 7 * DAY);
  expect(await transaction(await store.renew(first))).toMatchObject({ quantity: 8 });
});

test('a refund of seats takes the newest first, and leaves the buyer’s access', async () => {
  const { store, buy, transaction, status, received } = await startAppStore();
  const first = await buy('basic_monthly', { seats: 5 });
  const added = await store.addSeats(first, { seats: 2 });
  await store.refundSeats(first, { seats: 3 });

  expect((await received()).slice(2).map(typeOf)).toEqual(['REFUND/SEATS', 'REFUND/SEATS']);
  expect(await transaction(added)).toMatchObject({
    revocationDate: Date.now(),
    multiSeatInfo: { revokedSeatQuantity: 2 },
  });
  const { revocationDate, multiSeatInfo } = await transaction(first);
  expect([revocationDate, multiSeatInfo.revokedSeatQuantity]).toEqual([undefined, 1]);
  expect([await status(first), paidUntil(store, first)]).toEqual([1, first.expiresAt]);
  await expect(store.refundSeats(first, { seats: 5 })).rejects.toThrow('only 4 can still be refunded');
});

test('access lasts until every transaction of the period is refunded', async () => {
  const { store, buy, status } = await startAppStore();
  const first = await buy('basic_monthly', { seats: 2 });
  await store.addSeats(first);

  await store.refund(first, { transaction: 0 });
  expect([await status(first), paidUntil(store, first)]).toEqual([1, first.expiresAt]);
  await store.refund(first);
  expect([await status(first), paidUntil(store, first)]).toEqual([5, undefined]);
  await store.reverseRefund(first, { transaction: 1 });
  expect([await status(first), paidUntil(store, first)]).toEqual([1, first.expiresAt]);
});

test('a member’s assigned seat is taken back with no refund', async () => {
  const { store, buy, transaction, received } = await startAppStore();
  const seat = await buy('basic_monthly', { assigned: true });
  expect(await transaction(seat)).toMatchObject({
    inAppOwnershipType: 'ASSIGNED',
    originalTransactionId: seat.token,
  });
  expect(paidUntil(store, seat)).toBe(seat.expiresAt);
  await expect(store.refund(seat)).rejects.toThrow('use revoke');

  await store.revoke(seat);
  expect((await received()).map(typeOf)).toEqual(['SUBSCRIBED/INITIAL_BUY', 'REVOKE']);
  expect(await transaction(seat)).toMatchObject({
    revocationType: 'ASSIGNMENT_REVOKE',
    revocationDate: Date.now(),
  });
  expect(paidUntil(store, seat)).toBeUndefined();
  await expect(buy('basic_monthly', { assigned: true, uuid: crypto.randomUUID() })).rejects.toThrow('uuid: ');
  await expect(buy('remove_ads', { seats: 2 })).rejects.toThrow('only an Apple subscription has seats');
});
