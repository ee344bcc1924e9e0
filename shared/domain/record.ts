import type { Link } from './guest.ts';
import type { LifecycleEvent, StatusSnapshot } from './lifecycle.ts';
import type { Claim, Inheritance, Owner } from './owner.ts';
import type { Payment } from './revenue/payment.ts';
import type { PurchaseState } from './stores/index.ts';

/** All that Paidup keeps about one purchase. */
export interface PurchaseRecord {
  id: string;
  version: number;
  state: PurchaseState;
  owner?: Owner;
  /** It can't give access any more, so entitlements are read without it. */
  archived: boolean;
  snapshot: StatusSnapshot;
  firstSeenAt: number;
  /** When it is due for a re-check. */
  checkAt?: number;
  /** Since when look-ups of it have failed. */
  failingSince?: number;
  /** A pass's end once the passes before it are counted in. */
  passEndsAt?: number;
  passStarts?: PassStarts;
  /** What one unit of a consumable is worth, fixed when it is first credited. */
  credits?: Record<string, number>;
  /** The UUIDs that it carried until then no longer count. */
  ownerErasedAt?: number;
  /** A consumable whose owner was erased. Nobody can be credited for it again. */
  unclaimable?: true;
  /** The commits whose side effects may not all have run yet. */
  outbox: OutboxEntry[];
}

/** Why a record changes, and what is asked of it beside merging an observation. */
export interface Command {
  cause: Cause;
  /** When the request was made, or the notification was taken from the queue. */
  at: number;
  claim?: Claim;
  inheritance?: Inheritance;
  /** The purchase that this one replaces. */
  predecessor?: Pick<PurchaseRecord, 'owner' | 'snapshot'>;
  /** It is being replaced by a purchase of the same owner, who loses nothing. */
  continued?: boolean;
  /** An admin chooses the owner, which overrides the rules. */
  assignTo?: string;
  /** For an item of a bundle, which has no claims of its own. */
  bundleOwner?: Owner;
  /** Gives it to the link's user, if it is the guest's. */
  link?: Link;
  /** Takes it from an anonymous id that an earlier import made the owner. */
  release?: true;
  /** Removes every trace of this user. */
  erase?: string;
  /** This is a re-check, so the next one counts from now. */
  rechecked?: true;
  /** Whether a look-up of this purchase has just failed. Undefined leaves that as it was. */
  lookUpFailed?: boolean;
  /** After a failure, the re-checks stay frequent at least until then. */
  retryUntil?: number;
  /** The observation is a signed transaction alone, and a look-up is to follow. */
  lookUpQueued?: true;
  passEndsAt?: number;
  passPosition?: PassPosition;
}

export interface Cause {
  /** `webhook` is any store notification, including one that was recovered from the store's list. */
  source: 'verify' | 'restore' | 'validate' | 'webhook' | 'recheck' | 'admin' | 'import' | 'link';
  /** The store notification's name, or the admin action's. */
  detail?: string;
  /** The correlation id of the notification or request. */
  id?: string;
  /** The name of the admin key that asked for it. Absent for the main key. */
  adminKey?: string;
  /** An import of what the app's servers know already, so a new owner's purchase is not published. */
  quiet?: true;
}

/** What one commit changed. */
export interface OutboxEntry extends Omit<HistoryEntry, 'purchaseId'> {
  /** The owner after it. */
  userId?: string;
  /** The owner is new to this purchase. */
  newOwner?: true;
  /** Where the customer's copy was before, if it moved. */
  movedFrom?: CopyLocation;
  /** An order id that has to be indexed. */
  newOrderId?: string;
  /** The payments that are new or have changed. */
  payments?: Payment[];
  /** A direct connection would tell more about them. */
  lookUpPayments?: true;
  /** Only its position among the owner's passes changed. */
  skipHistory?: true;
}

/** A line of a customer's history. */
export interface HistoryEntry {
  at: number;
  purchaseId: string;
  version: number;
  cause: Cause;
  snapshot: StatusSnapshot;
  events: LifecycleEvent[];
}

/** For each entitlement key, when a pass starts that waited behind passes which have ended. */
export type PassStarts = Record<string, number>;

/** Where a pass stands among its owner's passes. */
export interface PassPosition {
  starts?: PassStarts;
  /** Absent once the catalog no longer gives the product a duration. */
  endsAt?: number;
  archived: boolean;
}

/** The copy of a purchase that is kept under its owner, so that one query finds all that they have. */
export type PurchaseCopy = PurchaseState & { passStarts?: PassStarts };

export interface CopyLocation {
  userId: string;
  archived: boolean;
}

export function copyOf({ state, passStarts }: Pick<PurchaseRecord, 'state' | 'passStarts'>): PurchaseCopy {
  return passStarts ? { ...state, passStarts } : state;
}

export function isEndedPass({ passEndsAt, snapshot }: PurchaseRecord): boolean {
  return passEndsAt !== undefined && snapshot.status === 'expired';
}
