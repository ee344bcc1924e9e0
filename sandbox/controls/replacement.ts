// Google's replacement modes: what a plan change charges, and how long its first period is.
import { PLAY } from '../google/notifications.ts';
import { listPrice, offerPrice } from '../model/money.ts';
import { endPeriodNow } from '../model/periods.ts';
import type { Agreement, Notification, Period, Purchase, ReplacementMode } from '../model/purchase.ts';
import { last } from '../model/queries.ts';

export function replaceOnGoogle(
  now: number,
  purchase: Purchase,
  old: Agreement,
  next: Agreement,
  mode: ReplacementMode,
  stale = false,
): Notification[] {
  const before = last(old.periods);
  const [first] = next.periods;
  const left = Math.max(0, before.endsAt - now);
  first.at = now;
  if (mode === 'DEFERRED') {
    // The new token carries the old product until the renewal.
    first.productId = before.productId;
    first.planId = before.planId;
    first.price = before.price;
    first.endsAt = old.phase.name === 'grace' ? old.phase.endsAt : now + left;
    first.proration = { productId: first.productId, amount: 0 };
  } else if (mode === 'CHARGE_FULL_PRICE' || left === 0) {
    first.endsAt = now + creditedMs(purchase, old, next, left) + (next.nextOffer?.lengthMs ?? next.periodMs);
    first.offer = next.nextOffer?.offer ?? first.offer;
    next.nextOffer = undefined;
    if (left > 0 && !next.prepaid) {
      const amount = offerPrice(purchase, first);
      first.proration = { productId: first.productId, amount, withFullPeriod: true };
    }
  } else {
    // Nothing is charged for a whole period yet, so an offer waits for the next one.
    first.endsAt = now + (mode === 'WITH_TIME_PRORATION' ? creditedMs(purchase, old, next, left) : left);
    first.proration = proratedCharge(purchase, old, next, mode, left);
  }
  first.billedUntil = first.endsAt;
  next.phase = { name: 'running' };
  old.phase = { name: 'replaced', stale };
  if (!stale) endPeriodNow(old, now);
  const purchased = { google: PLAY.purchased };
  return mode === 'DEFERRED' ? [purchased, { google: PLAY.expired, agreement: old }] : [purchased];
}

/** The time on the new plan that the old plan's unused time buys. At one price, it carries over as it is. */
function creditedMs(purchase: Purchase, old: Agreement, next: Agreement, left: number): number {
  const oldPrice = listPrice(purchase, last(old.periods));
  const newPrice = listPrice(purchase, next);
  if (oldPrice === newPrice) return left;
  return Math.round((left * (oldPrice / old.periodMs)) / (newPrice / next.periodMs));
}

/** An add-on, and `CHARGE_PRORATED_PRICE`, are charged for the rest of the period. Other modes charge nothing. */
function proratedCharge(
  purchase: Purchase,
  old: Agreement,
  next: Agreement,
  mode: ReplacementMode,
  left: number,
): Period['proration'] {
  const newValue = (listPrice(purchase, next) * left) / next.periodMs;
  const addOn = next.addOns?.at(-1);
  if (addOn) return { productId: addOn, amount: Math.round(newValue) };
  const oldValue = (offerPrice(purchase, last(old.periods)) * left) / old.periodMs;
  const amount = mode === 'CHARGE_PRORATED_PRICE' ? Math.max(0, Math.round(newValue - oldValue)) : 0;
  return { productId: next.renewsAs, amount };
}
