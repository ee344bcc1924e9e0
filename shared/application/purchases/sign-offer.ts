import type { AppleOfferRequest } from '../../contract/requests.ts';
import type { AppleOfferResponse } from '../../contract/responses.ts';
import { appleOffersFor, type User } from '../../domain/listing.ts';
import type { OfferSigner } from '../ports/offers.ts';
import type { Services } from '../ports/services.ts';

/** Undefined unless the catalog has this offer for this user. Apple checks that they have been a subscriber. */
export async function signOffer(
  { rules, identities, telemetry }: Services,
  sign: OfferSigner,
  user: User,
  { productId, offerId }: AppleOfferRequest,
): Promise<AppleOfferResponse | undefined> {
  const product = rules.catalog.get(productId);
  if (!product || !appleOffersFor(product, user).some(({ id }) => id === offerId)) return undefined;
  const uuid = await identities.uuidFor(user.id);
  const signed = await sign({ productId, offerId, uuid });
  telemetry.log('info', 'Offer signed', { productId, offerId });
  return { appAccountToken: uuid, ...signed };
}
