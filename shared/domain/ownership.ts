// Who owns a purchase. docs/how-it-works/ownership.md has these rules with examples.

import type { Policy } from './catalog.ts';
import { isGuest, type Link } from './guest.ts';
import {
  type Accounts,
  type Claim,
  type ClaimStrength,
  type Inheritance,
  isAnonymous,
  type Owner,
  type PayerContext,
} from './owner.ts';
import type { Command, PurchaseRecord } from './record.ts';
import { type PurchaseState, storeOf } from './stores/index.ts';

interface OwnershipContext extends Pick<PayerContext, 'accounts'> {
  consumable: boolean;
  transfer: Policy['transfer'];
}

const RANK: Record<ClaimStrength, number> = { id: 0, proof: 1, uuid: 2 };

const accountsOn = (state: PurchaseState): (string | undefined)[] =>
  storeOf(state).payer?.accounts(state) ?? [];

/** The accounts whose users `decideOwner` needs to know. A renewal needs none, which saves a read. */
export function accountsToResolve(state: PurchaseState, owner: Owner | undefined, claim?: Claim): string[] {
  const undisputed =
    owner !== undefined &&
    (claim === undefined || claim.userId === owner.userId) &&
    !storeOf(state).payer?.hasNewAccount?.(state, owner.since);
  return undisputed ? [] : [...new Set(accountsOn(state))].filter((account) => account !== undefined);
}

export function inheritanceFrom(record: PurchaseRecord | undefined): Inheritance | undefined {
  if (!record?.owner || isAnonymous(record.owner.userId)) return undefined;
  return { owner: record.owner, account: accountsOn(record.state).at(-1) };
}

/** Whether an import's claim replaces an owner who has proved nothing. */
function correctsImport(state: PurchaseState, owner: Owner, claim: Claim, accounts: Accounts): boolean {
  if (!claim.imported) return false;
  if (isAnonymous(owner.userId)) return claim.reassign === true;
  const carriesTheirUuid = accountsOn(state).some((account) => accounts.get(account ?? '') === owner.userId);
  // A purchase's own row knows better than the row of one that it replaced, whichever comes first.
  return owner.imported === true && !carriesTheirUuid && (claim.reassign ?? owner.inherited ?? false);
}

/** The owner after a user has submitted the purchase. */
function applyClaim(
  state: PurchaseState,
  owner: Owner | undefined,
  claim: Claim,
  { accounts, at, consumable, transfer }: OwnershipContext & Command,
): Owner {
  const carriesTheirUuid = accounts.get(accountsOn(state).at(-1) ?? '') === claim.userId;
  const strength = carriesTheirUuid ? 'uuid' : claim.strength;
  const imported = carriesTheirUuid ? undefined : claim.imported;
  const claimant: Owner = { userId: claim.userId, strength, since: at, claimedAt: at, imported };
  if (!owner) return claimant;

  // A subscription that expired and was bought again goes to the first user who submits the new purchase.
  const repurchasedAt = storeOf(state).payer?.repurchasedAt?.(state, owner, accounts) ?? Infinity;
  const since = (claim.purchasedAt ?? 0) >= repurchasedAt ? Math.max(at, repurchasedAt) : undefined;
  if (owner.userId === claim.userId) {
    const strongest = RANK[strength] > RANK[owner.strength] ? strength : owner.strength;
    return {
      ...owner,
      strength: strongest,
      since: since ?? owner.since,
      inherited: undefined,
      imported: imported && owner.imported,
    };
  }

  if (consumable) return owner;
  if (since !== undefined) return { ...claimant, since };
  if (correctsImport(state, owner, claim, accounts)) return claimant;
  // Anyone can guess an unsigned transaction id, so any other claim beats it, whatever the policy.
  if ((strength === 'id') !== (owner.strength === 'id')) return strength === 'id' ? owner : claimant;
  // A guest's token is lost at a reinstall, so the buyer could never get the purchase back from it.
  const movable = !claim.keepOwner && (transfer === 'transfer' || isGuest(owner.userId));
  // A restore that waited in the queue must not undo a claim made meanwhile.
  return movable && at >= owner.claimedAt ? claimant : owner;
}

/** The claim dates from the link, so that an earlier erasure of the user doesn't cancel it. */
function applyLink(owner: Owner | undefined, { guestId, userId, at }: Link): Owner | undefined {
  return owner?.userId === guestId ? { ...owner, userId, claimedAt: Math.max(owner.claimedAt, at) } : owner;
}

/** The first of these that applies decides: an erasure, a link, an admin's move, and then the payer and the claim. */
export function decideOwner(
  before: PurchaseRecord | undefined,
  state: PurchaseState,
  command: Command,
  given: OwnershipContext,
): Owner | undefined {
  const { owner, ownerErasedAt, unclaimable } = before ?? {};
  const { erase, link, assignTo, bundleOwner, claim, at } = command;
  if (erase !== undefined) return owner?.userId === erase ? undefined : owner;
  if (link) return applyLink(owner, link);
  if (unclaimable) return undefined;

  const alreadyCredited = given.consumable && owner !== undefined;
  // A slow writer must not bring back a bundle's former owner.
  if (bundleOwner && !alreadyCredited && bundleOwner.claimedAt >= (owner?.claimedAt ?? 0)) return bundleOwner;
  if (assignTo !== undefined && !alreadyCredited) {
    if (owner?.userId === assignTo && owner.strength !== 'id') return { ...owner, imported: undefined };
    return { userId: assignTo, strength: 'proof', since: at, claimedAt: at };
  }

  if (command.release && !alreadyCredited && isAnonymous(owner?.userId ?? '')) return undefined;

  const context = { ...command, ...given, ownerErasedAt };
  const rules = storeOf(state).payer;
  const payer = rules && !alreadyCredited ? rules.owner(state, owner, context) : owner;
  return claim ? applyClaim(state, payer, claim, context) : payer;
}
