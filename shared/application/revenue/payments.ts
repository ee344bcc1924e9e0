import pLimit from 'p-limit';
import type { PurchaseRecord } from '../../domain/record.ts';
import type { Payment } from '../../domain/revenue/payment.ts';
import { type Observation, paymentsIn } from '../../domain/stores/index.ts';
import type { Services } from '../ports/services.ts';

const CONCURRENCY = 8;

/** Idempotent. */
export async function savePayments(
  services: Services,
  purchaseId: string,
  payments: Payment[],
): Promise<void> {
  await pLimit(CONCURRENCY).map(payments, (payment) => services.payments.save(purchaseId, payment));
}

/** A state keeps only its latest periods, so a payment that arrives very late never reaches the outbox. */
export function saveOlderPayments(
  services: Services,
  record: PurchaseRecord,
  observation: Observation,
): Promise<void> {
  const now = services.now();
  const kept = paymentsIn(record.state, now);
  const isKept = ({ id, sameAs }: Payment): boolean =>
    kept.some((payment) => payment.id === id || (sameAs !== undefined && payment.sameAs === sameAs));
  return savePayments(
    services,
    record.id,
    paymentsIn(observation, now).filter((payment) => !isKept(payment)),
  );
}
