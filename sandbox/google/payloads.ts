import { planOf } from '../model/base-plans.ts';
import type { Context } from '../model/context.ts';
import { countryOf, listPrice } from '../model/money.ts';
import { cancellationAt, graceEndOf, phaseAt } from '../model/phase.ts';
import type { Agreement, OneTime, Period, Subscription } from '../model/purchase.ts';
import { iso, last, unbundled, wasPaid } from '../model/queries.ts';
import { money } from './money.ts';

export type ProductPayload = ReturnType<typeof productPayload>;
export type SubscriptionPayload = ReturnType<typeof subscriptionPayload>;

/** A `ProductPurchase`. */
export function productPayload(purchase: OneTime) {
  const { charge, state, quantity } = purchase;
  const voided = charge.refund && !purchase.stale;
  return {
    kind: 'androidpublisher#productPurchase',
    productId: charge.productId,
    purchaseTimeMillis: String(charge.at),
    purchaseState: state === 'pending' ? 2 : state === 'abandoned' || voided ? 1 : 0,
    consumptionState: Number(purchase.consumed),
    acknowledgementState: Number(purchase.acknowledged),
    orderId: state === 'paid' ? charge.id : undefined,
    purchaseType: purchase.sandbox ? 0 : undefined,
    quantity: quantity > 1 ? quantity : undefined,
    refundableQuantity:
      quantity > 1 ? quantity - (purchase.stale ? 0 : purchase.refundedQuantity) : undefined,
    obfuscatedExternalAccountId: charge.uuid,
    regionCode: countryOf(purchase),
  };
}

/** A `ProductPurchaseV2`. */
export function productPayloadV2(purchase: OneTime) {
  const { charge, quantity } = purchase;
  const { purchaseState, orderId } = productPayload(purchase);
  const refundable = quantity - (purchase.stale ? 0 : purchase.refundedQuantity);
  return {
    kind: 'androidpublisher#productPurchaseV2',
    productLineItem: unbundled(purchase).map((item) => ({
      productId: item.charge.productId,
      productOfferDetails: {
        purchaseOptionId: 'buy',
        quantity,
        // Google's JSON leaves out a zero.
        refundableQuantity: refundable || undefined,
        consumptionState: `CONSUMPTION_STATE_${purchase.consumed ? 'CONSUMED' : 'YET_TO_BE_CONSUMED'}`,
      },
    })),
    purchaseStateContext: { purchaseState: ['PURCHASED', 'CANCELLED', 'PENDING'][purchaseState] },
    testPurchaseContext: purchase.sandbox ? { fopType: 'TEST' } : undefined,
    orderId,
    obfuscatedExternalAccountId: charge.uuid,
    regionCode: countryOf(purchase),
    purchaseCompletionTime: wasPaid(purchase) ? iso(charge.at) : undefined,
    acknowledgementState: `ACKNOWLEDGEMENT_STATE_${purchase.acknowledged ? 'ACKNOWLEDGED' : 'PENDING'}`,
  };
}

/** A `SubscriptionPurchaseV2`. */
export function subscriptionPayload(context: Context, purchase: Subscription, agreement: Agreement) {
  const now = context.now();
  const phase = phaseAt(agreement, now);
  const paid = wasPaid(agreement);
  const [first] = agreement.periods;
  // Google names the predecessor only until the new purchase is acknowledged.
  const resumed = agreement.acknowledged ? undefined : agreement.resumedOutsideApp;
  return {
    kind: 'androidpublisher#subscriptionPurchaseV2',
    regionCode: countryOf(purchase),
    startTime: paid ? iso(first.at) : undefined,
    subscriptionState: `SUBSCRIPTION_STATE_${stateOf(agreement, now)}`,
    latestOrderId: paid ? last(agreement.periods).id : undefined,
    linkedPurchaseToken: agreement.linkedToken,
    pausedStateContext: phase.name === 'paused' ? { autoResumeTime: iso(phase.resumesAt) } : undefined,
    canceledStateContext: canceledContext(agreement, now),
    testPurchase: purchase.sandbox ? {} : undefined,
    acknowledgementState: `ACKNOWLEDGEMENT_STATE_${agreement.acknowledged ? 'ACKNOWLEDGED' : 'PENDING'}`,
    externalAccountIdentifiers: identifiers(first.uuid),
    outOfAppPurchaseContext: resumed && {
      expiredPurchaseToken: resumed.token,
      expiredExternalAccountIdentifiers: identifiers(resumed.uuid),
    },
    lineItems: withAddOns(context, lineItems(context, purchase, agreement, now), agreement),
  };
}

