import type { ProductType, Subscription } from './types.ts';

// The SDK has no dependencies, so these checks use no schema library.

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** A non-empty string. */
export function isText(value: unknown): value is string {
  return typeof value === 'string' && value !== '';
}

export function isTextList(value: unknown): value is string[] {
  return Array.isArray(value) && value.every(isText);
}

export function isDate(value: unknown): value is string {
  return isText(value) && !Number.isNaN(Date.parse(value));
}

export function isProductType(value: unknown): value is ProductType {
  return value === 'subscription' || value === 'product' || value === 'consumable';
}

export function isUuid(value: unknown): value is string {
  return isText(value) && /^[\da-f]{8}-[\da-f]{4}-[1-8][\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/i.test(value);
}

export const isGuestId = (value: unknown): boolean => isText(value) && value.startsWith('paidup-guest-');

const isIdList = (value: unknown): boolean =>
  Array.isArray(value) && value.every((item) => isRecord(item) && isText(item.id));

/** Never fails, since another backend may use the same field for something else. */
export function readSubscriptions(value: unknown): Subscription[] | undefined {
  const isSubscription = (item: unknown): boolean =>
    isRecord(item) && [item.productId, item.store, item.status, item.managementUrl].every(isText);
  return Array.isArray(value) && value.every(isSubscription) ? value : undefined;
}

/** Returns `undefined` for text that is not JSON. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** Returns what is wrong with a list of products, if anything is. */
export function productsError(products: unknown): string | undefined {
  if (!Array.isArray(products)) return 'products must be a list';
  const ids = new Set<string>();
  for (const [index, product] of products.entries()) {
    const at = `products[${index}]`;
    if (!isRecord(product) || !isText(product.id)) return `${at}.id must be a non-empty string`;
    if (ids.has(product.id)) return `${at}.id repeats "${product.id}"`;
    if (!isProductType(product.type)) return `${at}.type must be subscription, product or consumable`;
    if (product.androidPlanId !== undefined && !isText(product.androidPlanId)) {
      return `${at}.androidPlanId must be a non-empty string`;
    }
    for (const field of ['androidPlans', 'appleOffers'])
      if (!isIdList(product[field] ?? [])) return `${at}.${field} must be a list of objects with an id`;
    if (product.group != null && !isText(product.group)) return `${at}.group must be a non-empty string`;
    if (!isTextList(product.stores ?? [])) return `${at}.stores must be a list of strings`;
    ids.add(product.id);
  }
  return undefined;
}

/** Returns what is wrong with a list of entitlements, if anything is. */
export function entitlementsError(entitlements: unknown): string | undefined {
  if (!Array.isArray(entitlements)) return 'entitlements must be a list';
  for (const [index, item] of entitlements.entries()) {
    const at = `entitlements[${index}]`;
    if (!isRecord(item) || !isText(item.key)) return `${at}.key must be a non-empty string`;
    if (typeof item.productId !== 'string') return `${at}.productId must be a string`;
    if (item.expiresAt !== null && !isDate(item.expiresAt)) return `${at}.expiresAt must be a date or null`;
    if (item.accessUntil != null && !isDate(item.accessUntil))
      return `${at}.accessUntil must be a date or null`;
  }
  return undefined;
}
