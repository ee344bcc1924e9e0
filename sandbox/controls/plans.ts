import { PLAY } from '../google/notifications.ts';
import { checkBasePlan, planOf } from '../model/base-plans.ts';
import type { Context } from '../model/context.ts';
import { rejectUnless } from '../model/errors.ts';
import { listPrice, parsePrice } from '../model/money.ts';
import { addPeriod, assertSubscription, newAgreement, requirePhase } from '../model/periods.ts';
import { phaseAt } from '../model/phase.ts';
import type {
  Agreement,
  Notification,
  Offer,
  Period,
  Purchase,
  ReplacementMode,
  Subscription,
  Upgrade,
} from '../model/purchase.ts';
import { isRevoked, last, withAdditions } from '../model/queries.ts';
import type { Input } from './inputs.ts';
import { checkOffer, periodTerms } from './offers.ts';
import { replaceOnGoogle } from './replacement.ts';

type Plan = Pick<Period, 'productId' | 'planId' | 'uuid' | 'price'>;

/** The input of `changePlan`, with its defaults filled in and its price in minor units. */
type Change = Input<'changePlan'> & { productId: string; periodMs: number; mode: ReplacementMode };

/** Google allows no others between the base plans of one subscription. */
const MODES_WITHIN_PRODUCT: ReplacementMode[] = ['CHARGE_FULL_PRICE', 'WITHOUT_PRORATION'];

export function changePlan(context: Context, purchase: Purchase, input: Input<'changePlan'>): Notification[] {
  assertSubscription(purchase);
  const agreement = requirePhase(purchase, context.now(), 'running', 'grace');
  rejectUnless(input.productId ?? input.planId, 'Give a productId or a planId');
  const current = last(agreement.periods).productId;
  const { productId = current, periodMs = agreement.periodMs } = input;
  const atOnce = productId === current ? 'WITHOUT_PRORATION' : 'CHARGE_PRORATED_PRICE';
  const mode = input.mode ?? (input.when === 'renewal' ? 'DEFERRED' : atOnce);
  rejectUnless(!input.when || (input.when === 'renewal') === (mode === 'DEFERRED'), 'when: contradicts mode');
  rejectUnless(!input.pending || mode !== 'DEFERRED', 'pending: a change at renewal has no payment yet');
  assertPlan(context, productId);
  checkBasePlan(context, purchase.store, { productId, planId: input.planId });
  assertNothingPending(purchase);

  const price = priceOfPlan(purchase, agreement, productId, input.price);
  const change = { ...input, productId, periodMs, mode, price };
  return purchase.store === 'apple'
    ? changeOnApple(context, agreement, change)
    : changeOnGoogle(context, purchase, agreement, change);
}

/** With no price given, a plan costs what the customer pays now, or was already set to pay for it. */
function priceOfPlan(
  purchase: Purchase,
  agreement: Agreement,
  productId: string,
  given: number | undefined,
): number {
  const known = productId === agreement.renewsAs ? agreement : last(agreement.periods);
  return parsePrice(purchase, given) ?? listPrice(purchase, known);
}

function scheduledOffer({ periodMs, offer: input }: Change): Agreement['nextOffer'] {
  const { offer, endsAt: lengthMs } = periodTerms(0, periodMs, input);
  return offer && { offer, lengthMs };
}

