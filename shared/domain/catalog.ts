import type { Seller } from '../contract/platforms.ts';
import type { ProductType } from '../contract/responses.ts';
import type { Kind, Summary, Term } from './summary.ts';

/** An entitlement's key, and any fields that the app wants with it. */
export interface CatalogEntitlement {
  key: string;
  [field: string]: unknown;
}

export type ClaimValue = string | number | boolean;

/** Who sees a product in `/products`. It has no effect on what a purchase gives. */
export interface Targeting {
  /** Every named claim of the user's token must hold one of its values. */
  claims?: Record<string, ClaimValue[]>;
  percent?: number;
}

/** One of a Google subscription's base plans. */
export interface Plan {
  id: string;
  /** They replace the product's. */
  entitlements?: CatalogEntitlement[];
}

/** One of Apple's promotional offers, which needs our signature. */
export interface AppleOffer {
  id: string;
  targeting?: Targeting;
}

export interface Product {
  id: string;
  type: ProductType;
  androidPlanId?: string;
  androidPlans?: Plan[];
  appleOffers?: AppleOffer[];
  group?: string;
  /** Where it is listed. A purchase from another store counts all the same, since the user has paid. */
  stores?: Seller[];
  duration?: string;
  listed: boolean;
  targeting?: Targeting;
  entitlements: CatalogEntitlement[];
  credits?: Record<string, number>;
}

export interface Policy {
  transfer: 'keep' | 'transfer';
  sandbox: 'allow' | 'deny' | string[];
  renewalLeewaySeconds: number;
  /** An ISO 8601 date or time. */
  creditConsumablesFrom?: string;
}

export interface Rules {
  catalog: ReadonlyMap<string, Product>;
  policy: Policy;
  /** Of the Android app. */
  packageName?: string;
}

export function rulesOf(config: {
  products: Product[];
  policy: Policy;
  apps?: { google?: { packageName: string } };
}): Rules {
  return {
    catalog: new Map(config.products.map((product) => [product.id, product])),
    policy: config.policy,
    packageName: config.apps?.google?.packageName,
  };
}

export function isSoldIn({ stores }: Pick<Product, 'stores'>, store: string): boolean {
  return stores?.some((name) => name === store) ?? true;
}

/** A plan that the catalog lacks, or that is not on record yet, gives the product's own entitlements. */
export function entitlementsFor(product: Product, planId: string | undefined): CatalogEntitlement[] {
  return product.androidPlans?.find(({ id }) => id === planId)?.entitlements ?? product.entitlements;
}

/** Every key that the product gives, on any plan. */
export function entitlementKeysOf({ entitlements, androidPlans = [] }: Product): string[] {
  const all = [...entitlements, ...androidPlans.flatMap((plan) => plan.entitlements ?? [])];
  return [...new Set(all.map(({ key }) => key))];
}

/** The catalog's entry for a purchase. A non-renewing subscription has no use for one without a duration. */
export function productFor(rules: Rules, productId: string | undefined, kind: Kind): Product | undefined {
  const product = productId === undefined ? undefined : rules.catalog.get(productId);
  return kind === 'non-renewing' && !product?.duration ? undefined : product;
}

const STORE_TYPES: Record<Kind, string> = {
  subscription: 'a subscription',
  'non-renewing': 'a non-renewing subscription',
  'one-time': 'a non-consumable',
  consumable: 'a consumable',
};
const CATALOG_TYPES: Record<ProductType, string> = {
  subscription: 'a subscription',
  product: 'a non-consumable',
  consumable: 'a consumable',
};

function typesAgree({ type, duration }: Product, { kind, mayBeConsumable, expiresAt }: Summary): boolean {
  if (duration) return kind !== 'subscription';
  // Microsoft can list a subscription as a product with an end date.
  if (type === 'subscription') return kind === 'subscription' || expiresAt !== null;
  if (type === 'consumable') return kind === 'consumable' || mayBeConsumable === true;
  return kind === 'one-time';
}

/** Says how the store's type for a product differs from the catalog's, if it does. */
export function typeMismatch(
  rules: Rules,
  productId: string | undefined,
  summary: Summary,
): string | undefined {
  const product = productFor(rules, productId, summary.kind);
  if (!product || typesAgree(product, summary)) return undefined;
  const inStore = summary.mayBeConsumable ? 'a one-time product' : STORE_TYPES[summary.kind];
  const inCatalog = product.duration ? 'a pass' : CATALOG_TYPES[product.type];
  return `The store sells ${product.id} as ${inStore}, but the catalog has it as ${inCatalog}.`;
}

/** Says that the catalog doesn't expect this store or base plan, if so. The product's own entitlements then apply. */
export function listingMismatch(
  rules: Rules,
  store: string,
  { productId, planId }: Pick<Term, 'productId' | 'planId'>,
): string | undefined {
  const product = rules.catalog.get(productId);
  if (!product) return undefined;
  if (!isSoldIn(product, store))
    return `The catalog's "stores" for ${productId} leaves out ${store}, but a purchase there counts all the same.`;
  const known = planId === undefined || (product.androidPlans?.some(({ id }) => id === planId) ?? true);
  return known
    ? undefined
    : `The catalog has no plan ${planId} of ${productId}, so the product's own entitlements apply.`;
}

export function sandboxAllowed(policy: Policy, userId: string): boolean {
  return typeof policy.sandbox === 'string' ? policy.sandbox === 'allow' : policy.sandbox.includes(userId);
}

/** A stack without them has no route that signs offers. */
export function hasAppleOffers(products: Product[]): boolean {
  return products.some(({ appleOffers }) => appleOffers !== undefined);
}
