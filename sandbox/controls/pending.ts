import { PLAY, PLAY_PRODUCT } from '../google/notifications.ts';
import type { Context } from '../model/context.ts';
import { rejectUnless } from '../model/errors.ts';
import type { Notification, Purchase } from '../model/purchase.ts';
import { currentAgreement, last } from '../model/queries.ts';
import { purchasedNotification } from './buying.ts';
import { upgradeOnApple } from './plans.ts';
import { replaceOnGoogle } from './replacement.ts';

const NOTHING_PENDING = 'No payment is pending';

export function completePending(context: Context, purchase: Purchase): Notification[] {
  const now = context.now();
  if (purchase.type !== 'subscription') {
    rejectUnless(purchase.state === 'pending', NOTHING_PENDING);
    purchase.state = 'paid';
    purchase.charge.at = now;
    return [purchasedNotification(purchase)];
  }
  const agreement = last(purchase.agreements);
  const { phase, askedUpgrade } = agreement;
  if (askedUpgrade) {
    agreement.askedUpgrade = undefined;
    return upgradeOnApple(context, agreement, askedUpgrade);
  }
  rejectUnless(phase.name === 'pending', NOTHING_PENDING);
  if (phase.mode) return replaceOnGoogle(now, purchase, currentAgreement(purchase), agreement, phase.mode);
  const [first] = agreement.periods;
  first.endsAt += now - first.at;
  first.billedUntil = first.endsAt;
  first.at = now;
  agreement.phase = { name: 'running' };
  return [purchasedNotification(purchase)];
}

export function cancelPending(_context: Context, purchase: Purchase): Notification[] {
  if (purchase.type !== 'subscription') {
    rejectUnless(purchase.state === 'pending', NOTHING_PENDING);
    purchase.state = 'abandoned';
    return [{ google: PLAY_PRODUCT.canceled }];
  }
  const agreement = last(purchase.agreements);
  if (agreement.askedUpgrade) {
    agreement.askedUpgrade = undefined;
    return [];
  }
  rejectUnless(agreement.phase.name === 'pending', NOTHING_PENDING);
  agreement.phase = { name: 'abandoned' };
  return [{ google: PLAY.pendingPurchaseCanceled, agreement }];
}
