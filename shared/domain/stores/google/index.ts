import type { Rules } from '../../catalog.ts';
import { googlePurchaseId } from '../../ids.ts';
import { type Owner, type PayerContext, uuidOwner } from '../../owner.ts';
import type { StoreRules } from '../store.ts';
import { googleRevenue } from './revenue.ts';
import { bundleItemsOf, type GoogleState, mergeGoogle, resourceOf } from './state.ts';
import { googleSummary } from './summary.ts';

/** A new token belongs to the owner of the one that it replaces, unless it brings a UUID of its own. */
function payerOf(
  state: GoogleState,
  owner: Owner | undefined,
  { accounts, inheritance, at, ownerErasedAt }: PayerContext,
): Owner | undefined {
  const inherited: Owner | undefined = inheritance && { ...inheritance.owner, inherited: true };
  if (owner) return inherited && owner.inherited && inherited.since > owner.since ? inherited : owner;
  if (ownerErasedAt !== undefined) return undefined;

  const resource = resourceOf(state);
  const payer = accounts.get(resource?.account ?? '');
  const sameAccount = inherited !== undefined && resource?.account === inheritance?.account;
  return payer === undefined || sameAccount ? inherited : uuidOwner(payer, resource?.purchasedAt, at);
}

function managementUrl(productId: string, { packageName }: Rules): string {
  const page = 'https://play.google.com/store/account/subscriptions';
  return packageName ? `${page}?${new URLSearchParams({ sku: productId, package: packageName })}` : page;
}

export const google: StoreRules<GoogleState> = {
  purchaseId: ({ token, bundledProductId }) => googlePurchaseId(token, bundledProductId),
  merge: mergeGoogle,
  summary: googleSummary,
  managementUrl,
  payer: { accounts: (state) => [resourceOf(state)?.account], owner: payerOf },
  link: (state, links) => ({ ...state, ...links }),
  bundleItems: bundleItemsOf,
  revenue: googleRevenue,
};
