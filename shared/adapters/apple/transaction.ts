import * as z from 'zod/mini';
import { type NotUnderstood, unknownValue } from '../../application/ports/not-understood.ts';
import { appleId } from '../../contract/requests.ts';
import { type AppleEnvironment, accountOf } from '../../domain/ids.ts';
import { moneyOf } from '../../domain/revenue/money.ts';
import {
  type AppleState,
  type AppleStatus,
  INTRODUCTORY_OFFER,
  type Period,
  type Renewal,
} from '../../domain/stores/apple/state.ts';
import type { Kind } from '../../domain/summary.ts';
import { maybe, read, time } from '../payload.ts';

const KINDS = {
  'Auto-Renewable Subscription': 'subscription',
  'Non-Renewing Subscription': 'non-renewing',
  'Non-Consumable': 'one-time',
  Consumable: 'consumable',
} as const satisfies Record<string, Kind>;

const STATUSES: (AppleStatus | undefined)[] = [
  undefined,
  'active',
  'expired',
  'billing_retry',
  'grace',
  'revoked',
];
/** `revocationPercentage` is in thousandths of a percent. */
const WHOLE_REFUND = 100_000;

/** JWSTransactionDecodedPayload. */
const transaction = z
  .object({
    transactionId: appleId,
    originalTransactionId: appleId,
    webOrderLineItemId: maybe(z.union([z.string(), z.number()])),
    bundleId: maybe(z.string()),
    environment: maybe(z.string()),
    productId: z.string(),
    type: z.enum(Object.keys(KINDS) as (keyof typeof KINDS)[]),
    purchaseDate: time,
    originalPurchaseDate: maybe(time),
    expiresDate: maybe(time),
    signedDate: maybe(time),
    quantity: maybe(z.int().check(z.gte(1))),
    transactionReason: maybe(z.string()),
    inAppOwnershipType: maybe(z.string()),
    appAccountToken: maybe(z.string()),
    isUpgraded: maybe(z.boolean()),
    revocationDate: maybe(time),
    revocationReason: maybe(z.number()),
    revocationType: maybe(z.string()),
    revocationPercentage: maybe(z.number().check(z.gte(0), z.lte(WHOLE_REFUND))),
    offerType: maybe(z.number()),
    offerIdentifier: maybe(z.string()),
    offerDiscountType: maybe(z.string()),
    subscriptionGroupIdentifier: maybe(z.string()),
    // Access doesn't depend on these, so a malformed one is left out.
    price: z.catch(maybe(z.int()), undefined),
    currency: z.catch(maybe(z.string()), undefined),
    storefront: z.catch(maybe(z.string().check(z.maxLength(3))), undefined),
    multiSeatInfo: z.optional(z.unknown()),
    additionalTransactionReason: z.optional(z.unknown()),
  })
  .check(
    // "No end" would give access permanently, and "ended" would lock a paying user out.
    z.refine((value) => KINDS[value.type] !== 'subscription' || value.expiresDate !== undefined, {
      path: ['expiresDate'],
      message: 'is required for a subscription',
    }),
  );

const seatInfo = z.catch(z.object({ revokedSeatQuantity: maybe(z.int()) }), {});

/** JWSRenewalInfoDecodedPayload. */
const renewalInfo = z.object({
  signedDate: maybe(time),
  autoRenewStatus: maybe(z.number()),
  autoRenewProductId: maybe(z.string()),
  isInBillingRetryPeriod: maybe(z.boolean()),
  gracePeriodExpiresDate: maybe(time),
  expirationIntent: maybe(z.number()),
  priceIncreaseStatus: maybe(z.number()),
});

/** What a look-up or a notification says about one transaction. */
export interface AppleSource {
  /** A decoded JWSTransaction. */
  transaction: unknown;
  /** A decoded JWSRenewalInfo. */
  renewalInfo?: unknown;
  status?: number;
  environment?: string;
  bundleId?: string;
  /** Used where Apple's own `signedDate` is missing. */
  observedAt: number;
}

