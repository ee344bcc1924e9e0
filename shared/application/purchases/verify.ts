import type { VerifyResponse } from '../../contract/responses.ts';
import { iso } from '../../domain/time.ts';
import { currentAccess } from '../customers/entitlements.ts';
import { ThrottledError } from '../ports/errors.ts';
import type { Services } from '../ports/services.ts';
import type { Receipt } from '../ports/stores.ts';
import { consumeFlag, rejectionOf } from './responses.ts';
import { type Submitter, submit } from './submit.ts';

async function responseTo(
  services: Services,
  receipt: Receipt,
  submitter: Submitter,
): Promise<VerifyResponse> {
  const result = await submit(services, receipt, submitter);
  services.telemetry.log('info', 'Receipt verified', {
    platform: receipt.platform,
    purchaseId: result.record?.id,
    outcome: result.accepted ? 'accepted' : result.error,
  });
  if (!result.accepted) return rejectionOf(result.error, result.record);

  const { record, transaction } = result;
  const expiresAt =
    transaction?.kind === 'subscription' ? (transaction.expiresAt ?? null) : record.snapshot.expiresAt;
  return {
    valid: true,
    transaction: {
      id: receipt.token,
      productId: receipt.productId,
      expiresAt: iso(expiresAt),
      verifiedAt: iso(services.now()),
      ...consumeFlag(services, receipt),
    },
    ...(await currentAccess(services, submitter.userId)),
  };
}

export async function verify(
  services: Services,
  receipt: Receipt,
  submitter: Submitter,
): Promise<VerifyResponse> {
  try {
    const response = await responseTo(services, receipt, submitter);
    services.telemetry.measure(response.valid ? 'VerifyAccepted' : 'VerifyRejected');
    return response;
  } catch (error) {
    services.telemetry.measure(error instanceof ThrottledError ? 'VerifyThrottled' : 'VerifyFailed');
    throw error;
  }
}
