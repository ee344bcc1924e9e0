import type { EntitlementBase, Subscription } from '../../sdk/src/index.ts';
import { entitlementsFor } from '../../shared/domain/catalog.ts';
import type { CatalogProduct, StoreName } from './protocol.ts';

export const STORE_NAMES: Record<StoreName, string> = { apple: 'App Store', google: 'Google Play' };
export const PHONE_NAMES: Record<StoreName, string> = { apple: 'iPhone', google: 'Android' };

const DATE = new Intl.DateTimeFormat('en', { dateStyle: 'medium' });
const UNITS: Record<string, string> = { Y: 'year', M: 'month', W: 'week', D: 'day' };

export const dateOf = (time: string | number): string => DATE.format(new Date(time));
export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

/** The catalog has only ids: `com.example.premium_monthly` reads as "Premium monthly". */
export function titleOf(id: string): string {
  const words = id.replace(/^(?:[a-z]\w*\.){2,}(?=[a-z])/i, '').replace(/[_.-]+/g, ' ');
  return words.charAt(0).toUpperCase() + words.slice(1);
}

/** A base plan is named only where the product has several. */
export function planTitleOf(catalog: CatalogProduct[], productId: string, planId?: string | null): string {
  const plans = catalog.find(({ id }) => id === productId)?.androidPlans ?? [];
  return titleOf(productId) + (planId && plans.length > 1 ? ` (${planId})` : '');
}

/** What an app would tell its user about a subscription. */
export function statusOf(catalog: CatalogProduct[], subscription: Subscription): string {
  const { status, willRenew, expiresAt, productId, nextProductId, nextPlanId } = subscription;
  const date = expiresAt ? dateOf(expiresAt) : 'an unknown date';
  if (status === 'grace') return `Payment failed. Fix it by ${date} to keep access.`;
  if (status === 'billing_retry') return 'Payment failed. Fix it to get access back.';
  if (status === 'paused') return 'Paused.';
  if (!willRenew) return `Ends on ${date}.`;
  if (!nextProductId && !nextPlanId) return `Renews on ${date}.`;
  return `Changes to ${planTitleOf(catalog, nextProductId ?? productId, nextPlanId)} on ${date}.`;
}

/** An entitlement's key with the plain extras that the catalog gives it: "premium (pro)". */
export function nameOf(entitlement: { key: string }): string {
  const own = ['key', 'productId', 'expiresAt', 'accessUntil', 'sandbox'];
  const extras = Object.entries(entitlement).filter(
    ([name, value]) => !own.includes(name) && typeof value === 'string',
  );
  return extras.length > 0
    ? `${entitlement.key} (${extras.map(([, value]) => value).join(', ')})`
    : entitlement.key;
}

export function termOf({ expiresAt }: EntitlementBase): string {
  return expiresAt ? `until ${dateOf(expiresAt)}` : 'permanently';
}

export function amountsOf(amounts: Record<string, number>): string[] {
  return Object.entries(amounts).map(([currency, amount]) => `${amount.toLocaleString('en')} ${currency}`);
}

function lengthOf(duration: string): string {
  const [, count, unit = ''] = /^P(\d+)([YMWD])$/.exec(duration) ?? [];
  return count ? `${count} ${UNITS[unit]}${count === '1' ? '' : 's'}` : duration;
}

export function describe(product: CatalogProduct, planId?: string): string {
  const { type, duration, credits = {} } = product;
  const gives = [...entitlementsFor(product, planId).map(nameOf), ...amountsOf(credits)].join(', ');
  const kind = { subscription: 'Subscription', consumable: 'Consumable', product: 'One-time' }[type];
  return [duration ? lengthOf(duration) : kind, gives].filter(Boolean).join(' · ');
}
