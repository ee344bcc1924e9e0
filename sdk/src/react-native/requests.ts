import type { NativePurchaseRequest } from '../native/store.ts';
import type { AppleRequest, LibraryRequest } from './library.ts';

const typeOf = ({ product }: NativePurchaseRequest) => (product.type === 'subscription' ? 'subs' : 'in-app');

function appleOffer(
  { offer, offerSignature }: NativePurchaseRequest,
  useJws: boolean,
): Partial<AppleRequest> {
  if (offer?.type === 'win-back') return { winBackOffer: { offerId: offer.id } };
  if (!offerSignature) return {};
  const { promotionalOfferJWS, withOffer } = offerSignature;
  return useJws ? { promotionalOfferJWS } : { withOffer };
}

/** The JWS is preferred, because with the older signature the library can report a cancellation as a failure. */
export function toAppleRequest(request: NativePurchaseRequest, useJws: boolean): LibraryRequest {
  const apple = {
    sku: request.product.id,
    appAccountToken: request.appUserId,
    ...appleOffer(request, useJws),
  };
  return { type: typeOf(request), request: { apple } };
}

export function toGoogleRequest(request: NativePurchaseRequest): LibraryRequest {
  const { product, appUserId, androidOfferToken: offerToken, replacement } = request;
  const common = { skus: [product.id], obfuscatedAccountId: appUserId };
  if (typeOf(request) === 'in-app') return { type: 'in-app', request: { google: { ...common, offerToken } } };
  const google = {
    ...common,
    subscriptionOffers: offerToken ? [{ sku: product.id, offerToken }] : undefined,
    purchaseToken: replacement?.token,
    // The old token alone would always charge the full price.
    subscriptionProductReplacementParams: replacement && {
      oldProductId: replacement.productId,
      replacementMode: replacement.mode,
    },
  };
  return { type: 'subs', request: { google } };
}