function changeOnApple(context: Context, agreement: Agreement, change: Change): Notification[] {
  const { productId, periodMs, offer, price } = change;
  const uuid = appleUuid(agreement, change.uuid);
  const unchanged = productId === last(agreement.periods).productId;
  const atRenewal = unchanged || change.mode === 'DEFERRED';
  rejectUnless(
    !atRenewal || offer || productId !== agreement.renewsAs,
    `productId: "${productId}" is already the plan`,
  );
  checkOffer(context, offer, { store: 'apple', productId, uuid });

  if (atRenewal) {
    agreement.renewsAs = productId;
    agreement.price = price;
    agreement.periodMs = periodMs;
    agreement.nextOffer = scheduledOffer(change);
    agreement.cancellation = undefined;
    // Staying on the current plan, or going back to it, has no subtype.
    return [{ apple: appleChangeType(agreement.nextOffer?.offer) + (unchanged ? '' : '/DOWNGRADE') }];
  }
  const upgrade = { productId, uuid, periodMs, price, ...scheduledOffer(change) };
  if (!change.pending) return upgradeOnApple(context, agreement, upgrade);
  agreement.askedUpgrade = upgrade;
  return [];
}

function appleChangeType(offer: Offer | undefined): string {
  return offer?.kind === 'promotional' || offer?.kind === 'code'
    ? 'OFFER_REDEEMED'
    : 'DID_CHANGE_RENEWAL_PREF';
}

function changeOnGoogle(
  context: Context,
  purchase: Subscription,
  old: Agreement,
  change: Change,
): Notification[] {
  const { productId, planId, periodMs, mode, price } = change;
  const before = last(old.periods);
  const isOn = (plan: Plan): boolean =>
    productId === plan.productId && (planId === undefined || planId === planOf(context, plan));
  const scheduled = mode === 'DEFERRED' && isOn({ productId: old.renewsAs, planId: old.renewsOnPlan });
  rejectUnless(
    !isOn(before) && !scheduled,
    `${planId ? 'planId' : 'productId'}: "${planId ?? productId}" is already the plan`,
  );
  rejectUnless(
    productId !== before.productId || MODES_WITHIN_PRODUCT.includes(mode),
    `mode: between base plans of one subscription, Google allows only ${MODES_WITHIN_PRODUCT.join(' and ')}`,
  );
  checkOffer(context, change.offer, { store: 'google', productId });

  const next = addReplacement(context, purchase, old, {
    productId,
    planId,
    price,
    uuid: change.uuid ?? undefined,
  });
  next.periodMs = periodMs;
  next.nextOffer = scheduledOffer(change);
  if (!change.pending) return replaceOnGoogle(context.now(), purchase, old, next, mode, change.stale);
  next.phase = { name: 'pending', mode };
  return [];
}

/** Adds a Google agreement that links to `old`. It has no paid time until `replaceOnGoogle`. */
function addReplacement(context: Context, purchase: Subscription, old: Agreement, plan: Plan): Agreement {
  const next = newAgreement(context, 'google', { ...plan, at: context.now(), endsAt: context.now() }, old);
  next.linkedToken = old.token;
  purchase.agreements.push(next);
  return next;
}

const renewalPlan = ({ renewsAs, renewsOnPlan, price }: Agreement): Plan => ({
  productId: renewsAs,
  planId: renewsOnPlan,
  price,
});

export function upgradeOnApple(context: Context, agreement: Agreement, upgrade: Upgrade): Notification[] {
  const now = context.now();
  const { periodMs = agreement.periodMs, lengthMs = periodMs, ...first } = upgrade;
  // Apple flags the old transaction and leaves its expiry as it was.
  for (const period of agreement.periods.flatMap(withAdditions).filter(({ endsAt }) => endsAt > now)) {
    period.upgraded = true;
    period.at = Math.min(period.at, now);
  }
  agreement.periodMs = periodMs;
  addPeriod(context, 'apple', agreement, { ...first, at: now, endsAt: now + lengthMs, renewal: false });
  return [{ apple: `${appleChangeType(upgrade.offer)}/UPGRADE` }];
}

