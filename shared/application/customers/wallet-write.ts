import type { Posting, Wallet } from '../../domain/wallet.ts';
import type { Services } from '../ports/services.ts';
import { CONFLICT, retryOnConflict } from '../retry-on-conflict.ts';
import { publishBalanceEvent } from './publish.ts';

/** Stores the posting and ledger line of the wallet's latest write. Whoever finds them there does it. */
export async function drainWalletOutbox(services: Services, userId: string, wallet: Wallet): Promise<void> {
  if (!wallet.outbox) return;
  const { wallets } = services;
  const { posting, entry, linked = [] } = wallet.outbox;
  await wallets.savePosting(userId, posting);
  if (entry) await wallets.addEntry(userId, entry);
  for (const change of entry ? [entry] : linked) await publishBalanceEvent(services, userId, change);
  await wallets.put(userId, { ...wallet, outbox: undefined }, wallet.version);
}

/** Guests first: a link copies a posting to the user before it deletes the guest's. */
async function postingFor(
  { wallets }: Services,
  userId: string,
  { linking = [] }: Wallet,
  key: string,
): Promise<Posting | undefined> {
  const ofGuests = await Promise.all(linking.map((guestId) => wallets.posting(guestId, key)));
  return (await wallets.posting(userId, key)) ?? ofGuests.find(Boolean);
}

/** The next wallet, or a reason not to write. `before` is what was last posted under the key. */
export type Decide<Reason extends string> = (wallet: Wallet, before: Posting | undefined) => Wallet | Reason;

export interface WalletResult<Reason> {
  wallet: Wallet;
  skipped?: Reason;
}

/**
 * Exactly once without a transaction: the wallet's write carries its posting, every writer stores the
 * previous posting before replacing it, and reads its own only after reading the wallet.
 */
export function writeWallet<Reason extends string>(
  services: Services,
  userId: string,
  key: string,
  decide: Decide<Reason>,
): Promise<WalletResult<Reason | 'closed'>> {
  const { wallets } = services;
  return retryOnConflict<WalletResult<Reason | 'closed'>>('a wallet', async () => {
    const wallet = await wallets.get(userId);
    if (wallet.closed) return { wallet, skipped: 'closed' };
    await drainWalletOutbox(services, userId, wallet);
    const before = await postingFor(services, userId, wallet, key);
    const next = decide(wallet, before);
    // A posting newer than the wallet that we read would come with stale balances.
    if (typeof next === 'string')
      return { wallet: before ? await wallets.get(userId) : wallet, skipped: next };

    if (!(await wallets.put(userId, next, wallet.version))) return CONFLICT;
    await drainWalletOutbox(services, userId, next);
    return { wallet: next };
  });
}
