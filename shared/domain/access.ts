import type { Entitlement } from '../contract/responses.ts';
import {
  type CatalogEntitlement,
  entitlementsFor,
  productFor,
  type Rules,
  sandboxAllowed,
} from './catalog.ts';
import { addDuration } from './duration.ts';
import type { PurchaseCopy } from './record.ts';
import { summaryOf } from './stores/index.ts';
import type { Summary, Term } from './summary.ts';
import { iso, SECOND } from './time.ts';

/** One entitlement key, as one purchase gives it. Ends are `Infinity` when there is none. */
export interface Access {
  purchase: PurchaseCopy;
  entitlement: CatalogEntitlement;
  productId: string;
  sandbox: boolean;
  from: number;
  /** Later than `from` for a pass that waits behind others. */
  startsAt: number;
  expiresAt: number;
  accessUntil: number;
  /** Of a pass. */
  duration?: string;
  quantity?: number;
}

/** A pass may be sold as a consumable, so that it can be bought again. It gives access all the same. */
export function isConsumable({ kind, productId }: Summary, rules: Rules): boolean {
  const product = productFor(rules, productId, kind);
  if (kind === 'consumable') return !product?.duration;
  return kind === 'one-time' && product?.type === 'consumable';
}

/** A pass's end if no other pass delays it. Undefined for anything but a paid pass. */
export function ownPassEnd(summary: Summary, rules: Rules): number | undefined {
  const term = summary.terms.at(-1);
  const duration = productFor(rules, term?.productId, summary.kind)?.duration;
  return duration && term?.until === null ? addDuration(term.from, duration, term.quantity) : undefined;
}

/** A term's end with the leeway that an expected renewal earns. */
export function leewayEnd(term: Pick<Term, 'until' | 'renews'>, rules: Rules): number {
  return (term.until ?? Infinity) + (term.renews ? rules.policy.renewalLeewaySeconds * SECOND : 0);
}

function accessFrom(purchase: PurchaseCopy, userId: string, rules: Rules, now: number): Access[] {
  const summary = summaryOf(purchase, now);
  if (summary.sandbox && !sandboxAllowed(rules.policy, userId)) return [];
  if (isConsumable(summary, rules)) return [];
  return summary.terms.flatMap((term) => {
    const product = productFor(rules, term.productId, summary.kind);
    const sold = product ? entitlementsFor(product, term.planId) : [];
    const entitlements = summary.grant ? [{ key: summary.grant.key }] : sold;
    return entitlements.map((entitlement) => ({
      purchase,
      entitlement,
      productId: term.productId,
      sandbox: summary.sandbox,
      from: term.from,
      startsAt: (term === summary.terms.at(-1) && purchase.passStarts?.[entitlement.key]) || term.from,
      expiresAt: term.until ?? Infinity,
      accessUntil: leewayEnd(term, rules),
      duration: term.until === null && !summary.grant ? product?.duration : undefined,
      quantity: term.quantity,
    }));
  });
}

/** Free sandbox passes queue apart from paid ones. */
export const queueOf = ({ sandbox, entitlement }: Access): string => `${sandbox}:${entitlement.key}`;

/** Passes for one key run one after another. */
function queuePasses(all: Access[]): Access[] {
  const ends = new Map<string, number>();
  return all
    .toSorted((a, b) => a.from - b.from)
    .map((access) => {
      if (!access.duration) return access;
      const queue = queueOf(access);
      const startsAt = Math.max(access.startsAt, ends.get(queue) ?? 0);
      const end = addDuration(startsAt, access.duration, access.quantity);
      ends.set(queue, end);
      return { ...access, startsAt, expiresAt: end, accessUntil: end };
    });
}

/** Everything that a user's purchases give or gave, with its dates. */
export function accessOf(purchases: PurchaseCopy[], userId: string, rules: Rules, now: number): Access[] {
  return queuePasses(purchases.flatMap((purchase) => accessFrom(purchase, userId, rules, now)));
}

function outlasts(a: Access, b: Access): boolean {
  if (a.accessUntil !== b.accessUntil) return a.accessUntil > b.accessUntil;
  if (a.expiresAt !== b.expiresAt) return a.expiresAt > b.expiresAt;
  return a.sandbox === b.sandbox ? a.from > b.from : b.sandbox;
}

const dateOf = (end: number): string | null => (end === Infinity ? null : iso(end));

/** For each key, the access that lasts longest. */
export function entitlementsOf(
  purchases: PurchaseCopy[],
  userId: string,
  rules: Rules,
  now: number,
): Entitlement[] {
  const longest = new Map<string, Access>();
  for (const access of accessOf(purchases, userId, rules, now)) {
    const other = longest.get(access.entitlement.key);
    if (now < access.accessUntil && (!other || outlasts(access, other)))
      longest.set(access.entitlement.key, access);
  }
  return [...longest.values()]
    .sort((a, b) => (a.entitlement.key < b.entitlement.key ? -1 : 1))
    .map((access) => ({
      ...access.entitlement,
      productId: access.productId,
      expiresAt: dateOf(now < access.expiresAt ? access.expiresAt : access.accessUntil),
      accessUntil: dateOf(access.accessUntil),
      ...(access.sandbox && { sandbox: true as const }),
    }));
}
