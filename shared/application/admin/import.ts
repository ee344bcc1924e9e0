import type { ImportRequest, ImportResponse } from '../../contract/admin.ts';
import { MAX_APPLE_ID_LENGTH } from '../../contract/limits.ts';
import { customerIdOf } from '../customers/linked.ts';
import { StoreUnavailableError, ThrottledError } from '../ports/errors.ts';
import type { Services } from '../ports/services.ts';
import { rejectionOf } from '../purchases/responses.ts';
import { submit, type VerificationResult } from '../purchases/submit.ts';
import { dryRun } from './dry-run.ts';
import { AdminError } from './error.ts';

async function submitRow(services: Services, row: ImportRequest): Promise<VerificationResult> {
  const cause = { source: 'import', id: services.correlationId } as const;
  const userId = await customerIdOf(services, row.user);
  // An export is older than what users have done since, so it must not take a purchase back.
  const submitter = { userId, at: services.now(), cause, trusted: true, keepsOwner: true };
  const receipt = { platform: row.store, token: row.token, productId: row.product };
  const result = await submit(services, receipt, submitter);
  if (result.accepted || !services.stores[row.store].tokenIsTransactionId) return result;

  // Exports pair a chain's first id with today's plan, and that first period may be another plan's or refunded.
  const { paymentId, productId } = result.record?.snapshot ?? {};
  const aboutPeriod = result.error === 'PRODUCT_MISMATCH' || result.error === 'RECEIPT_REVOKED';
  if (!aboutPeriod || !paymentId || paymentId === row.token || productId !== row.product) return result;
  return submit(services, { ...receipt, token: paymentId }, submitter);
}

function asThrottle(error: unknown): never {
  const seconds = error instanceof StoreUnavailableError ? error.retryAfterSeconds : undefined;
  throw seconds === undefined ? error : new ThrottledError('The store asked for a pause', seconds);
}

export async function importPurchase(services: Services, row: ImportRequest): Promise<ImportResponse> {
  if (services.stores[row.store].tokenIsTransactionId && row.token.length > MAX_APPLE_ID_LENGTH) {
    throw new AdminError('INVALID_REQUEST', 'token is too long for an Apple transaction id', 'token');
  }
  if (services.rules.catalog.get(row.product)?.type === 'consumable') {
    const message = 'A consumable is not imported, since its buyer would be credited a second time.';
    return { accepted: false, error: 'CONSUMABLE', message };
  }
  if (await services.identities.erasedSince(row.user, 0)) {
    return { accepted: false, error: 'USER_ERASED', message: 'This user was erased.' };
  }

  const result = await submitRow(row.dryRun ? dryRun(services) : services, row).catch(asThrottle);
  if (result.accepted) {
    return { accepted: true, purchaseId: result.record.id, status: result.record.snapshot.status };
  }
  return { accepted: false, error: result.error, message: rejectionOf(result.error).message };
}