/** Xcode's and other local test environments count as the sandbox. */
function appleEnvironment(name: string | undefined): AppleEnvironment {
  return name?.toLowerCase() === 'production' ? 'production' : 'sandbox';
}

function periodOf(found: z.output<typeof transaction>, observedAt: number): Period {
  const { revocationPercentage, appAccountToken, quantity = 1 } = found;
  const subscription = KINDS[found.type] === 'subscription';
  const unassigned = subscription && found.revocationType === 'ASSIGNMENT_REVOKE';
  const revocationDate = unassigned ? undefined : found.revocationDate;
  const seats = found.multiSeatInfo || found.additionalTransactionReason || quantity > 1;
  const prorated = revocationDate !== undefined && revocationPercentage !== undefined;
  return {
    transactionId: found.transactionId,
    lineItem: found.webOrderLineItemId?.toString(),
    productId: found.productId,
    kind: KINDS[found.type],
    purchasedAt: found.purchaseDate,
    expiresAt: found.expiresDate,
    quantity,
    bought: found.transactionReason === 'PURCHASE' || undefined,
    upgraded: found.isUpgraded || undefined,
    familyShared: found.inAppOwnershipType === 'FAMILY_SHARED' || undefined,
    multiseat: subscription && seats ? true : undefined,
    sharesPeriod: found.additionalTransactionReason ? true : undefined,
    unassigned: unassigned || undefined,
    account: appAccountToken ? accountOf(appAccountToken) : undefined,
    revokedAt: revocationDate,
    revocationReason: found.revocationReason,
    refundedShare: prorated ? revocationPercentage / WHOLE_REFUND : undefined,
    offerType: found.offerType,
    offerId: found.offerIdentifier,
    offerDiscountType: found.offerDiscountType,
    price: moneyOf(found.price && found.price * 1000, found.currency),
    storefront: found.storefront,
    assigned: found.inAppOwnershipType === 'ASSIGNED' || undefined,
    refundedSeats: seatInfo.parse(found.multiSeatInfo).revokedSeatQuantity || undefined,
    observedAt,
  };
}

function renewalOf(
  source: AppleSource,
  observedAt: number,
  notUnderstood: NotUnderstood,
): Renewal | undefined {
  const status = STATUSES[source.status ?? 0];
  // The signed transaction still says what is paid for, until when, and whether it was refunded.
  if (!status && source.status !== undefined) notUnderstood(unknownValue('status', source.status));
  // Without renewal info, "active" must not replace the fuller info on record. A status that ends access must.
  if (!source.renewalInfo)
    return status === 'expired' || status === 'billing_retry' ? { status, observedAt } : undefined;
  const info = read(renewalInfo, source.renewalInfo, "Apple's renewal info");
  return {
    status,
    autoRenew: info.autoRenewStatus === undefined ? undefined : info.autoRenewStatus === 1,
    nextProductId: info.autoRenewProductId,
    billingRetry: info.isInBillingRetryPeriod,
    graceUntil: info.gracePeriodExpiresDate,
    expirationIntent: info.expirationIntent,
    priceIncreaseStatus: info.priceIncreaseStatus,
    observedAt: info.signedDate ?? observedAt,
  };
}

/** Undefined when the transaction is another app's. */
export function appleObservation(
  source: AppleSource,
  bundleId: string | undefined,
  notUnderstood: NotUnderstood,
): AppleState | undefined {
  const found = read(transaction, source.transaction, "Apple's transaction");
  if (bundleId === undefined || (found.bundleId ?? source.bundleId ?? bundleId) !== bundleId)
    return undefined;
  const period = periodOf(found, found.signedDate ?? source.observedAt);
  return {
    store: 'apple',
    environment: appleEnvironment(source.environment ?? found.environment),
    originalTransactionId: found.originalTransactionId,
    periods: [period],
    renewal: period.kind === 'subscription' ? renewalOf(source, period.observedAt, notUnderstood) : undefined,
    firstPurchasedAt: found.originalPurchaseDate,
    subscriptionGroup: found.subscriptionGroupIdentifier,
    usedIntroOffer: found.offerType === INTRODUCTORY_OFFER || undefined,
  };
}
