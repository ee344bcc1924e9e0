import type { BalancesResponse } from '../../contract/responses.ts';
import { same } from '../../domain/merge.ts';
import type { PurchaseRecord } from '../../domain/record.ts';
import { summaryOf } from '../../domain/stores/index.ts';
import {
  amountOf,
  balancesIn,
  creditsFor,
  type LedgerSource,
  MAX_CREDITED_BALANCE,
  MAX_CURRENCIES,
  type Posting,
  post,
  type Wallet,
} from '../../domain/wallet.ts';
import type { Services } from '../ports/services.ts';
import { CONFLICT, retryOnConflict } from '../retry-on-conflict.ts';
import { publishBalanceEvent } from './publish.ts';

/** Stores the posting and ledger line of the wallet's latest write. Whoever finds them there does it. */
export async function drainWalletOutbox(services: Services, userId: string, wallet: Wallet): Promise<void> {
  if (!wallet.outbox) return;
  const { wallets } = services;
  const { posting, entry } = wallet.outbox;
  await wallets.savePosting(userId, posting);
  if (entry) {
    await wallets.addEntry(userId, entry);
    await publishBalanceEvent(services, userId, entry);
  }
  await wallets.put(userId, { ...wallet, outbox: undefined }, wallet.version);
}

/**
 * Exactly once without a transaction: the wallet's write carries its posting, every writer stores the
 * previous posting before replacing it, and reads its own only after reading the wallet.
 * `reasonToSkip` can prevent the write.
 */
function transact<Reason>(
  services: Services,
  userId: string,
  posting: Posting,
  source: LedgerSource,
  reasonToSkip: (wallet: Wallet, before: Posting | undefined) => Reason | undefined,
): Promise<{ wallet: Wallet; skipped?: Reason }> {
  const { wallets } = services;
  return retryOnConflict('a wallet', async () => {
    const wallet = await wallets.get(userId);
    await drainWalletOutbox(services, userId, wallet);
    const before = await wallets.posting(userId, posting.key);
    const skipped = reasonToSkip(wallet, before);
    // A posting newer than the wallet that we read would come with stale balances.
    if (skipped !== undefined) return { wallet: before ? await wallets.get(userId) : wallet, skipped };
    const next = post(wallet, before, posting, source, services.now());
    if (!(await wallets.put(userId, next, wallet.version))) return CONFLICT;
    await drainWalletOutbox(services, userId, next);
    return { wallet: next };
  });
}

/** Brings the owner's balances in line with what is left of a consumable after refunds. */
export async function creditPurchase(services: Services, record: PurchaseRecord): Promise<void> {
  const { id, version, owner, credits, state } = record;
  if (!owner || !credits) return;
  const { quantity, sandbox, productId, status } = summaryOf(state, services.now());
  await transact(
    services,
    owner.userId,
    { key: id, version, sandbox, total: creditsFor(credits, quantity) },
    { type: 'purchase', purchaseId: id, version, store: state.store, productId, status },
    (_wallet, before) => (before && before.version >= version ? 'posted' : undefined),
  );
}

export function balancesOf({ balances, sandboxBalances }: Wallet): BalancesResponse {
  const overdrawn = Object.keys(balances).filter((currency) => amountOf(balances, currency) < 0);
  return {
    balances,
    ...(Object.keys(sandboxBalances).length > 0 && { sandboxBalances }),
    ...(overdrawn.length > 0 && { overdrawn }),
  };
}

/** A spend or a credit. */
export interface Adjustment {
  id: string;
  currency: string;
  amount: number;
  sandbox: boolean;
  adminKey?: string;
}

export type SpendOutcome = 'spent' | 'repeated' | 'insufficient' | 'id-reused';

export async function spend(
  services: Services,
  userId: string,
  { id, currency, amount, sandbox, adminKey }: Adjustment,
): Promise<{ outcome: SpendOutcome; wallet: Wallet }> {
  const posting: Posting = { key: `spend:${id}`, version: 1, sandbox, total: { [currency]: -amount } };
  const { wallet, skipped } = await transact<SpendOutcome>(
    services,
    userId,
    posting,
    { type: 'spend', id, adminKey },
    (current, before) => {
      if (before) return same(before, posting) ? 'repeated' : 'id-reused';
      return amountOf(balancesIn(current, sandbox), currency) < amount ? 'insufficient' : undefined;
    },
  );
  return { outcome: skipped ?? 'spent', wallet };
}

export type CreditOutcome = 'credited' | 'repeated' | 'id-reused' | 'too-large' | 'too-many-currencies';

/** Its ids are apart from those of spends, so a credit that gives a spend back can have that spend's id. */
export async function credit(
  services: Services,
  userId: string,
  { id, currency, amount, sandbox, adminKey }: Adjustment,
): Promise<{ outcome: CreditOutcome; wallet: Wallet }> {
  const posting: Posting = { key: `credit:${id}`, version: 1, sandbox, total: { [currency]: amount } };
  const { wallet, skipped } = await transact<CreditOutcome>(
    services,
    userId,
    posting,
    { type: 'credit', id, adminKey },
    (current, before) => {
      if (before) return same(before, posting) ? 'repeated' : 'id-reused';
      const balances = balancesIn(current, sandbox);
      if (amountOf(balances, currency) + amount > MAX_CREDITED_BALANCE) return 'too-large';
      const isFull = Object.keys(balances).length >= MAX_CURRENCIES;
      return isFull && !Object.hasOwn(balances, currency) ? 'too-many-currencies' : undefined;
    },
  );
  return { outcome: skipped ?? 'credited', wallet };
}
