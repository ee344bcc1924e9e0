import { readClaims } from '../jwt.ts';
import type { NativeTransaction, SubscriptionRenewal, SubscriptionState } from '../types.ts';
import type { LibraryPurchase } from './library.ts';

const toIso = (time: number | null | undefined): string | null =>
  time ? new Date(time).toISOString() : null;

export function fromApple(raw: LibraryPurchase, finished: boolean): NativeTransaction {
  // Without a JWS, the library repeats the transaction id here.
  const jws = raw.purchaseToken && raw.purchaseToken !== raw.id ? raw.purchaseToken : undefined;
  const renews = !!raw.subscriptionGroupIdIOS;
  const consumable = readClaims(jws ?? '').type === 'Consumable';
  return {
    platform: 'apple',
    productId: raw.productId,
    token: raw.id,
    productType: renews ? 'subscription' : consumable ? 'consumable' : 'product',
    purchaseReference: raw.originalTransactionIdentifierIOS ?? raw.id,
    jws,
    // It comes back in upper case, and on a shared purchase it would name the relative who paid.
    appUserId: raw.ownershipTypeIOS === 'family_shared' ? null : raw.appAccountToken?.toLowerCase(),
    purchasedAt: toIso(raw.transactionDate) ?? undefined,
    state: raw.revocationDateIOS ? 'revoked' : 'paid',
    finished,
    subscription: renews ? toRenewal(raw) : null,
    raw,
  };
}

export function fromGoogle(raw: LibraryPurchase): NativeTransaction {
  return {
    platform: 'google',
    productId: raw.productId,
    token: raw.purchaseToken ?? raw.id,
    // No field has the type. A cancelled subscription doesn't renew, but still says whether it is suspended.
    productType: raw.isAutoRenewing || raw.isSuspendedAndroid != null ? 'subscription' : 'product',
    packageName: raw.packageNameAndroid ?? undefined,
    appUserId: raw.obfuscatedAccountIdAndroid?.toLowerCase(),
    purchasedAt: toIso(raw.transactionDate) ?? undefined,
    state: raw.purchaseState === 'purchased' ? 'paid' : 'pending',
    finished: raw.isAcknowledgedAndroid === true,
    raw,
  };
}

function stateOf({
  revocationDateIOS,
  expirationDateIOS,
  renewalInfoIOS,
}: LibraryPurchase): SubscriptionState {
  if (revocationDateIOS) return 'revoked';
  if (!expirationDateIOS) return 'unknown';
  if (expirationDateIOS > Date.now()) return 'subscribed';
  if ((renewalInfoIOS?.gracePeriodExpirationDate ?? 0) > Date.now()) return 'in-grace-period';
  return renewalInfoIOS?.isInBillingRetry ? 'in-billing-retry' : 'expired';
}

function toRenewal(raw: LibraryPurchase): SubscriptionRenewal {
  const renewal = raw.renewalInfoIOS;
  return {
    state: stateOf(raw),
    autoRenewing: renewal?.willAutoRenew ?? null,
    renewsAt: toIso(renewal?.renewalDate),
    renewalProductId: renewal?.autoRenewPreference ?? null,
    expiresAt: toIso(raw.expirationDateIOS),
  };
}
