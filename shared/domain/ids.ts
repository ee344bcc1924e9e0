import { createHash } from 'node:crypto';

export type AppleEnvironment = 'production' | 'sandbox';

/** 144 bits of SHA-256: short enough for a key or a log line, and no use as a token. */
export function digest(...parts: string[]): string {
  return createHash('sha256').update(JSON.stringify(parts)).digest('hex').slice(0, 36);
}

export function applePurchaseId(environment: AppleEnvironment, originalTransactionId: string): string {
  return `apple:${environment}:${originalTransactionId}`;
}

/** `bundledProductId` names one of a bundle's further products, each of which has its own record. */
export function googlePurchaseId(token: string, bundledProductId?: string): string {
  return `google:${bundledProductId === undefined ? digest(token) : digest(token, bundledProductId)}`;
}

export function grantPurchaseId(userId: string, grantId: string): string {
  return `grant:${digest(userId, grantId)}`;
}

/** Purchases keep this in place of the UUID they carry, so that erasing a user leaves no UUID behind. */
export function accountOf(uuid: string): string {
  return digest(uuid.toLowerCase());
}

export const isGoogleOrderId = (text: string): boolean => /^GPA\./i.test(text);

/** Google numbers renewals `<order>..0`, `<order>..1` and so on. */
export function firstOrderId(orderId: string): string {
  return orderId.replace(/\.\.\d+$/, '');
}

/** A digest in the form of a version 4 UUID. */
export function digestUuid(...parts: string[]): string {
  return digest(...parts).replace(/^(.{8})(.{4})(.{3})(.{3})(.{12}).*/, '$1-$2-4$3-8$4-$5');
}
