import type { ImportRequest, ImportResponse } from '../../contract/admin.ts';
import { MAX_APPLE_ID_LENGTH } from '../../contract/limits.ts';
import { isAnonymous, type Owner } from '../../domain/owner.ts';
import type { PurchaseRecord } from '../../domain/record.ts';
import { purchaseIdOf, summaryOf } from '../../domain/stores/index.ts';
import { customerIdOf } from '../customers/linked.ts';
import { StoreUnavailableError, ThrottledError } from '../ports/errors.ts';
import type { Services } from '../ports/services.ts';
import type { LookUpResult, Receipt } from '../ports/stores.ts';
import { commitLookUp } from '../purchases/chain.ts';
import { rejectionOf } from '../purchases/responses.ts';
import { claimError, lookUpReceipt, resultOf, type VerificationResult } from '../purchases/submit.ts';
import { dryRun } from './dry-run.ts';
import { AdminError } from './error.ts';
import { accessAfterImport } from './import-access.ts';
import { importPayments } from './import-payments.ts';
import { causeOfImport, ERASED } from './import-row.ts';

type Refusal = Pick<Extract<ImportResponse, { accepted: false }>, 'accepted' | 'error' | 'message'>;

/** What became of a row, and how far it got. */
interface Result {
  response: ImportResponse;
  /** Absent if Google's order led to no token. */
  receipt?: Receipt;
  found?: LookUpResult;
  record?: PurchaseRecord;
}

const refusal = (error: Refusal['error'], message: string): Refusal => ({ accepted: false, error, message });

const CONSUMABLE = refusal(
  'CONSUMABLE',
  'A consumable is not imported, since its buyer would be credited a second time.',
);
const NOT_FOUND = refusal('TRANSACTION_NOT_FOUND', rejectionOf('TRANSACTION_NOT_FOUND').message);
const NO_TOKEN = refusal(
  'PURCHASE_TOKEN_REQUIRED',
  'This is a Google order id, and Attesto has no call that gives its purchase token. Connect to Google directly, or wait until a restore or a notification has brought the purchase.',
);

/** The token that the row has, or that its order leads to. A purchase on record needs no call for that. */
async function tokenOf({ stores }: Services, { store, token }: ImportRequest): Promise<string | Refusal> {
  const { orders, direct } = stores[store];
  if (!orders?.isOrderId(token)) return token;
  const orderId = token.toUpperCase();
  const known = await orders.tokenOnRecord(orderId);
  if (known !== undefined) return known;
  const tokens = await direct?.tokensOfOrders?.([orderId]);
  return tokens ? (tokens.get(orderId) ?? NOT_FOUND) : NO_TOKEN;
}

function whyOwnerStays({ userId, imported }: Owner, { reassign }: ImportRequest): string {
  if (!reassign && (imported || isAnonymous(userId)))
    return 'An earlier import gave this purchase to another id. --reassign corrects that.';
  const { message } = rejectionOf('OWNED_BY_ANOTHER_USER');
  return reassign
    ? `${message} That user has proved it, or version 0.1.0 imported it and kept no record of proof. Move it if the row is right.`
    : message;
}

function responseTo(
  result: VerificationResult,
  { observation, transaction }: LookUpResult,
  row: ImportRequest,
  now: number,
): ImportResponse {
  const { record } = result;
  if (result.accepted) {
    const { id, snapshot, owner } = result.record;
    return { accepted: true, purchaseId: id, status: snapshot.status, owner: owner?.userId ?? null };
  }
  if (result.error === 'PRODUCT_MISMATCH') {
    const products = transaction ? [transaction.productId] : summaryOf(observation, now).productIds;
    return refusal(
      result.error,
      `The store says that this purchase is of ${products.join(' and ')}, not ${row.product}.`,
    );
  }
  const owner = result.error === 'OWNED_BY_ANOTHER_USER' && record?.owner;
  return refusal(result.error, owner ? whyOwnerStays(owner, row) : rejectionOf(result.error).message);
}

