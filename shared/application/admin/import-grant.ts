import type { AdminInput, AdminResponse } from '../../contract/admin.ts';
import { grantPurchaseId } from '../../domain/ids.ts';
import type { PurchaseRecord } from '../../domain/record.ts';
import { type GrantState, isGrant } from '../../domain/stores/grant.ts';
import { customerIdOf } from '../customers/linked.ts';
import type { Services } from '../ports/services.ts';
import { commit } from '../purchases/commit.ts';
import { dryRun } from './dry-run.ts';
import { grantsCalled } from './grants.ts';
import { accessAfterImport } from './import-access.ts';
import { causeOfImport, whyNotFor } from './import-row.ts';
import { unknownKey, withWarnings } from './warnings.ts';

type Row = AdminInput<'importGrant'>['body'];

/** Undefined for a grant that was over before Paidup knew it. */
async function recordGrant(
  services: Services,
  userId: string,
  row: Row,
): Promise<PurchaseRecord | undefined> {
  const at = services.now();
  const command = { cause: causeOfImport(services, row), at };
  const expiresAt = row.expiresAt ? Date.parse(row.expiresAt) : null;
  const over = at >= (expiresAt ?? Infinity);
  const [known] = await grantsCalled(services, userId, row.id);
  if (known && isGrant(known.state)) {
    // A later export shows a revoked grant with an earlier end.
    const revoked = over && at < (known.state.expiresAt ?? Infinity);
    return commit(services, revoked ? { ...known.state, endedAt: at } : known.state, command, known);
  }
  if (over) return undefined;
  const id = grantPurchaseId(userId, row.id);
  const state: GrantState = { store: 'grant', id, grantId: row.id, key: row.key, grantedAt: at, expiresAt };
  return commit(services, state, { ...command, assignTo: userId });
}

/** Idempotent. A grant that support has ended stays ended. */
export async function importGrant(real: Services, row: Row): Promise<AdminResponse<'importGrant'>> {
  const refused = await whyNotFor(real, row.user);
  if (refused) return refused;
  const services = row.dryRun ? dryRun(real) : real;
  const userId = await customerIdOf(services, row.user);
  const record = await recordGrant(services, userId, row);
  const access = await accessAfterImport(services, userId, record, 'The grant has ended.');
  return withWarnings(
    { accepted: true as const, access },
    record && unknownKey(services.config.products, row.key),
  );
}
