/**
 * The evidence behind a claim. `id`, an unsigned transaction id, is weak. The other two are strong:
 * `proof` is a signature or a token that can't be guessed, and `uuid` is the user's own UUID on the purchase.
 */
export type ClaimStrength = 'id' | 'proof' | 'uuid';

export interface Owner {
  userId: string;
  strength: ClaimStrength;
  /** The claim's date. A UUID's claim dates from its purchase. */
  since: number;
  /** When Paidup received the claim. An erasure after this cancels it. */
  claimedAt: number;
  /** Taken over from the purchase that this one replaces. */
  inherited?: true;
  /** Only an import says so. The user has not submitted the purchase since. */
  imported?: true;
}

/** RevenueCat's id for a user who has not signed in. No user token has it, so its purchases would be lost. */
export const isAnonymous = (userId: string): boolean => /^\$RCAnonymousID:/i.test(userId);

/** A user submits a purchase as theirs. */
export interface Claim {
  userId: string;
  strength: 'id' | 'proof';
  /** The date of the transaction that was submitted. */
  purchasedAt?: number;
  /** It may be stale or made in another's name, so it takes nothing by `policy.transfer` or from a guest. */
  keepOwner?: boolean;
  imported?: true;
  /** It corrects an owner that an earlier import set. */
  reassign?: true;
}

/** The owner of a neighbour in a chain of replaced purchases, and the account on that neighbour. */
export interface Inheritance {
  owner: Owner;
  account?: string;
}

/** The user id for each account on a purchase. An unknown or erased account is absent. */
export type Accounts = ReadonlyMap<string, string>;

export interface PayerContext {
  accounts: Accounts;
  claim?: Claim;
  inheritance?: Inheritance;
  ownerErasedAt?: number;
  /** When the request was made. For queued work that is well before now. */
  at: number;
}

export function uuidOwner(userId: string, purchasedAt: number | undefined, at: number): Owner {
  return { userId, strength: 'uuid', since: purchasedAt ?? at, claimedAt: at };
}
