// Apple's multiseat subscriptions, from the side of the customer who pays for the group.
import type { Context } from '../model/context.ts';
import { rejectUnless } from '../model/errors.ts';
import { requirePhase } from '../model/periods.ts';
import type { Notification, Period, Purchase } from '../model/purchase.ts';
import { currentPeriod, isRevoked, last, withAdditions } from '../model/queries.ts';
import type { Input } from './inputs.ts';

/** The added seats get a transaction of their own, at a prorated price, which ends with the period. */
export function addSeats(
  context: Context,
  purchase: Purchase,
  { seats = 1 }: Input<'addSeats'>,
): Notification[] {
  assertBuyer(purchase);
  const now = context.now();
  const agreement = requirePhase(purchase, now, 'running');
  const period = last(agreement.periods);
  const { productId, uuid, at, endsAt, price } = period;
  rejectUnless(at <= now && now < endsAt, 'Seats are added to the newest period, while it runs');
  rejectUnless(!isRevoked(period), 'That period is refunded');
  const id = context.db.nextAppleId(now);
  const prorated = (endsAt - now) / (endsAt - at);
  period.seats ??= 1;
  period.additions = [
    ...(period.additions ?? []),
    { id, productId, uuid, at: now, endsAt, price, renewal: false, seats, prorated },
  ];
  agreement.seats = (agreement.seats ?? 1) + seats;
  return [{ apple: 'DID_CHANGE_RENEWAL_PREF/INCREASE_QUANTITY' }];
}

/** The newest seats go first. A transaction is revoked only when it has no seat left. */
export function refundSeats(
  context: Context,
  purchase: Purchase,
  { seats = 1 }: Input<'refundSeats'>,
): Notification[] {
  assertBuyer(purchase);
  const now = context.now();
  const period = currentPeriod(requirePhase(purchase, now, 'running'), now);
  rejectUnless(period.seats, 'The subscription was not bought with seats');
  const transactions = withAdditions(period).toReversed();
  const left = transactions.reduce((sum, transaction) => sum + seatsLeft(transaction), 0);
  rejectUnless(seats <= left, `seats: only ${left} can still be refunded`);

  const notifications: Notification[] = [];
  let toRefund = seats;
  for (const charge of transactions) {
    const taken = Math.min(toRefund, seatsLeft(charge));
    if (taken === 0) continue;
    toRefund -= taken;
    charge.revokedSeats = (charge.revokedSeats ?? 0) + taken;
    if (seatsLeft(charge) === 0) charge.refund = { at: now, reason: 'other' };
    notifications.push({ apple: 'REFUND/SEATS', charge });
  }
  return notifications;
}

function seatsLeft({ refund, seats = 1, revokedSeats = 0 }: Period): number {
  return refund ? 0 : seats - revokedSeats;
}

function assertBuyer({ store, assigned, familyShared }: Purchase): void {
  rejectUnless(store === 'apple', 'Only Apple sells seats');
  rejectUnless(!assigned && !familyShared, 'Only the buyer of a subscription has seats');
}