/** With no `userId`, the purchase is recorded for whoever submits it. */
async function claimReceipt(
  services: Services,
  row: ImportRequest,
  receipt: Receipt,
  userId: string | undefined,
): Promise<Result> {
  const at = services.now();
  const found = await lookUpReceipt(services, receipt, userId ?? '');
  if (!found) return { response: NOT_FOUND, receipt };
  const error = claimError(services, found, receipt, userId ?? '');
  const reassign = (row.reassign && !error) || undefined;
  const former = reassign && (await services.purchases.get(purchaseIdOf(found.observation)))?.owner?.userId;

  // An export is older than what users have done since, so it must not take a purchase back.
  const terms = { strength: 'proof', keepOwner: true, imported: true, reassign } as const;
  const claim =
    userId === undefined || error
      ? undefined
      : { userId, ...terms, purchasedAt: found.transaction?.purchasedAt };
  const release = claim ? undefined : reassign;
  const { record } = await commitLookUp(services, found, {
    cause: causeOfImport(services, row),
    at,
    claim,
    release,
  });

  const owner = record.owner?.userId;
  const expected = userId ?? (owner === undefined || isAnonymous(owner) ? undefined : owner);
  const result: VerificationResult = error
    ? { accepted: false, error, record }
    : resultOf(record, found.transaction, expected);
  const response = responseTo(result, found, row, at);
  const reassigned = (former !== undefined && former !== owner) || undefined;
  return { response: { ...response, reassigned }, receipt, found, record };
}

async function claimRow(
  services: Services,
  row: ImportRequest,
  receipt: Receipt,
  userId: string | undefined,
): Promise<Result> {
  const result = await claimReceipt(services, row, receipt, userId);
  const { response, record } = result;
  if (response.accepted || !services.stores[row.store].tokenIsTransactionId) return result;

  // Exports pair a chain's first id with today's plan, and that first period may be another plan's or refunded.
  const { paymentId, productId } = record?.snapshot ?? {};
  const aboutPeriod = response.error === 'PRODUCT_MISMATCH' || response.error === 'RECEIPT_REVOKED';
  if (!aboutPeriod || !paymentId || paymentId === row.token || productId !== row.product) return result;
  const newest = await claimReceipt(services, row, { ...receipt, token: paymentId }, userId);
  return {
    ...newest,
    response: { ...newest.response, reassigned: newest.response.reassigned ?? response.reassigned },
  };
}

async function whyNotRecorded(
  { rules, identities }: Services,
  { product, user }: ImportRequest,
): Promise<Refusal | undefined> {
  if (rules.catalog.get(product)?.type === 'consumable') return CONSUMABLE;
  return user !== undefined && (await identities.erasedSince(user, 0)) ? ERASED : undefined;
}

async function recordRow(
  services: Services,
  row: ImportRequest,
  userId: string | undefined,
): Promise<Result> {
  const refused = await whyNotRecorded(services, row);
  if (refused && !row.payments) return { response: refused };
  const token = await tokenOf(services, row);
  if (typeof token !== 'string') return { response: token };
  const receipt = { platform: row.store, token, productId: row.product };
  // Its payments still count in the revenue, under the id that the store gives the purchase.
  if (refused) return { response: refused, receipt, found: await lookUpReceipt(services, receipt, '') };
  return claimRow(services, row, receipt, userId);
}

function asThrottle(error: unknown): never {
  const seconds = error instanceof StoreUnavailableError ? error.retryAfterSeconds : undefined;
  throw seconds === undefined ? error : new ThrottledError('The store asked for a pause', seconds);
}

export async function importPurchase(real: Services, row: ImportRequest): Promise<ImportResponse> {
  if (real.stores[row.store].tokenIsTransactionId && row.token.length > MAX_APPLE_ID_LENGTH) {
    throw new AdminError('INVALID_REQUEST', 'token is too long for an Apple transaction id', 'token');
  }
  const services = row.dryRun ? dryRun(real) : real;
  const userId =
    row.user === undefined || isAnonymous(row.user) ? undefined : await customerIdOf(services, row.user);
  const { response, receipt, found, record } = await recordRow(services, row, userId).catch(asThrottle);
  if (!row.payments) return response;
  return {
    ...response,
    paymentsSaved: receipt !== undefined && (await importPayments(services, row, receipt, found)),
    access: await accessAfterImport(services, userId, record, response.accepted ? '' : response.message),
  };
}
