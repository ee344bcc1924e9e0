// What the use cases keep. Every read is strongly consistent, except `Schedule.due`.

import type { Link } from '../../domain/guest.ts';
import type { CopyLocation, HistoryEntry, PurchaseCopy, PurchaseRecord } from '../../domain/record.ts';
import type { Payment } from '../../domain/revenue/payment.ts';
import type { LedgerEntry, Posting, Wallet } from '../../domain/wallet.ts';
import type { ActionStart, Cursor } from './stores.ts';

export interface Page<T> {
  items: T[];
  /** Pass it back for the next page. */
  cursor?: string;
}

export interface PageRequest {
  limit: number;
  cursor?: string;
}

export interface Purchases {
  get(id: string): Promise<PurchaseRecord | undefined>;
  /** Stores the record if `expected` is the stored version (0 for none). False when it is not. */
  put(record: PurchaseRecord, expected: number): Promise<boolean>;
  indexOrder(orderId: string, purchaseId: string): Promise<void>;
  idOfOrder(orderId: string): Promise<string | undefined>;
  /** The ids of a customer's archived purchases, in no order of time. */
  archived(userId: string, page: PageRequest): Promise<Page<string>>;
}

/** Each customer's copies of their purchases, and their history. A copy never goes back a version. */
export interface Customers {
  /** All that may give access, in one query. */
  activePurchases(userId: string): Promise<PurchaseCopy[]>;
  /** The passes in the archive that ran to their end. */
  endedPasses(userId: string): Promise<PurchaseCopy[]>;
  putCopy(location: CopyLocation, record: PurchaseRecord): Promise<void>;
  /** Leaves only an id in the archive, by which an erasure can still find the purchase. */
  emptyCopy(location: CopyLocation, record: PurchaseRecord): Promise<void>;
  /** Removes the copy outright, as if the customer had never had it. */
  deleteCopy(location: CopyLocation, purchaseId: string): Promise<void>;
  /** Every purchase that the customer has ever owned. */
  purchaseIds(userId: string): Promise<string[]>;
  addHistory(userId: string, entry: HistoryEntry): Promise<void>;
  /** Newest first. */
  history(userId: string, page: PageRequest): Promise<Page<HistoryEntry>>;
  /** Deletes all that is kept under the customer, wallet included. */
  purge(userId: string): Promise<void>;
}

export interface Identities {
  /** The user's UUID, created on first use. */
  uuidFor(userId: string): Promise<string>;
  existingUuid(userId: string): Promise<string | undefined>;
  /** A linked guest's UUID leads to their user. */
  userOf(account: string): Promise<string | undefined>;
  /** Makes the guest's UUID the user's own, unless the user has one. */
  adoptUuid(link: Link): Promise<void>;
  /** Forgets the UUID. From now until `endErasure`, the user counts as erased since any time. */
  beginErasure(userId: string): Promise<void>;
  /** Keeps the time for as long as queued work can live. */
  endErasure(userId: string): Promise<void>;
  erasedSince(userId: string, time: number): Promise<boolean>;
}

export interface Links {
  get(guestId: string): Promise<Link | undefined>;
  /** Gives the link that is stored afterwards, which is another's if that came first. It is due until `finish`. */
  begin(link: Link): Promise<Link>;
  finish(link: Link): Promise<void>;
  /** Adds the guest to the user's list, by which an erasure finds them. */
  addGuest(link: Pick<Link, 'guestId' | 'userId'>): Promise<void>;
  removeGuest(link: Pick<Link, 'guestId' | 'userId'>): Promise<void>;
  guestsOf(userId: string, limit?: number): Promise<string[]>;
  /** Moves a page each of the guest's postings, ledger, history and Microsoft keys. True once none is left. */
  moveItems(link: Link, renumber: (entry: LedgerEntry) => LedgerEntry): Promise<boolean>;
}

export interface Guesses {
  /** The user's distinct wrong guesses in the running window, and when that window ends. */
  count(userId: string): Promise<{ count: number; until: number }>;
  add(userId: string, guess: string): Promise<void>;
}

export interface Wallets {
  get(userId: string): Promise<Wallet>;
  /** Stores the wallet if `expected` is the stored version (0 for none). False when it is not. */
  put(userId: string, wallet: Wallet, expected: number): Promise<boolean>;
  posting(userId: string, key: string): Promise<Posting | undefined>;
  savePosting(userId: string, posting: Posting): Promise<void>;
  addEntry(userId: string, entry: LedgerEntry): Promise<void>;
  /** Newest first. */
  ledger(userId: string, page: PageRequest): Promise<Page<LedgerEntry>>;
}

export interface PurchasePayments {
  purchaseId: string;
  payments: Payment[];
  /** Lists the purchases after this one. */
  cursor: string;
}

/** They name no user, so an erasure leaves them as they are. */
export interface Payments {
  /** Merges it with what is stored under its id. */
  save(purchaseId: string, payment: Payment): Promise<void>;
  of(purchaseId: string): Promise<Payment[]>;
  /** Every purchase's payments, read a page at a time. */
  all(cursor: string | undefined): AsyncIterable<PurchasePayments>;
}

/** The ids of the store notifications that have been applied. */
export interface AppliedEvents {
  has(eventId: string): Promise<boolean>;
  add(eventId: string): Promise<void>;
}

/** An admin's request to a store, kept under its idempotency key. */
export interface ActionRecord extends ActionStart {
  /** A digest of what was asked, by which a reused key is recognised. */
  fingerprint: string;
  purchaseId: string;
  done?: true;
}

export interface StoreActions {
  get(id: string): Promise<ActionRecord | undefined>;
  /** Gives the record that is stored afterwards, which is another's if that came first. */
  begin(id: string, record: ActionRecord): Promise<ActionRecord>;
  finish(id: string, record: ActionRecord): Promise<void>;
}

export type DueWork =
  | { type: 'recheck'; purchaseId: string }
  | { type: 'wallet'; userId: string }
  | { type: 'link'; guestId: string };

export interface Due {
  work: DueWork;
  /** Takes it off the due list until `time`, unless it has been rescheduled meanwhile. */
  postpone(time: number): Promise<void>;
}

export interface Schedule {
  /** At most `limit` items whose time has come, the longest overdue of each shard first. */
  due(now: number, limit: number): Promise<Due[]>;
  cursor(name: string): Promise<Cursor | undefined>;
  saveCursor(name: string, cursor: Cursor): Promise<void>;
}
