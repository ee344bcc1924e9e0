// Why a purchase does or doesn't give access, in words for someone who handles support mail.
import { type Access, isConsumable } from '../../domain/access.ts';
import {
  entitlementKeysOf,
  entitlementsFor,
  listingMismatch,
  productFor,
  type Rules,
  sandboxAllowed,
  typeMismatch,
} from '../../domain/catalog.ts';
import type { PurchaseRecord } from '../../domain/record.ts';
import type { Status, Summary } from '../../domain/summary.ts';
import { creditsFor } from '../../domain/wallet.ts';
import { amountsText, moment } from './format.ts';

export interface Case extends Pick<PurchaseRecord, 'credits' | 'unclaimable'> {
  store: string;
  summary: Summary;
  owner: string | undefined;
  /** What it gives or gave its owner, counting their other passes in. */
  access: Access[];
  rules: Rules;
  now: number;
}

const NO_ACCESS: Partial<Record<Status, string>> = {
  unknown:
    'The store has not said what was bought, or gave a state that this release doesn’t know. Re-check it.',
  pending: 'It is not paid yet: the store is waiting for the payment.',
  abandoned: 'The store cancelled it: it was never paid, or was refunded.',
  billing_retry: 'The renewal payment failed, and there is no grace left. The store is still trying to bill.',
  paused: 'The user paused it in the store.',
  refunded: 'The store refunded or revoked it.',
  replaced: 'A later purchase replaced it, after a plan change or a new sign-up.',
};

function giving({ summary, now }: Case, live: Access[]): string {
  const keys = [...new Set(live.map(({ entitlement }) => entitlement.key))].join(', ');
  const end = Math.max(...live.map(({ expiresAt }) => expiresAt));
  if (end === Infinity) return `Gives ${keys} permanently.`;
  const until = `Gives ${keys} until ${moment(end)}`;
  if (now >= end) {
    const leewayEnd = moment(Math.max(...live.map(({ accessUntil }) => accessUntil)));
    return `Gives ${keys} on leeway until ${leewayEnd}: the renewal due at ${moment(end)} has not been reported.`;
  }
  if (summary.status === 'grace') return `${until}, in a grace period: the renewal payment failed.`;
  if (summary.status === 'cancelled') return `${until}. It was cancelled, and won't renew.`;
  return summary.terms.some(({ renews }) => renews) ? `${until}, and is set to renew.` : `${until}.`;
}

function ended({ summary, access }: Case): string {
  const end = access.length > 0 ? Math.max(...access.map(({ expiresAt }) => expiresAt)) : summary.expiresAt;
  const at = end === null ? '' : ` at ${moment(end)}`;
  if (summary.kind !== 'subscription') return `It ran out${at}.`;
  if (summary.status === 'grace') return `The renewal payment failed, and the grace period ended${at}.`;
  if (summary.status === 'cancelled') return `It was cancelled, and expired${at}.`;
  if (summary.status === 'active') return `It expired${at}, and no renewal has been reported. Re-check it.`;
  return `It expired${at}.`;
}

function consumable({ summary, credits }: Case): string {
  if (!credits) return 'A consumable, which gives no access. No credits were given for it.';
  if (Object.keys(credits).length === 0)
    return 'A consumable from before policy.creditConsumablesFrom, so it was left to the former backend to credit.';
  const balance = summary.sandbox ? 'sandbox balance' : 'balance';
  return `A consumable, which gives no access. It added ${amountsText(creditsFor(credits, summary.quantity))} to the ${balance}.`;
}

function ofGrant(given: Case, grant: NonNullable<Summary['grant']>, live: Access[]): string {
  if (given.owner === undefined) return 'A grant to a customer who was erased.';
  if (live.length === 0) {
    const how = grant.endedByAdmin ? 'was ended by an admin' : 'ran out';
    return `A grant of ${grant.key}, which ${how} at ${moment(given.summary.expiresAt ?? 0)}.`;
  }
  const sold = [...given.rules.catalog.values()].some((product) =>
    entitlementKeysOf(product).includes(grant.key),
  );
  return `${giving(given, live)} Given by an admin.${sold ? '' : ' No product in the catalog has this key.'}`;
}

/** Why a paid purchase may give other entitlements than its buyer expects. */
function catalogNotes({ store, summary, rules }: Case): string[] {
  return summary.terms.flatMap((term) => {
    const differsByPlan = rules.catalog.get(term.productId)?.androidPlans?.some((plan) => plan.entitlements);
    if (summary.planMissing && differsByPlan)
      return "Its plan is not on record yet, so the product's own entitlements apply. Re-check it.";
    return listingMismatch(rules, store, term) ?? [];
  });
}

export function explain(given: Case): { grants: boolean; why: string } {
  const live = given.access.filter(({ accessUntil }) => given.now < accessUntil);
  const { summary, rules } = given;
  const mismatch = summary.grant ? undefined : typeMismatch(rules, summary.productId, summary);
  const notes = summary.grant ? [] : new Set(catalogNotes(given));
  const reason = [reasonFor(given, live), ...notes].join(' ');
  return { grants: live.length > 0, why: mismatch ? `${reason} ${mismatch} Correct one of them.` : reason };
}

function reasonFor(given: Case, live: Access[]): string {
  const { summary, owner, rules } = given;
  if (summary.grant) return ofGrant(given, summary.grant, live);
  if (live.length > 0) return giving(given, live);
  const never = NO_ACCESS[summary.status];
  if (never) return never;
  if (given.unclaimable) return 'A consumable whose owner was erased. Nobody can be credited for it again.';
  if (summary.status === 'expired') return ended(given);
  if (owner === undefined) return 'Nobody owns it. Have the user restore purchases, or move it to them.';
  if (summary.sandbox && !sandboxAllowed(rules.policy, owner)) {
    return 'It is a test purchase, which policy.sandbox does not allow for this user.';
  }
  if (given.credits || isConsumable(summary, rules)) return consumable(given);
  if (given.access.length > 0) return ended(given);

  const product = productFor(rules, summary.productId, summary.kind);
  if (!product) {
    const lack = rules.catalog.has(summary.productId ?? '') ? 'has no duration in' : 'is missing from';
    return `${summary.productId} ${lack} the catalog. It gives access as soon as the config is fixed and deployed.`;
  }
  const plan = product.androidPlans && summary.planId ? ` on the plan ${summary.planId}` : '';
  return entitlementsFor(product, summary.planId).length === 0
    ? `The catalog lists no entitlements for ${product.id}${plan}.`
    : 'The store shows no period that is paid for. Re-check it.';
}
