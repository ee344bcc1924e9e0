import { appleOfferSigner } from '../../shared/adapters/apple/offers.ts';
import { SECRETS } from '../../shared/adapters/aws/secrets/names.ts';
import type { Secrets } from '../../shared/adapters/aws/secrets/secrets.ts';
import type { Services } from '../../shared/application/ports/services.ts';
import { signOffer } from '../../shared/application/purchases/sign-offer.ts';
import { appleOfferRequest } from '../../shared/contract/requests.ts';
import type { AppleOfferResponse } from '../../shared/contract/responses.ts';
import type { User } from '../../shared/domain/listing.ts';
import { jsonOf, parsed } from '../http/body.ts';
import { HttpError } from '../http/errors.ts';
import type { Request } from '../http/request.ts';

export async function appleOffer(
  { request, user, services }: { request: Request; user: User; services: Services },
  secrets: Secrets,
): Promise<AppleOfferResponse> {
  const wanted = parsed(appleOfferRequest, jsonOf(request));
  const { apple } = services.config.apps;
  if (!apple?.direct) throw new Error('A config with "appleOffers" has apps.apple.direct');
  const sign = appleOfferSigner({
    app: { ...apple, direct: apple.direct },
    privateKey: (fresh) => secrets.current(SECRETS.appleKey, fresh),
    now: services.now,
  });
  const signed = await signOffer(services, sign, user, wanted);
  if (signed) return signed;
  // One message for every cause, so that it doesn't reveal the offers that other users get.
  const message = 'The catalog’s "appleOffers" has no such offer on this product for this user';
  throw new HttpError(403, 'OFFER_NOT_ALLOWED', message);
}
