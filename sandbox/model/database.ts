import { randomInt } from 'node:crypto';
import { appendEntry, type Counters, loadEntries } from './data-file.ts';
import type { Purchase, StoreName } from './purchase.ts';
import { ordersOf, tokensOf } from './queries.ts';

/** Every purchase, indexed by handle, token, order and account. */
export class Database {
  readonly #byHandle = new Map<string, Purchase>();
  readonly #byToken = new Map<string, Purchase>();
  readonly #byOrder = new Map<string, Purchase>();
  readonly #byAccount = new Map<string, Set<Purchase>>();
  readonly #counters: Counters = { appleId: 0, signedDate: 0 };
  readonly #file: string | undefined;

  constructor(file?: string) {
    this.#file = file;
    for (const { counters, purchase } of file ? loadEntries(file) : []) {
      this.#counters.appleId = Math.max(this.#counters.appleId, counters.appleId);
      this.#counters.signedDate = Math.max(this.#counters.signedDate, counters.signedDate);
      if (purchase) this.#index(purchase);
    }
  }

  /** With no purchase, saves the counters alone. */
  save(purchase?: Purchase): void {
    if (purchase) this.#index(purchase);
    if (this.#file) appendEntry(this.#file, { format: 1, counters: this.#counters, purchase });
  }

  all(): Purchase[] {
    return [...this.#byHandle.values()];
  }

  byHandle(handle: string): Purchase | undefined {
    return this.#byHandle.get(handle);
  }

  byToken(store: StoreName, token: string): Purchase | undefined {
    const purchase = this.#byToken.get(token);
    return purchase?.store === store && !purchase.forgotten.includes(token) ? purchase : undefined;
  }

  byForgottenToken(store: StoreName, token: string): Purchase | undefined {
    const purchase = this.#byToken.get(token);
    return purchase?.store === store && purchase.forgotten.includes(token) ? purchase : undefined;
  }

  /** Google: the purchase that holds a paid order. */
  byOrder(orderId: string): Purchase | undefined {
    return this.#byOrder.get(orderId);
  }

  byAccount(account: string): Purchase[] {
    return [...(this.#byAccount.get(account) ?? [])];
  }

  /** Follows the clock, so that a store that starts empty never repeats the ids of an earlier run. */
  nextAppleId(now: number): string {
    this.#counters.appleId = Math.max(this.#counters.appleId, 2e15 + now * 100) + randomInt(2, 1000);
    return String(this.#counters.appleId);
  }

  /** Strictly increasing, even while the clock stands still. */
  nextSignedDate(now: number): number {
    this.#counters.signedDate = Math.max(now, this.#counters.signedDate + 1);
    return this.#counters.signedDate;
  }

  #index(purchase: Purchase): void {
    this.#byHandle.set(purchase.handle, purchase);
    for (const token of tokensOf(purchase)) this.#byToken.set(token, purchase);
    if (purchase.store === 'google')
      for (const { charge } of ordersOf(purchase)) this.#byOrder.set(charge.id, purchase);
    const owned = this.#byAccount.get(purchase.account) ?? new Set();
    this.#byAccount.set(purchase.account, owned.add(purchase));
  }
}
