import { generateKeyPairSync } from 'node:crypto';
import { isCurrent, verifyJwt } from '../jwt.ts';
import type { Attempt, Message } from '../webhooks/sender.ts';
import type { AppleNotification } from './notifications.ts';
import { OfferKey } from './offer-key.ts';

export interface AppleSettings {
  appAppleId: number;
  issuerId: string;
  keyId: string;
}

export interface SentNotification extends Pick<AppleNotification, 'type' | 'environment' | 'signedPayload'> {
  uuid: string;
  /** The Apple Account that it is about. */
  customer: string | undefined;
  /** The sender adds to this list. It is empty while the notification is held. */
  attempts: readonly Attempt[];
}

const DEFAULTS: AppleSettings = {
  appAppleId: 1234567890,
  issuerId: '00000000-0000-4000-8000-000000000000',
  keyId: 'SANDBOXKEY',
};

/** The app's place in App Store Connect: its API key, its notification URL and what was sent there. */
export class AppleAccount {
  notificationUrl: string | undefined;
  readonly settings: AppleSettings;
  readonly offerKey: OfferKey;
  readonly history: SentNotification[] = [];
  readonly #keys = generateKeyPairSync('ec', { namedCurve: 'prime256v1' });

  constructor(settings = DEFAULTS) {
    this.settings = settings;
    this.offerKey = new OfferKey(this.#keys.publicKey, settings);
  }

  privateKey(): string {
    return this.#keys.privateKey.export({ type: 'pkcs8', format: 'pem' }).toString();
  }

  accepts(bearer: string, bundleId: string, now: number): boolean {
    const token = verifyJwt(bearer, 'ES256', this.#keys.publicKey);
    if (!token) return false;
    const { header, claims } = token;
    return (
      header.kid === this.settings.keyId &&
      claims.iss === this.settings.issuerId &&
      claims.aud === 'appstoreconnect-v1' &&
      claims.bid === bundleId &&
      isCurrent(claims, now)
    );
  }

  message({ payload, signedPayload, environment }: AppleNotification): Message {
    return {
      connection: 'direct',
      eventId: payload.notificationUUID,
      body: JSON.stringify({ signedPayload }),
      retries: environment === 'Production',
      url: () => this.notificationUrl,
      headers: () => ({}),
      isDelivered: (status) => status >= 200 && status <= 206,
    };
  }

  remember(
    notification: AppleNotification,
    attempts: readonly Attempt[],
    customer: string | undefined,
  ): void {
    const { type, environment, signedPayload, payload } = notification;
    this.history.push({
      type,
      environment,
      signedPayload,
      uuid: payload.notificationUUID,
      customer,
      attempts,
    });
  }
}
