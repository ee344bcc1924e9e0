import * as z from 'zod/mini';
import { type NotUnderstood, unknownValue } from '../../application/ports/not-understood.ts';
import { accountOf } from '../../domain/ids.ts';
import type { Cancellation, GoogleState, LineItem } from '../../domain/stores/google/state.ts';
import type { Status } from '../../domain/summary.ts';
import { maybe, object, read, readItem, ShapeError, time } from '../payload.ts';
import type { GoogleSubscription, VoidedOrder } from './api.ts';
import { money, regionCode } from './money.ts';

const SUBSCRIPTION_STATES: Record<string, Status> = {
  SUBSCRIPTION_STATE_ACTIVE: 'active',
  SUBSCRIPTION_STATE_IN_GRACE_PERIOD: 'grace',
  SUBSCRIPTION_STATE_CANCELED: 'cancelled',
  SUBSCRIPTION_STATE_ON_HOLD: 'billing_retry',
  SUBSCRIPTION_STATE_PAUSED: 'paused',
  SUBSCRIPTION_STATE_EXPIRED: 'expired',
  SUBSCRIPTION_STATE_PENDING: 'pending',
  SUBSCRIPTION_STATE_PENDING_PURCHASE_CANCELED: 'abandoned',
};

const PURCHASE_STATES: Record<string, Status> = { 0: 'active', 1: 'abandoned', 2: 'pending' };
const TEST_PURCHASE = 0;

const optionalText = maybe(z.string());

const cancellation = z.object({
  userInitiatedCancellation: maybe(
    z.object({ cancelTime: maybe(time), cancelSurveyResult: maybe(z.object({ reason: optionalText })) }),
  ),
  systemInitiatedCancellation: maybe(object),
  developerInitiatedCancellation: maybe(object),
  replacementCancellation: maybe(object),
});

const accountIdentifiers = maybe(z.object({ obfuscatedExternalAccountId: optionalText }));

const lineItem = z.object({
  productId: z.string(),
  expiryTime: maybe(time),
  autoRenewingPlan: maybe(z.object({ autoRenewEnabled: maybe(z.boolean()) })),
  prepaidPlan: z.optional(z.unknown()),
  offerDetails: maybe(z.object({ basePlanId: optionalText, offerId: optionalText })),
  deferredItemReplacement: maybe(z.object({ productId: optionalText })),
});

const priceChange = z.object({ priceChangeState: optionalText, priceChangeMode: optionalText });

/** The fields of a line item that access doesn't depend on. If they are malformed, the item still counts. */
const lineItemDetails = z.catch(
  z.object({
    latestSuccessfulOrderId: optionalText,
    offerPhase: maybe(object),
    autoRenewingPlan: maybe(
      z.object({ priceChangeDetails: maybe(priceChange), recurringPrice: z.optional(money) }),
    ),
  }),
  {},
);

const subscriptionPurchaseV2 = z.object({
  subscriptionState: z.string(),
  etag: optionalText,
  regionCode,
  startTime: maybe(time),
  latestOrderId: optionalText,
  linkedPurchaseToken: optionalText,
  acknowledgementState: optionalText,
  /** An empty object, present only on a test purchase. */
  testPurchase: maybe(object),
  externalAccountIdentifiers: accountIdentifiers,
  canceledStateContext: maybe(cancellation),
  lineItems: z.array(z.unknown()),
  outOfAppPurchaseContext: maybe(
    z.object({ expiredPurchaseToken: optionalText, expiredExternalAccountIdentifiers: accountIdentifiers }),
  ),
});

const productPurchase = z.object({
  purchaseState: z.number(),
  purchaseTimeMillis: maybe(time),
  orderId: optionalText,
  acknowledgementState: maybe(z.number()),
  consumptionState: maybe(z.number()),
  obfuscatedExternalAccountId: optionalText,
  productId: optionalText,
  quantity: maybe(z.int().check(z.gte(1))),
  refundableQuantity: maybe(z.int().check(z.gte(0))),
  purchaseType: maybe(z.number()),
  regionCode,
});

const voidedPurchase = z.object({
  purchaseToken: z.string().check(z.minLength(1)),
  orderId: optionalText,
  voidedQuantity: maybe(z.number()),
  voidedTimeMillis: z.catch(maybe(time), undefined),
});

const voidedPurchasesList = z.object({
  /** Google leaves out an empty list. */
  voidedPurchases: maybe(z.array(z.unknown())),
  tokenPagination: maybe(z.object({ nextPageToken: optionalText })),
});

export const accountIn = (uuid: string | undefined): string | undefined =>
  uuid ? accountOf(uuid) : undefined;
export const isAcknowledged = (state: string | undefined): boolean | undefined =>
  state?.endsWith('_ACKNOWLEDGED');
const flag = (state: number | undefined): boolean | undefined =>
  state === undefined ? undefined : state === 1;

export function statusOf(
  states: Record<string, Status>,
  field: string,
  value: string | number,
  notUnderstood: NotUnderstood,
): Status {
  const status = Object.hasOwn(states, value) ? states[value] : undefined;
  if (!status) notUnderstood(unknownValue(field, value));
  return status ?? 'unknown';
}

