// Attesto's responses for Google: its own fields, derived from Google's payloads.
import { getProduct, getSubscription, listVoidedPurchases, type VoidedRequest } from '../google/api.ts';
import type { Context } from '../model/context.ts';
import { iso } from '../model/queries.ts';
import { errorBody } from './errors.ts';

interface TokenRequest {
  packageName: string;
  purchaseToken: string;
}

const NOT_FOUND = 'Purchase token not found';

/** `productId` is echoed and never checked, as in Attesto. */
export function verifyGoogle(
  context: Context,
  request: TokenRequest & { productId: string; type: 'subscription' | 'product' },
): object {
  const { type, ...echo } = request;
  const { purchaseToken, productId } = request;
  const fields =
    type === 'subscription'
      ? subscriptionFields(context, purchaseToken)
      : productFields(context, purchaseToken, productId);
  if (!fields) return errorBody('PURCHASE_NOT_FOUND', NOT_FOUND);
  return { valid: true, appUserId: fields.obfuscatedExternalAccountId, purchase: { ...echo, ...fields } };
}

export function googleSubscriptionStatus(context: Context, request: TokenRequest): object {
  const raw = getSubscription(context, request.purchaseToken);
  if (!raw) return errorBody('SUBSCRIPTION_NOT_FOUND', NOT_FOUND);
  const uuid = raw.externalAccountIdentifiers?.obfuscatedExternalAccountId ?? null;
  const lineItems = raw.lineItems.map((item) => {
    const price = item.autoRenewingPlan?.recurringPrice;
    return {
      productId: item.productId,
      expiryTime: item.expiryTime ?? null,
      autoRenewEnabled: item.autoRenewingPlan?.autoRenewEnabled ?? null,
      basePlanId: item.offerDetails.basePlanId,
      offerId: item.offerDetails.offerId ?? null,
      offerTags: [],
      priceCurrencyCode: price?.currencyCode ?? null,
      priceAmountMicros: price ? String(Number(price.units ?? 0) * 1e6 + (price.nanos ?? 0) / 1000) : null,
      deferredItemReplacementProductId: item.deferredItemReplacement?.productId ?? null,
    };
  });
  return {
    valid: true,
    appUserId: uuid,
    subscription: {
      kind: raw.kind,
      ...request,
      subscriptionState: raw.subscriptionState,
      startTime: raw.startTime ?? null,
      expiryTime: lineItems[0]?.expiryTime ?? null,
      autoRenewEnabled: lineItems[0]?.autoRenewEnabled ?? null,
      latestOrderId: raw.latestOrderId ?? null,
      linkedPurchaseToken: raw.linkedPurchaseToken ?? null,
      acknowledgementState: raw.acknowledgementState,
      testPurchase: raw.testPurchase !== undefined,
      regionCode: raw.regionCode,
      pausedStateContext: raw.pausedStateContext ?? null,
      canceledStateContext: raw.canceledStateContext ?? null,
      obfuscatedExternalAccountId: uuid,
      obfuscatedExternalProfileId: null,
      lineItems,
      rawResponse: raw,
    },
  };
}

export function voidedPurchases(context: Context, request: VoidedRequest): object {
  const raw = listVoidedPurchases(context, request);
  return {
    valid: true,
    voidedPurchases: raw.voidedPurchases.map(({ purchaseTimeMillis, voidedTimeMillis, ...fields }) => ({
      ...fields,
      purchaseTime: iso(Number(purchaseTimeMillis)),
      voidedTime: iso(Number(voidedTimeMillis)),
    })),
    nextPageToken: raw.tokenPagination?.nextPageToken ?? null,
    rawResponse: raw,
  };
}

function subscriptionFields(context: Context, token: string) {
  const raw = getSubscription(context, token);
  if (!raw) return undefined;
  return {
    kind: raw.kind,
    startTime: raw.startTime ?? null,
    expiryTime: raw.lineItems[0]?.expiryTime ?? null,
    autoRenewing: raw.lineItems[0]?.autoRenewingPlan?.autoRenewEnabled ?? null,
    countryCode: raw.regionCode,
    orderId: raw.latestOrderId ?? null,
    // Attesto looks for these four in shapes that Google's response does not have.
    priceCurrencyCode: null,
    priceAmountMicros: null,
    paymentState: null,
    acknowledgementState: null,
    obfuscatedExternalAccountId: raw.externalAccountIdentifiers?.obfuscatedExternalAccountId ?? null,
    rawResponse: raw,
  };
}

function productFields(context: Context, token: string, productId: string) {
  const raw = getProduct(context, token, productId);
  if (!raw) return undefined;
  return {
    kind: raw.kind,
    purchaseTimeMillis: raw.purchaseTimeMillis,
    purchaseState: raw.purchaseState,
    consumptionState: raw.consumptionState,
    acknowledgementState: raw.acknowledgementState,
    orderId: raw.orderId ?? null,
    obfuscatedExternalAccountId: raw.obfuscatedExternalAccountId ?? null,
    rawResponse: raw,
  };
}
