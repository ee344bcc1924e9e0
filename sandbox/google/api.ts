// The Play Developer API's look-ups. `undefined` means not found.
import type { Context } from '../model/context.ts';
import type { Charge, Purchase } from '../model/purchase.ts';
import { DAY_MS, ordersOf, unbundled } from '../model/queries.ts';
import {
  type ProductPayload,
  productPayload,
  type SubscriptionPayload,
  subscriptionPayload,
} from './payloads.ts';

/** Google responds with 400. */
export class GoogleBadRequest extends Error {}

export interface VoidedRequest {
  startTime?: string;
  endTime?: string;
  type?: 0 | 1;
  maxResults?: number;
  pageToken?: string;
  includePartial?: boolean;
}

interface Void {
  token: string;
  charge: Charge;
  refund: NonNullable<Charge['refund']> & { quantity?: number };
}

interface Page {
  from: number;
  to: number;
  offset: number;
}

const LOOK_BACK_MS = 30 * DAY_MS;
const CAUSES = {
  other: { voidedSource: 0, voidedReason: 0 },
  familySharing: { voidedSource: 0, voidedReason: 0 },
  assignment: { voidedSource: 0, voidedReason: 0 },
  developer: { voidedSource: 1, voidedReason: 0 },
  appIssue: { voidedSource: 1, voidedReason: 3 },
  chargeback: { voidedSource: 2, voidedReason: 7 },
};

export function getSubscription(context: Context, token: string): SubscriptionPayload | undefined {
  const purchase = findPurchase(context, token);
  if (purchase?.type !== 'subscription') return undefined;
  const agreement = purchase.agreements.find((candidate) => candidate.token === token);
  return agreement && subscriptionPayload(context, purchase, agreement);
}

/** Of a bundle, it gives the product that was asked for. */
export function getProduct(context: Context, token: string, productId: string): ProductPayload | undefined {
  const purchase = findPurchase(context, token);
  if (!purchase || purchase.type === 'subscription') return undefined;
  return productPayload(unbundled(purchase).find(({ charge }) => charge.productId === productId) ?? purchase);
}

/** Google responds with 400, not 404, to text that can't be a purchase token. */
export function findPurchase(context: Context, token: string): Purchase | undefined {
  if (!/^[a-z]+\.[\w-]+$/.test(token)) throw new GoogleBadRequest();
  const purchase = context.db.byToken('google', token);
  return purchase?.otherApp ? undefined : purchase;
}

/** Oldest first. Subscriptions are listed only with `type: 1`, and partial refunds only on request. */
export function listVoidedPurchases(context: Context, request: VoidedRequest) {
  const { from, to, offset } = request.pageToken
    ? readPageToken(request.pageToken)
    : firstPage(request, context.now());
  const voids = context.db
    .all()
    .filter(({ store, otherApp }) => store === 'google' && !otherApp)
    .filter(({ type }) => request.type === 1 || type !== 'subscription')
    .flatMap((purchase) => [
      ...(request.includePartial ? partialVoidsOf(purchase) : []),
      ...voidsOf(purchase),
    ])
    .filter(({ refund }) => refund.at >= from && refund.at <= to)
    .sort((a, b) => a.refund.at - b.refund.at);
  const end = offset + (request.maxResults ?? 1000);
  const nextPageToken = Buffer.from(`${from}:${to}:${end}`).toString('base64url');
  return {
    voidedPurchases: voids.slice(offset, end).map(({ token, charge, refund }) => ({
      kind: 'androidpublisher#voidedPurchase',
      purchaseToken: token,
      orderId: charge.id,
      ...CAUSES[refund.reason],
      purchaseTimeMillis: String(charge.at),
      voidedTimeMillis: String(refund.at),
      voidedQuantity: refund.quantity,
    })),
    tokenPagination: end < voids.length ? { nextPageToken } : undefined,
  };
}

/** The refund that takes the last of a quantity is a whole void, with no `voidedQuantity`. */
function voidsOf(purchase: Purchase): Void[] {
  return ordersOf(purchase).flatMap(({ token, charge }) =>
    charge.refund ? [{ token, charge, refund: charge.refund }] : [],
  );
}

function partialVoidsOf(purchase: Purchase): Void[] {
  if (purchase.type === 'subscription') return [];
  const { token, charge, partialRefunds = [] } = purchase;
  return partialRefunds.map((refund) => ({ token, charge, refund }));
}

function firstPage({ startTime, endTime }: VoidedRequest, now: number): Page {
  const from = Number(startTime ?? now - LOOK_BACK_MS);
  const to = Number(endTime ?? now);
  if (from < now - LOOK_BACK_MS) throw new GoogleBadRequest('startTime is more than 30 days ago');
  if (to > now) throw new GoogleBadRequest('endTime lies in the future');
  return { from, to, offset: 0 };
}

/** A page token holds its date range: Google ignores the dates sent along with one. */
function readPageToken(token: string): Page {
  const match = /^(-?\d+):(\d+):(\d+)$/.exec(Buffer.from(token, 'base64url').toString());
  if (!match) throw new GoogleBadRequest('pageToken is not valid');
  return { from: Number(match[1]), to: Number(match[2]), offset: Number(match[3]) };
}
