import { createHash } from 'node:crypto';
import type { Context } from '../model/context.ts';
import {
  countryOf,
  currencyOf,
  listPrice,
  minorUnitsPerUnit,
  offerPrice,
  unitPrice,
} from '../model/money.ts';
import { cancellationAt, graceEndOf, phaseAt } from '../model/phase.ts';
import type {
  Agreement,
  CancelReason,
  Charge,
  Offer,
  Period,
  Purchase,
  PurchaseType,
  Subscription,
} from '../model/purchase.ts';
import { isRevoked, last } from '../model/queries.ts';
import { STOREFRONTS } from './storefronts.ts';

const TYPES: Record<PurchaseType, string> = {
  subscription: 'Auto-Renewable Subscription',
  'non-renewing': 'Non-Renewing Subscription',
  product: 'Non-Consumable',
  consumable: 'Consumable',
};
const OFFER_TYPES: Record<Offer['kind'], number> = {
  trial: 1,
  intro: 1,
  promotional: 2,
  code: 3,
  'win-back': 4,
};
const EXPIRATION_INTENTS: Record<CancelReason, number> = {
  user: 1,
  billing: 2,
  priceIncrease: 3,
  unavailable: 4,
  developer: 5,
};
const ORDER_ALPHABET = '0123456789BDFGHJKLMNQSTVWXYZ';

export type Environment = 'Sandbox' | 'Production';
export type TransactionPayload = ReturnType<typeof transactionPayload>;

export function environmentOf({ sandbox }: Purchase): Environment {
  return sandbox ? 'Sandbox' : 'Production';
}

/** A `JWSTransactionDecodedPayload`. Apple leaves out what does not apply, as JSON does `undefined`. */
export function transactionPayload(
  context: Context,
  purchase: Purchase,
  charge: Charge & Partial<Period>,
  signedDate: number,
) {
  const subscription = purchase.type === 'subscription' ? purchase : undefined;
  const original = purchase.type === 'subscription' ? purchase.agreements[0].periods[0] : purchase.charge;
  const { offer, refund, seats, prorated } = charge;
  const [storefront, storefrontId] = STOREFRONTS[countryOf(purchase)] ?? [];
  // A subscription's price is for one seat, and a consumable's is for its whole quantity.
  const units = purchase.type === 'subscription' ? 1 : purchase.quantity;
  return {
    transactionId: charge.id,
    originalTransactionId: original.id,
    webOrderLineItemId: subscription && webOrderLineItemId(charge.copyOf ?? charge.id),
    bundleId: purchase.otherApp ? `${context.bundleId}.other` : context.bundleId,
    productId: charge.productId,
    subscriptionGroupIdentifier: subscription?.group,
    purchaseDate: charge.at,
    originalPurchaseDate: original.at,
    expiresDate: charge.endsAt,
    quantity: purchase.type === 'subscription' ? (seats ?? 1) : purchase.quantity,
    type: TYPES[purchase.type],
    appAccountToken: purchase.assigned ? undefined : charge.uuid,
    inAppOwnershipType: ownershipOf(purchase),
    signedDate,
    revocationDate: refund?.at,
    revocationReason:
      refund && !['familySharing', 'assignment'].includes(refund.reason)
        ? Number(refund.reason === 'appIssue')
        : undefined,
    revocationType:
      refund?.reason === 'assignment' ? 'ASSIGNMENT_REVOKE' : refund?.percent && 'REFUND_PRORATED',
    revocationPercentage: refund?.percent && refund.percent * 1000,
    isUpgraded: charge.upgraded,
    offerType: offer && OFFER_TYPES[offer.kind],
    offerIdentifier: offer?.id,
    offerDiscountType: offer && (offer.kind === 'trial' ? 'FREE_TRIAL' : 'PAY_AS_YOU_GO'),
    environment: environmentOf(purchase),
    transactionReason: charge.renewal ? 'RENEWAL' : 'PURCHASE',
    storefront,
    storefrontId: String(storefrontId),
    price: milliunits(purchase, unitPrice(purchase, charge) * units),
    currency: currencyOf(purchase),
    multiSeatInfo: seats && {
      invitationManagement: 'APPLE',
      priceTiers: priceTiers(purchase, charge, seats),
      revokedSeatQuantity: charge.revokedSeats,
    },
    additionalTransactionReason: charge.additions || prorated ? 'SEAT_ADDITION' : undefined,
  };
}

export function webOrderLineItemId(transactionId: string): string {
  return `1${transactionId.slice(1)}`;
}

/** The order id on Apple's e-mailed receipt. Only someone who paid in production gets one. */
export function orderIdOf(purchase: Purchase, { id, copyOf = id }: Charge): string | undefined {
  if (purchase.sandbox || purchase.familyShared || purchase.assigned) return undefined;
  const bytes = createHash('sha256').update(copyOf).digest().subarray(0, 9);
  return `M${Array.from(bytes, (byte) => ORDER_ALPHABET[byte % ORDER_ALPHABET.length]).join('')}`;
}

function ownershipOf({ assigned, familyShared }: Purchase): string {
  if (assigned) return 'ASSIGNED';
  return familyShared ? 'FAMILY_SHARED' : 'PURCHASED';
}

function milliunits(purchase: Purchase, amount: number): number {
  return amount * (1000 / minorUnitsPerUnit(purchase));
}

function priceTiers(purchase: Purchase, plan: { price?: number }, quantity: number): object[] {
  return [{ price: milliunits(purchase, listPrice(purchase, plan)), quantity }];
}

/** A `JWSRenewalInfoDecodedPayload`. */
export function renewalPayload(purchase: Subscription, now: number, signedDate: number) {
  const [agreement] = purchase.agreements;
  const newest = last(agreement.periods);
  const phase = phaseAt(agreement, now);
  const cancellation = cancellationAt(agreement, now);
  const retrying = phase.name === 'grace' || phase.name === 'retry';
  const endedFor = phase.name === 'ended' ? cancellation?.reason : undefined;
  const reason = retrying ? 'billing' : endedFor;
  const offer = agreement.nextOffer?.offer;
  return {
    originalTransactionId: agreement.token,
    productId: newest.productId,
    autoRenewProductId: agreement.renewsAs,
    autoRenewStatus: cancellation ? 0 : 1,
    expirationIntent: reason && EXPIRATION_INTENTS[reason],
    isInBillingRetryPeriod: reason && retrying,
    gracePeriodExpiresDate: graceEndOf(phase),
    priceIncreaseStatus: agreement.priceIncrease && Number(agreement.priceIncrease === 'accepted'),
    signedDate,
    environment: environmentOf(purchase),
    recentSubscriptionStartDate: agreement.periods[0].at,
    renewalDate: newest.endsAt,
    offerType: offer && OFFER_TYPES[offer.kind],
    offerIdentifier: offer?.id,
    renewalPrice: milliunits(purchase, offerPrice(purchase, { price: agreement.price, offer })),
    currency: currencyOf(purchase),
    renewalQuantity: agreement.seats,
    multiSeatInfo: agreement.seats && { renewalPriceTiers: priceTiers(purchase, agreement, agreement.seats) },
  };
}

/** 1 active, 2 expired, 3 billing retry, 4 grace, 5 revoked. */
export function statusOf(agreement: Agreement, now: number): number {
  if (isRevoked(last(agreement.periods))) return 5;
  const { name } = phaseAt(agreement, now);
  return name === 'running' ? 1 : name === 'retry' ? 3 : name === 'grace' ? 4 : 2;
}
