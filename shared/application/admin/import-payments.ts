// A purchase's past payments, with the prices that the former backend kept.
import type { ImportedPayment, ImportRequest } from '../../contract/admin.ts';
import type { Payment } from '../../domain/revenue/payment.ts';
import { purchaseIdOf, summaryOf } from '../../domain/stores/index.ts';
import type { Services } from '../ports/services.ts';
import type { LookUpResult, Receipt } from '../ports/stores.ts';
import { savePayments } from '../revenue/payments.ts';

function paymentOf(given: ImportedPayment, sandbox: boolean): Payment {
  const { id, updatedAt, paidAt, expiresAt, refund, subscription, ...facts } = given;
  return {
    id,
    imported: {
      ...facts,
      observedAt: Date.parse(updatedAt),
      paidAt: Date.parse(paidAt),
      expiresAt: expiresAt === undefined ? undefined : Date.parse(expiresAt),
      refunds: refund && [{ at: Date.parse(refund.at), share: refund.share }],
      subscription: subscription || undefined,
      sandbox: sandbox || undefined,
    },
  };
}

/** An export can hold several apps. Only Google's order, or else the catalog, shows that the purchase is this app's. */
async function idOfForgotten(
  { rules, stores }: Services,
  row: ImportRequest,
  receipt: Receipt,
): Promise<string | undefined> {
  const store = stores[row.store];
  const isOurs = rules.catalog.has(row.product) || store.orders?.isOrderId(row.token);
  if (!isOurs || (store.tokenIsTransactionId && row.originalId === undefined)) return undefined;
  // The row tells what a signature would: the environment, and the first transaction.
  const signedFor = row.payments?.some(({ sandbox }) => sandbox) ? 'sandbox' : 'production';
  const [id] = await store.idsOfReceipt({ ...receipt, signedFor, chain: row.originalId }, '');
  return id;
}

/** Idempotent. False if the purchase's id can't be told: under any other id, a payment could count twice. */
export async function importPayments(
  services: Services,
  row: ImportRequest,
  receipt: Receipt,
  found: LookUpResult | undefined,
): Promise<boolean> {
  const purchaseId = found ? purchaseIdOf(found.observation) : await idOfForgotten(services, row, receipt);
  if (purchaseId === undefined) return false;
  const { sandbox, kind, paymentId } = (found && summaryOf(found.observation, services.now())) ?? {};
  // The file may name a restored copy of a non-consumable.
  const ownId = kind === 'one-time' ? paymentId : undefined;
  const payments = (row.payments ?? []).map((each) => paymentOf(each, sandbox ?? each.sandbox === true));
  await savePayments(
    services,
    purchaseId,
    payments.map((each) => ({ ...each, id: ownId ?? each.id })),
  );
  return true;
}
