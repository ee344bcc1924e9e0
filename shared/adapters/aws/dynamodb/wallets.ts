import type { Wallets } from '../../../application/ports/table.ts';
import { digest } from '../../../domain/ids.ts';
import { EMPTY_WALLET, type LedgerEntry, type Posting } from '../../../domain/wallet.ts';
import { customerKey, type Key, ledgerKey } from './layout.ts';
import { type DueAt, OUTBOX_GRACE } from './schedule.ts';
import { type StoredWallet, storedWallet, walletFrom } from './stored.ts';
import type { Table } from './table.ts';

const postingKey = (userId: string, key: string): Key => customerKey(userId, `posting#${digest(key)}`);

export function tableWallets(table: Table, dueAt: DueAt, now: () => number): Wallets {
  return {
    get: async (userId) =>
      walletFrom((await table.get<StoredWallet>(customerKey(userId, 'wallet'))) ?? EMPTY_WALLET),
    put(userId, wallet, expected) {
      const key = customerKey(userId, 'wallet');
      const due = dueAt(key, wallet.outbox && now() + OUTBOX_GRACE);
      return table.put(
        { key, data: storedWallet(wallet), version: wallet.version, due },
        expected === 0 ? 'absent' : { version: expected },
      );
    },
    posting: (userId, key) => table.get<Posting>(postingKey(userId, key)),
    async savePosting(userId, posting) {
      const { key, version } = posting;
      await table.put({ key: postingKey(userId, key), data: posting, version }, { olderThan: version });
    },
    async addEntry(userId, entry) {
      await table.put({ key: ledgerKey(userId, entry.sequence), data: entry });
    },
    ledger: (userId, page) => table.newestUnder<LedgerEntry>(customerKey(userId, 'ledger#'), page),
  };
}
