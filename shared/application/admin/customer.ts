import {
  type AdminResponse,
  type CustomerResponse,
  MAX_PAGE_LENGTH,
  type PurchaseView,
} from '../../contract/admin.ts';
import { entitlementsOf } from '../../domain/access.ts';
import type { HistoryEntry, PurchaseRecord } from '../../domain/record.ts';
import { purchaseIdOf } from '../../domain/stores/index.ts';
import { balancesOf } from '../customers/wallet.ts';
import type { Services } from '../ports/services.ts';
import type { PageRequest } from '../ports/table.ts';
import { purchaseView } from './purchase-view.ts';
import { historyLine, ledgerLine } from './timeline.ts';

export const PAGE_LENGTH = 20;
/** Each costs a read, and a customer may have thousands. */
const ARCHIVED_SHOWN = 10;

function archivedView(services: Services, userId: string, record: PurchaseRecord): PurchaseView {
  const view = purchaseView(services, record, []);
  if (view.owner === userId) return view;
  const why =
    view.owner === null ? 'It was theirs once, and has no owner now.' : 'It moved to another customer.';
  return { ...view, grants: false, why };
}

async function archivedViews(services: Services, userId: string, ids: string[]): Promise<PurchaseView[]> {
  const records = await Promise.all(ids.map((id) => services.purchases.get(id)));
  return records.flatMap((record) => (record ? archivedView(services, userId, record) : []));
}

/** What changed lately, with consumables last: an ended subscription is what support is asked about. */
function latelyChanged({ rules }: Services, history: HistoryEntry[]): string[] {
  const rank = ({ snapshot }: HistoryEntry): number =>
    Number(rules.catalog.get(snapshot.productId ?? '')?.type === 'consumable');
  return history.toSorted((a, b) => rank(a) - rank(b)).map(({ purchaseId }) => purchaseId);
}

function grantingFirst(a: PurchaseView, b: PurchaseView): number {
  const rank = ({ grants, kind }: PurchaseView): number => (grants ? 0 : kind === 'consumable' ? 2 : 1);
  return rank(a) - rank(b) || (b.purchasedAt ?? '').localeCompare(a.purchasedAt ?? '');
}

/** A few reads side by side, then at most `ARCHIVED_SHOWN` more, however much the customer has bought. */
export async function customerView(services: Services, id: string, limit: number): Promise<CustomerResponse> {
  const { customers, wallets } = services;
  const [active, history, archive, uuid, wallet, ledger, guests] = await Promise.all([
    customers.activePurchases(id),
    customers.history(id, { limit }),
    services.purchases.archived(id, { limit: ARCHIVED_SHOWN }),
    services.identities.existingUuid(id),
    wallets.get(id),
    wallets.ledger(id, { limit }),
    services.config.auth.guests ? services.links.guestsOf(id, MAX_PAGE_LENGTH) : [],
  ]);
  const held = new Set(active.map(purchaseIdOf));
  const past = [...new Set([...latelyChanged(services, history.items), ...archive.items])].filter(
    (purchaseId) => !held.has(purchaseId),
  );
  const purchases = [
    ...active.map((state) => purchaseView(services, { state, owner: { userId: id } }, active)),
    ...(await archivedViews(services, id, past.slice(0, ARCHIVED_SHOWN))),
  ];
  return {
    id,
    uuid: uuid ?? null,
    guests: guests.length > 0 ? guests : undefined,
    entitlements: entitlementsOf(active, id, services.rules, services.now()),
    purchases: purchases.sort(grantingFirst),
    morePurchases: archive.cursor !== undefined || past.length > ARCHIVED_SHOWN,
    history: history.items.map(historyLine),
    historyCursor: history.cursor,
    ...balancesOf(wallet),
    ledger: ledger.items.map(ledgerLine),
    ledgerCursor: ledger.cursor,
  };
}

export async function archivePage(
  services: Services,
  userId: string,
  page: PageRequest,
): Promise<AdminResponse<'archive'>> {
  const { items, cursor } = await services.purchases.archived(userId, page);
  // The mark of one that has come back from the archive stays there.
  const held = new Set((await services.customers.activePurchases(userId)).map(purchaseIdOf));
  const ids = items.filter((id) => !held.has(id));
  return { purchases: await archivedViews(services, userId, ids), cursor };
}
