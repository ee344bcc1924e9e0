import { type KeyObject, verify } from 'node:crypto';
import { verifyJwt } from '../jwt.ts';
import { rejectUnless } from '../model/errors.ts';
import { DAY_MS } from '../model/queries.ts';

/** What StoreKit's `promotionalOffer` purchase option takes beside the offer's id. */
export interface OfferSignature {
  keyIdentifier: string;
  nonce: string;
  signature: string;
  timestamp: number;
}

/** The purchase that a signature must be for. */
interface Signed {
  bundleId: string;
  productId: string;
  offerId: string;
  uuid?: string;
  now: number;
}

const INVISIBLE_SEPARATOR = '\u2063';

/** Checks the signatures of promotional offers against the app's In-App Purchase key. */
export class OfferKey {
  readonly #key: KeyObject;
  readonly #ids: { keyId: string; issuerId: string };
  readonly #nonces = new Set<unknown>();

  constructor(publicKey: KeyObject, ids: { keyId: string; issuerId: string }) {
    this.#key = publicKey;
    this.#ids = ids;
  }

  redeemSignature({ keyIdentifier, nonce, signature, timestamp }: OfferSignature, sale: Signed): void {
    const { bundleId, productId, offerId, uuid = '', now } = sale;
    const parts = [
      bundleId,
      keyIdentifier,
      productId,
      offerId,
      uuid.toLowerCase(),
      nonce.toLowerCase(),
      timestamp,
    ];
    const content = Buffer.from(parts.join(INVISIBLE_SEPARATOR));
    rejectUnless(
      keyIdentifier === this.#ids.keyId &&
        verify('sha256', content, this.#key, Buffer.from(signature, 'base64')),
      'offer.signature: is not the app’s signature for this product, offer and uuid',
    );
    this.#redeem(nonce.toLowerCase(), now - timestamp);
  }

  redeemJws(jws: string, { bundleId, productId, offerId, now }: Signed): void {
    const { header = {}, claims = {} } = verifyJwt(jws, 'ES256', this.#key) ?? {};
    const wanted = {
      iss: this.#ids.issuerId,
      aud: 'promotional-offer',
      bid: bundleId,
      productId,
      offerIdentifier: offerId,
    };
    rejectUnless(
      header.kid === this.#ids.keyId &&
        typeof claims.nonce === 'string' &&
        Object.entries(wanted).every(([name, value]) => claims[name] === value),
      'offer.jws: is not the app’s signature for this product and offer',
    );
    rejectUnless(claims.exp === undefined, 'offer.jws: must have no "exp"');
    this.#redeem(claims.nonce, now - Number(claims.iat) * 1000);
  }

  #redeem(nonce: unknown, age: number): void {
    rejectUnless(age < DAY_MS, 'offer: its signature is more than 24 hours old');
    rejectUnless(!this.#nonces.has(nonce), 'offer: its signature has been used');
    this.#nonces.add(nonce);
  }
}