function cancellationOf(context: z.output<typeof cancellation> | undefined): Cancellation | undefined {
  const user = context?.userInitiatedCancellation;
  if (user) return { by: 'user', at: user.cancelTime, surveyReason: user.cancelSurveyResult?.reason };
  if (context?.systemInitiatedCancellation) return { by: 'system' };
  if (context?.developerInitiatedCancellation) return { by: 'developer' };
  return context?.replacementCancellation && { by: 'replacement' };
}

function billingOf(
  details: z.output<typeof lineItemDetails>,
): Pick<LineItem, 'orderId' | 'price' | 'offerPhase' | 'priceChange'> {
  const phase = details.offerPhase ?? {};
  const phases = {
    freeTrial: 'trial',
    introductoryPrice: 'intro',
    prorationPeriod: 'proration',
    basePrice: 'base',
  } as const;
  const change = details.autoRenewingPlan?.priceChangeDetails;
  // Only an opt-in increase needs the user's consent.
  const consent = change?.priceChangeMode === 'PRICE_INCREASE' ? change.priceChangeState : undefined;
  return {
    orderId: details.latestSuccessfulOrderId,
    price: details.autoRenewingPlan?.recurringPrice,
    offerPhase: Object.entries(phases).find(([name]) => name in phase)?.[1],
    priceChange:
      consent === 'OUTSTANDING' ? 'outstanding' : consent === 'CONFIRMED' ? 'confirmed' : undefined,
  };
}

function lineItemsOf(listed: unknown[], notUnderstood: NotUnderstood): LineItem[] {
  const items = listed.flatMap((json): LineItem[] => {
    const item = readItem(lineItem, json, "Google's line item", notUnderstood);
    if (!item) return [];
    return [
      {
        productId: item.productId,
        planId: item.offerDetails?.basePlanId,
        expiresAt: item.expiryTime,
        autoRenew: item.autoRenewingPlan?.autoRenewEnabled === true,
        prepaid: item.prepaidPlan ? true : undefined,
        deferredProductId: item.deferredItemReplacement?.productId,
        offerId: item.offerDetails?.offerId,
        ...billingOf(lineItemDetails.parse(json)),
      },
    ];
  });
  if (items.length === 0 && listed.length > 0)
    throw new ShapeError("Google's subscription has no readable line item");
  return items;
}

/** Reads a SubscriptionPurchaseV2. */
export function googleSubscription(
  resource: unknown,
  token: string,
  observedAt: number,
  notUnderstood: NotUnderstood,
): GoogleSubscription {
  const found = read(subscriptionPurchaseV2, resource, "Google's subscription");
  const itemOrderIds = found.lineItems.map((json) => lineItemDetails.parse(json).latestSuccessfulOrderId);
  const resumed = found.outOfAppPurchaseContext;
  const state: GoogleState = {
    store: 'google',
    token,
    subscription: {
      status: statusOf(SUBSCRIPTION_STATES, 'subscriptionState', found.subscriptionState, notUnderstood),
      purchasedAt: found.startTime,
      orderId: found.latestOrderId ?? itemOrderIds.find(Boolean),
      account: accountIn(
        found.externalAccountIdentifiers?.obfuscatedExternalAccountId ??
          resumed?.expiredExternalAccountIdentifiers?.obfuscatedExternalAccountId,
      ),
      acknowledged: isAcknowledged(found.acknowledgementState),
      test: found.testPurchase && true,
      country: found.regionCode,
      cancellation: cancellationOf(found.canceledStateContext),
      lineItems: lineItemsOf(found.lineItems, notUnderstood),
      observedAt,
    },
  };
  const previous = found.linkedPurchaseToken || resumed?.expiredPurchaseToken;
  return {
    observation: state,
    predecessor: previous ? { store: 'google', token: previous } : undefined,
    etag: found.etag,
  };
}

/** Reads a ProductPurchase, which may leave out its product id. */
export function googleProduct(
  resource: unknown,
  token: string,
  requestedProductId: string,
  observedAt: number,
  notUnderstood: NotUnderstood,
): GoogleState {
  const found = read(productPurchase, resource, "Google's purchase");
  const status = statusOf(PURCHASE_STATES, 'purchaseState', found.purchaseState, notUnderstood);
  return {
    store: 'google',
    token,
    product: {
      status,
      productId: found.productId ?? requestedProductId,
      quantity: found.quantity ?? 1,
      purchasedAt: found.purchaseTimeMillis,
      orderId: found.orderId,
      account: accountIn(found.obfuscatedExternalAccountId),
      acknowledged: flag(found.acknowledgementState),
      consumed: flag(found.consumptionState),
      test: found.purchaseType === TEST_PURCHASE || undefined,
      country: found.regionCode,
      observedAt,
    },
    unrefunded: status === 'active' ? found.refundableQuantity : undefined,
  };
}

/** Reads one page of VoidedPurchase resources. */
export function googleVoided(
  response: unknown,
  notUnderstood: NotUnderstood,
): { orders: VoidedOrder[]; nextPage?: string } {
  const { voidedPurchases = [], tokenPagination } = read(
    voidedPurchasesList,
    response,
    "Google's voided purchases",
  );
  const orders = voidedPurchases.flatMap((json) => {
    const order = readItem(voidedPurchase, json, "Google's voided purchase", notUnderstood);
    if (!order) return [];
    const { purchaseToken: token, orderId, voidedQuantity, voidedTimeMillis = 0 } = order;
    return { token, orderId, partialAt: voidedQuantity ? voidedTimeMillis : undefined };
  });
  return { orders, nextPage: tokenPagination?.nextPageToken || undefined };
}
