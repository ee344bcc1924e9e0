// Attesto sends some fields normalised, and the store's own JSON beside them. These functions rebuild the
// store's resource for apple/ and google/ to read. Where both have a field, the normalised one applies.
import * as z from 'zod/mini';
import { maybe, object, read } from '../payload.ts';

type Json = Record<string, unknown>;

const objectOf = (value: unknown): Json => object.safeParse(value).data ?? {};

const googlePurchase = z.looseObject({ rawResponse: maybe(object) });
const googleSubscription = z.looseObject({
  testPurchase: maybe(z.boolean()),
  lineItems: z.array(z.unknown()),
  rawResponse: maybe(z.looseObject({ lineItems: maybe(z.array(z.unknown())) })),
});
const voidedPage = z.object({ nextPageToken: maybe(z.string()), voidedPurchases: z.array(z.unknown()) });

/** A decoded JWSTransaction or JWSRenewalInfo. */
export function applePayload(normalised: Json): Json {
  const present = Object.entries(normalised).filter(([, value]) => value !== null);
  return { ...objectOf(normalised.rawDecodedPayload), ...Object.fromEntries(present) };
}

function priceIn({ priceCurrencyCode: currencyCode, priceAmountMicros }: Json): Json | undefined {
  const micros = Number(priceAmountMicros ?? Number.NaN);
  return micros >= 0
    ? { currencyCode, units: Math.floor(micros / 1e6), nanos: (micros % 1e6) * 1000 }
    : undefined;
}

function lineItem(normalised: Json, raw: Json): Json {
  const offer = objectOf(raw.offerDetails);
  return {
    ...raw,
    productId: normalised.productId,
    expiryTime: normalised.expiryTime,
    autoRenewingPlan: {
      recurringPrice: priceIn(normalised),
      ...objectOf(raw.autoRenewingPlan),
      autoRenewEnabled: normalised.autoRenewEnabled,
    },
    offerDetails: {
      ...offer,
      basePlanId: normalised.basePlanId ?? offer.basePlanId,
      offerId: normalised.offerId,
    },
    deferredItemReplacement: { productId: normalised.deferredItemReplacementProductId },
  };
}

export function subscriptionPurchaseV2(subscription: unknown): Json {
  const { rawResponse: raw, ...normalised } = read(googleSubscription, subscription, "Google's subscription");
  return {
    ...raw,
    subscriptionState: normalised.subscriptionState,
    startTime: normalised.startTime,
    regionCode: normalised.regionCode ?? raw?.regionCode,
    latestOrderId: normalised.latestOrderId,
    linkedPurchaseToken: normalised.linkedPurchaseToken,
    acknowledgementState: normalised.acknowledgementState,
    canceledStateContext: normalised.canceledStateContext,
    testPurchase: normalised.testPurchase ? {} : undefined,
    externalAccountIdentifiers: { obfuscatedExternalAccountId: normalised.obfuscatedExternalAccountId },
    lineItems: normalised.lineItems.map((item, index) =>
      lineItem(objectOf(item), objectOf(raw?.lineItems?.[index])),
    ),
  };
}

/** Attesto's `productId` only echoes the request, so it is not copied. */
export function productPurchase(purchase: unknown): Json {
  const { rawResponse: raw, ...normalised } = read(googlePurchase, purchase, "Google's purchase");
  return {
    ...raw,
    purchaseState: normalised.purchaseState,
    purchaseTimeMillis: normalised.purchaseTimeMillis,
    orderId: normalised.orderId,
    acknowledgementState: normalised.acknowledgementState,
    consumptionState: normalised.consumptionState,
    obfuscatedExternalAccountId: normalised.obfuscatedExternalAccountId,
  };
}

export function voidedPurchasesList(response: unknown): Json {
  const { voidedPurchases, nextPageToken } = read(voidedPage, response, 'The response');
  return { voidedPurchases, tokenPagination: { nextPageToken } };
}
