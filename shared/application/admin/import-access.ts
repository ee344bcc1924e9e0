import type { ImportedAccess } from '../../contract/admin.ts';
import { accessOf } from '../../domain/access.ts';
import { isAnonymous } from '../../domain/owner.ts';
import type { PurchaseRecord } from '../../domain/record.ts';
import { purchaseIdOf } from '../../domain/stores/index.ts';
import { isLive } from '../../domain/summary.ts';
import type { Services } from '../ports/services.ts';
import { purchaseView } from './purchase-view.ts';

const MAX_OTHERS = 20;

/**
 * What a row's user has afterwards, for the reconciliation. It comes from the record and not from the user's copy,
 * which a dry run doesn't write. `whyNone` explains a row that has no record.
 */
export async function accessAfterImport(
  services: Services,
  userId: string | undefined,
  record: PurchaseRecord | undefined,
  whyNone: string,
): Promise<ImportedAccess> {
  const now = services.now();
  const active = userId === undefined ? [] : await services.customers.activePurchases(userId);
  const giving = accessOf(active, userId ?? '', services.rules, now).filter(
    ({ accessUntil }) => now < accessUntil,
  );
  const others = [...new Map(giving.map(({ purchase, productId }) => [purchaseIdOf(purchase), productId]))]
    .filter(([purchaseId]) => purchaseId !== record?.id)
    .slice(0, MAX_OTHERS)
    .map(([purchaseId, productId]) => ({ purchaseId, productId }));
  if (!record) return { grants: false, why: whyNone, others };

  const { owner, grants, why } = purchaseView(services, record, active);
  // A row with no user is satisfied by whoever has restored the purchase.
  const isTheirs = owner !== null && (userId === undefined ? !isAnonymous(owner) : owner === userId);
  return {
    purchaseId: record.id,
    live: isLive(record.snapshot.status),
    grants: grants && isTheirs,
    why,
    others,
  };
}