export function resubscribe(
  context: Context,
  purchase: Purchase,
  input: Input<'resubscribe'>,
): Notification[] {
  assertSubscription(purchase);
  const now = context.now();
  const old = requirePhase(purchase, now, 'running', 'retry', 'ended');
  const before = last(old.periods);
  const { productId = old.renewsAs, periodMs = old.periodMs, outsideApp = input.uuid === undefined } = input;
  const { planId = productId === old.renewsAs ? old.renewsOnPlan : undefined } = input;
  const phase = phaseAt(old, now).name;
  rejectUnless(!outsideApp || !input.uuid, 'uuid: a purchase outside the app cannot be given one');
  assertPlan(context, productId);
  checkBasePlan(context, purchase.store, { productId, planId: input.planId });
  assertNothingPending(purchase);
  const price = priceOfPlan(purchase, old, productId, input.price);
  const first = { productId, planId, price, at: now, ...periodTerms(now, periodMs, input.offer) };
  const sale = { store: purchase.store, productId, lapsed: phase === 'ended' };

  if (purchase.store === 'apple') {
    rejectUnless(
      phase !== 'running' || isRevoked(before),
      'The subscription has not lapsed; use resume or expire',
    );
    const uuid = appleUuid(old, input.uuid);
    checkOffer(context, input.offer, { ...sale, uuid });
    old.periodMs = periodMs;
    addPeriod(context, 'apple', old, { ...first, uuid, renewal: false });
    return [{ apple: 'SUBSCRIBED/RESUBSCRIBE' }];
  }

  const mayReplace = !outsideApp && (old.cancellation || phase === 'retry');
  rejectUnless(phase === 'ended' || mayReplace, 'The subscription has not lapsed; use resume or expire');
  checkOffer(context, input.offer, sale);
  const next = newAgreement(
    context,
    'google',
    { ...first, uuid: input.uuid ?? undefined },
    { ...old, periodMs },
  );
  purchase.agreements.push(next);
  if (phase !== 'ended') {
    next.linkedToken = old.token;
    return replaceOnGoogle(now, purchase, old, next, 'WITHOUT_PRORATION');
  }
  if (outsideApp) next.resumedOutsideApp = { token: old.token, uuid: before.uuid };
  return [{ google: PLAY.purchased }];
}

/** Google's `KEEP_EXISTING`: a new token holds the base plan as it was, and one more line item. */
export function addOn(context: Context, purchase: Purchase, { productId }: Input<'addOn'>): Notification[] {
  assertSubscription(purchase);
  rejectUnless(purchase.store === 'google', 'Only Google has add-ons');
  assertPlan(context, productId);
  assertNothingPending(purchase);
  const now = context.now();
  const old = requirePhase(purchase, now, 'running');
  const next = addReplacement(context, purchase, old, renewalPlan(old));
  next.addOns = [...(old.addOns ?? []), productId];
  return replaceOnGoogle(now, purchase, old, next, 'WITHOUT_PRORATION');
}

export function topUp(context: Context, purchase: Purchase, { uuid }: Input<'topUp'>): Notification[] {
  assertSubscription(purchase);
  const now = context.now();
  const old = requirePhase(purchase, now, 'running');
  rejectUnless(old.prepaid, 'Only a prepaid plan can be topped up');
  assertNothingPending(purchase);
  const next = addReplacement(context, purchase, old, { ...renewalPlan(old), uuid });
  return replaceOnGoogle(now, purchase, old, next, 'CHARGE_FULL_PRICE');
}

/** Apple carries a chain's UUID into its next purchase unless the app sets one. `null` clears it. */
function appleUuid(agreement: Agreement, uuid: string | null | undefined): string | undefined {
  return uuid === undefined ? last(agreement.periods).uuid : (uuid ?? undefined);
}

function assertPlan(context: Context, productId: string): void {
  const type = context.products.get(productId)?.type ?? 'subscription';
  rejectUnless(type === 'subscription', `productId: "${productId}" is not a subscription`);
}

function assertNothingPending({ agreements }: Subscription): void {
  const { phase, askedUpgrade } = last(agreements);
  rejectUnless(
    phase.name !== 'pending' && !askedUpgrade,
    'A plan change is pending; complete or cancel it first',
  );
}
