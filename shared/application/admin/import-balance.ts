import type { AdminInput, AdminResponse } from '../../contract/admin.ts';
import { OPENING_BALANCE } from '../../domain/wallet.ts';
import type { Services } from '../ports/services.ts';
import { addCredits } from './credit.ts';
import { dryRun } from './dry-run.ts';
import { AdminError } from './error.ts';
import { causeOfImport, ERASED, whyNotFor } from './import-row.ts';
import { unknownCurrency, withWarnings } from './warnings.ts';

type Response = AdminResponse<'importBalance'>;

function refusalFor(error: unknown): Response {
  if (!(error instanceof AdminError)) throw error;
  if (error.code === 'CUSTOMER_ERASED') return ERASED;
  if (error.code === 'BALANCE_LIMIT') return { accepted: false, error: error.code, message: error.message };
  const message =
    'This user already has another opening balance in this currency. Correct it with a credit or a spend.';
  return { accepted: false, error: 'ID_REUSED', message };
}

/** A credit whose id is the currency, so that each user gets one opening balance in each. */
export async function importBalance(
  real: Services,
  row: AdminInput<'importBalance'>['body'],
): Promise<Response> {
  const { user, currency, balance: amount } = row;
  if (amount === 0) return { accepted: true, changed: false };
  const refused = await whyNotFor(real, user);
  if (refused) return refused;
  const services = row.dryRun ? dryRun(real) : real;
  const credit = { id: OPENING_BALANCE + currency, currency, amount };
  return addCredits(services, user, credit, causeOfImport(services, {})).then(
    ({ changed }) =>
      withWarnings({ accepted: true as const, changed }, unknownCurrency(services.config.products, currency)),
    refusalFor,
  );
}
