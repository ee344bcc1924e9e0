import type { AppleOfferResponse } from '../../contract/responses.ts';

export interface OfferToSign {
  productId: string;
  offerId: string;
  /** The buyer's. */
  uuid: string;
}

/** Each call uses new nonces, since Apple takes a signature once. */
export type OfferSigner = (offer: OfferToSign) => Promise<Omit<AppleOfferResponse, 'appAccountToken'>>;