type LineItem = ReturnType<typeof lineItems>[number];

function withAddOns(context: Context, items: LineItem[], { addOns = [] }: Agreement): LineItem[] {
  const addedTo = (base: LineItem): LineItem[] =>
    addOns.map((productId) => ({
      ...base,
      productId,
      offerDetails: { ...base.offerDetails, basePlanId: planOf(context, { productId }) },
    }));
  return [...items, ...items.slice(0, 1).flatMap(addedTo)];
}

function stateOf(agreement: Agreement, now: number): string {
  const phase = phaseAt(agreement, now);
  switch (phase.name) {
    case 'pending':
      return 'PENDING';
    case 'abandoned':
      return 'PENDING_PURCHASE_CANCELED';
    case 'running':
      return agreement.cancellation ? 'CANCELED' : 'ACTIVE';
    case 'grace':
      return 'IN_GRACE_PERIOD';
    case 'retry':
      return 'ON_HOLD';
    case 'paused':
      return 'PAUSED';
    case 'replaced':
      return phase.stale && now < last(agreement.periods).endsAt ? 'CANCELED' : 'EXPIRED';
    case 'ended':
      return 'EXPIRED';
  }
}

/** A deferred change has two items: the old product, and the new one with no expiry until it starts. */
function lineItems(context: Context, purchase: Subscription, agreement: Agreement, now: number) {
  const phase = phaseAt(agreement, now);
  const newest = last(agreement.periods);
  const renewing = phase.name !== 'replaced' && phase.name !== 'abandoned' && !cancellationAt(agreement, now);
  // The expiry of a subscription in grace is the end of the grace period.
  const graceEnd = graceEndOf(phase);

  return [...new Set([agreement.periods[0].productId, agreement.renewsAs])].map((productId) => {
    const period = wasPaid(agreement)
      ? agreement.periods.findLast((paid) => paid.productId === productId)
      : undefined;
    const renewsAsThis = productId === agreement.renewsAs;
    const first = agreement.periods.find((each) => each.productId === productId);
    const priceChange = renewsAsThis && agreement.priceIncrease;
    return {
      productId,
      expiryTime: period && iso((period === newest && graceEnd) || period.endsAt),
      latestSuccessfulOrderId: period?.id,
      autoRenewingPlan: agreement.prepaid
        ? undefined
        : {
            // Google's JSON leaves out a false boolean.
            autoRenewEnabled: (renewsAsThis && renewing) || undefined,
            recurringPrice: money(
              purchase,
              listPrice(purchase, renewsAsThis ? agreement : (first ?? agreement)),
            ),
            priceChangeDetails: priceChange
              ? {
                  priceChangeMode: 'PRICE_INCREASE',
                  priceChangeState: priceChange === 'accepted' ? 'CONFIRMED' : 'OUTSTANDING',
                }
              : undefined,
          },
      prepaidPlan: agreement.prepaid ? { allowExtendAfterTime: period && iso(period.at) } : undefined,
      offerDetails: {
        basePlanId: planOf(context, first ?? { productId, planId: agreement.renewsOnPlan }),
        offerId: offerId(first ?? agreement.nextOffer),
      },
      offerPhase: period && { [offerPhase(period)]: {} },
      deferredItemReplacement:
        !renewsAsThis && period === newest && renewing ? { productId: agreement.renewsAs } : undefined,
    };
  });
}

export function offerId({ offer }: Pick<Period, 'offer'> = {}): string | undefined {
  return offer && (offer.id ?? `${offer.kind}-offer`);
}

function offerPhase({ offer, proration }: Period): string {
  if (proration && !offer) return 'prorationPeriod';
  if (!offer) return 'basePrice';
  return offer.kind === 'trial' ? 'freeTrial' : 'introductoryPrice';
}

function identifiers(uuid: string | undefined): { obfuscatedExternalAccountId: string } | undefined {
  return uuid ? { obfuscatedExternalAccountId: uuid } : undefined;
}

function canceledContext(agreement: Agreement, now: number): object | undefined {
  if (agreement.phase.name === 'replaced') return { replacementCancellation: {} };
  const cancellation = cancellationAt(agreement, now);
  if (!cancellation) return undefined;
  const { reason, survey, at } = cancellation;
  if (reason === 'developer' || reason === 'unavailable') return { developerInitiatedCancellation: {} };
  if (reason !== 'user') return { systemInitiatedCancellation: {} };
  const cancelSurveyResult = survey && { reason: `CANCEL_SURVEY_REASON_${survey}` };
  return { userInitiatedCancellation: { cancelTime: iso(at), cancelSurveyResult } };
}
