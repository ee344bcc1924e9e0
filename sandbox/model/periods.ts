import type { Context } from './context.ts';
import { rejectUnless } from './errors.ts';
import { googleOrderId, googleToken } from './ids.ts';
import { phaseAt } from './phase.ts';
import type { Agreement, Period, Phase, Purchase, StoreName, Subscription } from './purchase.ts';
import { currentAgreement, last, withAdditions } from './queries.ts';

const PHASE_LABELS: Record<Phase['name'], string> = {
  pending: 'pending',
  abandoned: 'cancelled before payment',
  running: 'active',
  grace: 'in its grace period',
  retry: 'in billing retry',
  paused: 'paused',
  replaced: 'replaced',
  ended: 'expired',
};

export function assertSubscription(purchase: Purchase): asserts purchase is Subscription {
  rejectUnless(purchase.type === 'subscription', `This needs a subscription, not a ${purchase.type}`);
}

/** Returns the current agreement, and rejects the control unless it is in one of these phases. */
export function requirePhase(purchase: Purchase, now: number, ...allowed: Phase['name'][]): Agreement {
  assertSubscription(purchase);
  const agreement = currentAgreement(purchase);
  const { name } = phaseAt(agreement, now);
  const wanted = allowed.map((phase) => PHASE_LABELS[phase]).join(' or ');
  rejectUnless(allowed.includes(name), `The subscription is ${PHASE_LABELS[name]}; it must be ${wanted}`);
  return agreement;
}

/** Ends the paid time now if it has not ended, so that a control shows its effect without a wait. */
export function endPeriodNow(agreement: Agreement, now: number): void {
  for (const period of agreement.periods.flatMap(withAdditions)) {
    period.at = Math.min(period.at, now);
    period.endsAt = Math.min(period.endsAt, now);
  }
}

export function firstChargeId(context: Context, store: StoreName): string {
  return store === 'apple' ? context.db.nextAppleId(context.now()) : googleOrderId();
}

export function newAgreement(
  context: Context,
  store: StoreName,
  first: Omit<Period, 'id' | 'renewal'>,
  terms: Pick<Agreement, 'periodMs' | 'prepaid'>,
): Agreement {
  const id = firstChargeId(context, store);
  return {
    token: store === 'apple' ? id : googleToken(),
    phase: { name: 'running' },
    periods: [{ ...first, id, renewal: false, billedUntil: first.endsAt }],
    periodMs: terms.periodMs,
    prepaid: terms.prepaid,
    renewsAs: first.productId,
    renewsOnPlan: first.planId,
    price: first.price,
    acknowledged: false,
  };
}

/** Charges for one more period. It is a renewal, with the last period's UUID, unless told otherwise. */
export function addPeriod(
  context: Context,
  store: StoreName,
  agreement: Agreement,
  period: Pick<Period, 'at'> & Partial<Period>,
): void {
  const { periods } = agreement;
  periods.push({
    id: store === 'apple' ? context.db.nextAppleId(context.now()) : `${periods[0].id}..${periods.length - 1}`,
    productId: agreement.renewsAs,
    planId: agreement.renewsOnPlan,
    price: agreement.price,
    uuid: last(periods).uuid,
    endsAt: period.at + agreement.periodMs,
    renewal: true,
    seats: agreement.seats,
    ...period,
  });
  const added = last(periods);
  if (added.renewal && agreement.nextOffer) {
    added.offer = agreement.nextOffer.offer;
    added.endsAt = added.at + agreement.nextOffer.lengthMs;
  }
  added.billedUntil = added.endsAt;
  agreement.price = added.price;
  agreement.nextOffer = undefined;
  agreement.phase = { name: 'running' };
  agreement.renewsAs = added.productId;
  agreement.cancellation = undefined;
  agreement.priceIncrease = undefined;
}
