import type { Command, PurchaseRecord } from '../../domain/record.ts';
import type { Observation } from '../../domain/stores/index.ts';
import { eraseLateWrites } from '../customers/erase.ts';
import type { Services } from '../ports/services.ts';
import { saveOlderPayments } from '../revenue/payments.ts';
import { commitLoop } from './commit-loop.ts';
import { writePurchase } from './write.ts';

/** The only way in which a purchase changes: write it, then drain its outbox. It is idempotent. */
export async function commit(
  services: Services,
  observation: Observation,
  command: Command,
  known?: PurchaseRecord | null,
): Promise<PurchaseRecord> {
  const record = await drainOutbox(
    services,
    await writePurchase(services, { ...command, observation, known }),
  );
  await saveOlderPayments(services, record, observation);
  return record;
}

/** Commits a command that comes with no observation. */
export function revise(
  services: Services,
  record: PurchaseRecord,
  command: Command,
): Promise<PurchaseRecord> {
  return commit(services, record.state, command, record);
}

/** Gives the record as it is once all side effects have run. */
export async function drainOutbox(services: Services, record: PurchaseRecord): Promise<PurchaseRecord> {
  let result = record;
  for await (const drained of commitLoop(services, record)) {
    if (drained.superseded) await eraseLateWrites(services, drained.record);
    if (drained.record.id === record.id) result = { ...drained.record, outbox: [] };
  }
  return result;
}
