import type { Rules } from '../catalog.ts';
import type { StatusSnapshot } from '../lifecycle.ts';
import type { Accounts, Owner, PayerContext } from '../owner.ts';
import type { Payment } from '../revenue/payment.ts';
import type { Summary, Transaction } from '../summary.ts';

/** What a store's module provides. `State` is all that the store has said about one purchase. */
export interface StoreRules<State> {
  purchaseId(state: State): string;
  /** Must give the same state for the same observations, in any order and with any repeats. */
  merge(a: State, b: State): State;
  summary(state: State, now: number): Summary;

  // A store leaves out whichever of the rest it has no use for.

  /** The page where a user cancels a subscription or fixes its payment. */
  managementUrl?(productId: string, rules: Rules): string;
  /** Without it, a purchase goes to the user who submits it. */
  payer?: PayerRules<State>;
  /** The latest that is known of one of the purchase's transactions. */
  transaction?(state: State, transactionId: string): Transaction | undefined;
  /** An earlier snapshot, with its payments under the ids that they have after a merge. */
  renamePayments?(snapshot: StatusSnapshot, before: State, after: State): StatusSnapshot;
  /** Records which purchases this one replaces, or is replaced by. */
  link?(state: State, links: ChainLinks): State;
  /** The further products that were bought in the same payment. Each gets a record, with the same owner. */
  bundleItems?(state: State): State[];
  /** Without it, the store's purchases have no revenue. */
  revenue?: RevenueRules<State>;
  /** Removes whatever could name a user, once the purchase has no owner. */
  anonymize?(state: State): State;
}

/** Purchase ids. */
export type ChainLinks = { predecessors: string[] } | { replacedBy: string };

/** How a store shows who paid. An account is the digest of the UUID that the app put on a purchase. */
export interface PayerRules<State> {
  /** Oldest first. */
  accounts(state: State): (string | undefined)[];
  /** The owner by the store's data alone, before a user's claim is applied. */
  owner(state: State, current: Owner | undefined, context: PayerContext): Owner | undefined;
  /** Whether a payment after `since` has brought another account. */
  hasNewAccount?(state: State, since: number): boolean;
  /** When an expired subscription was bought again by someone who may not be its owner. */
  repurchasedAt?(state: State, owner: Owner, accounts: Accounts): number | undefined;
}

export interface RevenueRules<State> {
  /** The payments that the state shows. `now` dates what the store gives no time for. */
  payments(state: State, now: number): Payment[];
  /** What was paid is known only from a look-up of the order. */
  pricedByOrder?: true;
  /** Whether a direct connection would tell more, now that the payments have gone from `before` to `after`. */
  needsLookUp?(before: Payment[], after: Payment[], state: State): boolean;
  /** Adds what can be worked out from all the stored payments of one purchase. */
  estimate?(payments: Payment[]): Payment[];
}
