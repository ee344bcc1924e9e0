import { setTimeout as sleep } from 'node:timers/promises';
import type { AdminInput, AdminResponse } from '../../shared/contract/admin.ts';
import type { TransactionRow } from '../../shared/contract/transactions.ts';
import { SECOND } from '../../shared/domain/time.ts';
import { type Admin, ApiError } from '../admin/client.ts';

const MAX_ATTEMPTS = 4;
const MAX_WAIT_SECONDS = 30;
const TRANSIENT = [429, 502, 503, 504];

async function pageOf(
  admin: Admin,
  query: AdminInput<'transactions'>['query'],
): Promise<AdminResponse<'transactions'>> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await admin('transactions', { query });
    } catch (error) {
      if (!(error instanceof ApiError) || attempt === MAX_ATTEMPTS) throw error;
      // No response to the first page more likely means a wrong URL.
      const lostConnection = error.status === 0 && query.cursor !== undefined;
      if (!TRANSIENT.includes(error.status) && !lostConnection) throw error;
      await sleep(Math.min(error.retryAfterSeconds ?? attempt, MAX_WAIT_SECONDS) * SECOND);
    }
  }
}

/** Every transaction row. A page is requested only when the one before it has been taken. */
export async function* transactionPages(
  admin: Admin,
  { users = false } = {},
): AsyncGenerator<TransactionRow[]> {
  let cursor: string | undefined;
  do {
    const page = await pageOf(admin, { cursor, users: users ? 'true' : undefined });
    yield page.transactions;
    cursor = page.cursor;
  } while (cursor);
}
