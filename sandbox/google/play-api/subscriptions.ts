import { createHash } from 'node:crypto';
import { refund } from '../../controls/refunds.ts';
import { cancel, extend } from '../../controls/renewals.ts';
import type { Context } from '../../model/context.ts';
import { phaseAt } from '../../model/phase.ts';
import type { Agreement, Subscription } from '../../model/purchase.ts';
import { DAY_MS, iso, last, wasPaid } from '../../model/queries.ts';
import { subscriptionPayload } from '../payloads.ts';
import { failUnless } from './errors.ts';
import { type Endpoint, type PlayRequest, subscriptionOf } from './request.ts';

export const getSubscription: Endpoint = (request) => {
  const { purchase, agreement } = subscriptionOf(request);
  return currentPayload(request.context, purchase, agreement);
};

/** Google has dropped the top-level `latestOrderId`, which Attesto's responses still hold. */
function currentPayload(context: Context, purchase: Subscription, agreement: Agreement) {
  const { latestOrderId: _, ...payload } = subscriptionPayload(context, purchase, agreement);
  return { ...payload, etag: createHash('sha256').update(JSON.stringify(payload)).digest('base64url') };
}

/** Google no longer needs the product id in the path, so it is not checked. A second call succeeds. */
export const acknowledgeSubscription: Endpoint = (request) => {
  const { context } = request;
  const { purchase, agreement } = subscriptionOf(request);
  failUnless(wasPaid(agreement), 'invalidPurchaseState');
  const ended = hasEnded(agreement, context.now());
  failUnless(!ended, last(agreement.periods).refund ? 'productNotOwnedByUser' : 'subscriptionExpired');
  agreement.acknowledged = true;
  context.db.save(purchase);
  return undefined;
};

/** Cancelling again succeeds, and changes nothing. */
export const cancelSubscription: Endpoint = (request) => {
  const { cancellationType } = requiredObject(request, 'cancellationContext');
  const byUser = cancellationType === 'USER_REQUESTED_STOP_RENEWALS';
  failUnless(
    byUser || cancellationType === 'DEVELOPER_REQUESTED_STOP_PAYMENTS',
    'invalidValue',
    "Invalid value at 'cancellationType'",
  );
  const { purchase, agreement } = liveSubscriptionOf(request);
  failUnless(!agreement.prepaid, 'prepaidSubscriptionNotSupported');
  if (!agreement.cancellation)
    request.notifier.saveAndSend(
      purchase,
      cancel(request.context, purchase, { reason: byUser ? 'user' : 'developer' }),
    );
  return {};
};

/** A prorated refund returns the share of the period that is left. */
export const revokeSubscription: Endpoint = (request) => {
  const { fullRefund, proratedRefund, itemBasedRefund } = requiredObject(request, 'revocationContext');
  failUnless(!itemBasedRefund, 'invalidValue', 'The sandbox store does not simulate itemBasedRefund.');
  failUnless(!fullRefund !== !proratedRefund, 'invalidValue', 'Give exactly one type of refund.');
  const { purchase, agreement } = liveSubscriptionOf(request);
  const period = last(agreement.periods);
  failUnless(!period.refund, 'invalidPurchaseState');
  const now = request.context.now();
  const percent = (100 * Math.max(0, period.endsAt - now)) / Math.max(1, period.endsAt - period.at);
  const notifications = refund(request.context, purchase, { reason: 'developer', period: -1 });
  if (proratedRefund) period.refund = { at: now, reason: 'developer', percent };
  request.notifier.saveAndSend(purchase, notifications);
  return {};
};

/** A deferral changes the etag, so a repeat of the same request fails. */
export const deferSubscription: Endpoint = (request) => {
  const { context, notifier } = request;
  const { etag, deferDuration, validateOnly } = requiredObject(request, 'deferralContext');
  const byMs = Math.round(Number(/^(\d+(?:\.\d+)?)s$/.exec(String(deferDuration))?.[1]) * 1000);
  failUnless(etag, 'required', 'etag is required.');
  failUnless(
    byMs >= DAY_MS && byMs <= 365 * DAY_MS,
    'invalidValue',
    'deferDuration must be from one day to one year.',
  );
  const { purchase, agreement } = liveSubscriptionOf(request);
  const before = currentPayload(context, purchase, agreement);
  failUnless(etag === before.etag, 'concurrentUpdate', 'The etag does not match the latest etag.');
  failUnless(agreement.phase.name === 'running', 'invalidPurchaseState');
  const expiryTime = iso(last(agreement.periods).endsAt + byMs);
  if (validateOnly !== true) notifier.saveAndSend(purchase, extend(context, purchase, { byMs }));
  const running = before.lineItems.filter(
    (item) => item.latestSuccessfulOrderId === last(agreement.periods).id,
  );
  return { itemExpiryTimeDetails: running.map(({ productId }) => ({ productId, expiryTime })) };
};

function liveSubscriptionOf(request: PlayRequest): ReturnType<typeof subscriptionOf> {
  const found = subscriptionOf(request);
  failUnless(wasPaid(found.agreement), 'invalidPurchaseState');
  failUnless(!hasEnded(found.agreement, request.context.now()), 'subscriptionExpired');
  return found;
}

function requiredObject({ parameters }: PlayRequest, name: string): Record<string, unknown> {
  const value = parameters[name];
  failUnless(value && typeof value === 'object', 'required', `${name} is required.`);
  return { ...value };
}

function hasEnded(agreement: Agreement, now: number): boolean {
  return ['ended', 'replaced'].includes(phaseAt(agreement, now).name);
}
