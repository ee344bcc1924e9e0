import { randomBytes } from 'node:crypto';
import { STOREFRONTS } from '../apple/storefronts.ts';
import { PLAY, PLAY_PRODUCT } from '../google/notifications.ts';
import { checkBasePlan } from '../model/base-plans.ts';
import type { Context } from '../model/context.ts';
import { rejectUnless } from '../model/errors.ts';
import { googleToken } from '../model/ids.ts';
import { countryOf, parsePrice } from '../model/money.ts';
import { firstChargeId, newAgreement } from '../model/periods.ts';
import type { Notification, OneTime, Purchase, PurchaseType } from '../model/purchase.ts';
import { DAY_MS } from '../model/queries.ts';
import type { Input } from './inputs.ts';
import { checkOffer, groupOf, periodTerms } from './offers.ts';

export function buy(context: Context, input: Input<'buy'>): Purchase {
  const {
    store,
    productId,
    planId,
    uuid,
    quantity = 1,
    periodMs = 30 * DAY_MS,
    prepaid = false,
    seats,
    assigned,
    bundle,
  } = input;
  const type = input.type ?? context.products.get(productId)?.type;
  const at = input.purchasedAt ?? context.now();
  const offer = input.offer ?? (input.trial ? { kind: 'trial' } : undefined);
  rejectUnless(type, `productId: "${productId}" is not in the catalog; give its type to buy it anyway`);
  rejectUnless(
    input.type || (context.products.get(productId)?.stores?.includes(store) ?? true),
    `store: the catalog doesn't sell "${productId}" on ${store}; give its type to buy it anyway`,
  );
  rejectUnless(at <= context.now(), 'purchasedAt: lies in the future');
  rejectUnless(
    store === 'apple' || type !== 'non-renewing',
    'type: only Apple has non-renewing subscriptions',
  );
  rejectUnless(store === 'apple' || !input.familyShared, 'familyShared: only Apple shares purchases');
  rejectUnless(store === 'google' || !prepaid, 'prepaid: only Google has prepaid plans');
  if (seats || assigned) checkMultiseat(input, type);
  rejectUnless(
    !bundle || (store === 'google' && type !== 'subscription'),
    'bundle: only Google bundles products, and only one-time products',
  );
  rejectUnless(
    store === 'google' || STOREFRONTS[countryOf(input)],
    `country: the sandbox store has these Apple storefronts: ${Object.keys(STOREFRONTS).join(', ')}`,
  );
  const price = parsePrice(input, input.price);

  const id = randomBytes(8).toString('hex');
  const common = {
    handle: `purchase-${id}`,
    store,
    account: input.account ?? `account-${id}`,
    sandbox: input.sandbox ?? false,
    currency: input.currency,
    country: input.country,
    familyShared: input.familyShared ?? false,
    assigned,
    otherApp: input.otherApp ?? false,
    forgotten: [],
  };

  if (type === 'subscription') {
    rejectUnless(quantity === 1, 'quantity: a subscription is bought one at a time');
    checkBasePlan(context, store, input);
    checkOffer(context, offer, input);
    const first = { productId, planId, uuid, at, price, seats, ...periodTerms(at, periodMs, offer) };
    const agreement = newAgreement(context, store, first, { periodMs, prepaid });
    agreement.seats = seats;
    if (input.pending) agreement.phase = { name: 'pending' };
    return { ...common, type, group: input.group ?? groupOf(context, productId), agreements: [agreement] };
  }

  rejectUnless(!offer && !prepaid, 'Only a subscription can have a trial, an offer or a prepaid plan');
  rejectUnless(!planId, 'planId: only a subscription has base plans');
  const charge = { id: firstChargeId(context, store), productId, uuid, at, price };
  return {
    ...common,
    type,
    token: store === 'apple' ? charge.id : googleToken(),
    state: input.pending ? 'pending' : 'paid',
    charge,
    bundle: bundle && bundledProducts(context, input, bundle),
    quantity,
    refundedQuantity: 0,
    acknowledged: false,
    consumed: false,
    stale: false,
  };
}

function checkMultiseat(
  { store, seats, assigned, familyShared, uuid }: Input<'buy'>,
  type: PurchaseType,
): void {
  const option = assigned ? 'assigned' : 'seats';
  rejectUnless(
    store === 'apple' && type === 'subscription',
    `${option}: only an Apple subscription has seats`,
  );
  rejectUnless(!familyShared, `${option}: a family member has no seat`);
  rejectUnless(!assigned || !seats, 'seats: a member has one seat; the buyer has the rest');
  rejectUnless(!assigned || !uuid, 'uuid: an assigned transaction has none');
}

function bundledProducts(
  context: Context,
  { productId, quantity = 1 }: Input<'buy'>,
  others: string[],
): OneTime['bundle'] {
  rejectUnless(quantity === 1, 'quantity: a bundle has one of each product');
  rejectUnless(new Set([productId, ...others]).size > others.length, 'bundle: names a product twice');
  return others.map((other) => {
    const type = context.products.get(other)?.type;
    rejectUnless(
      type && type !== 'subscription',
      `bundle: "${other}" is not a one-time product in the catalog`,
    );
    return { productId: other, type };
  });
}

export function purchasedNotification(purchase: Purchase): Notification {
  return purchase.type === 'subscription'
    ? { apple: 'SUBSCRIBED/INITIAL_BUY', google: PLAY.purchased }
    : { apple: 'ONE_TIME_CHARGE', google: PLAY_PRODUCT.purchased };
}
