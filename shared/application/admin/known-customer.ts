import type { Warning } from '../../contract/admin.ts';
import { accountOf } from '../../domain/ids.ts';
import type { Services } from '../ports/services.ts';
import { unpadded } from './padding.ts';
import { noSuchCustomer } from './warnings.ts';

export const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;

/** A customer is on record from their first UUID, purchase, grant, credit or link. Reading entitlements leaves no record. */
export async function isCustomer(
  { identities, customers, purchases, wallets, links }: Services,
  id: string,
): Promise<boolean> {
  return (
    (await identities.existingUuid(id)) !== undefined ||
    (await customers.history(id, { limit: 1 })).items.length > 0 ||
    (await customers.activePurchases(id)).length > 0 ||
    (await purchases.archived(id, { limit: 1 })).items.length > 0 ||
    (await wallets.get(id)).version > 0 ||
    (await links.guestsOf(id, 1)).length > 0
  );
}

/** Customers can't be listed, so a suggestion is only for an id with padding, or a UUID in place of an id. */
export async function unknownCustomer(services: Services, id: string): Promise<Warning | undefined> {
  if (await isCustomer(services, id)) return undefined;
  const text = unpadded(id);
  if (text !== id && text !== '' && (await isCustomer(services, text))) return noSuchCustomer(id, text);
  return noSuchCustomer(id, UUID.test(text) ? await services.identities.userOf(accountOf(text)) : undefined);
}
