import { paidCharges, refund } from '../../controls/refunds.ts';
import type { Context } from '../../model/context.ts';
import { DAY_MS, ordersOf } from '../../model/queries.ts';
import { listVoidedPurchases } from '../api.ts';
import { type Order, orderPayload } from '../order-payload.ts';
import { failUnless } from './errors.ts';
import type { Endpoint } from './request.ts';

const REFUNDABLE_MS = 3 * 365 * DAY_MS;

export const listVoided: Endpoint = ({ context, parameters }) => {
  const digits = (name: string): string | undefined => {
    const value = parameters[name];
    failUnless(
      value === undefined || /^\d{1,15}$/.test(String(value)),
      'invalidValue',
      `Invalid value at '${name}'`,
    );
    return value === undefined ? undefined : String(value);
  };
  const type = Number(digits('type') ?? 0);
  failUnless(type === 0 || type === 1, 'invalidValue', "Invalid value at 'type'");
  const { voidedPurchases, tokenPagination } = listVoidedPurchases(context, {
    startTime: digits('startTime'),
    endTime: digits('endTime'),
    type,
    maxResults: Math.min(Number(digits('maxResults') ?? 0) || 1000, 1000),
    pageToken: parameters.token ? String(parameters.token) : undefined,
    includePartial: parameters.includeQuantityBasedPartialRefund === 'true',
  });
  // Google's JSON leaves out an empty list.
  return { tokenPagination, voidedPurchases: voidedPurchases.length > 0 ? voidedPurchases : undefined };
};

export const getOrder: Endpoint = ({ context, parameters }) =>
  orderPayload(context, findOrder(context, parameters.orderId));

/** One unknown id fails the whole call. */
export const batchGetOrders: Endpoint = ({ context, parameters }) => {
  const ids = [parameters.orderIds ?? []].flat();
  failUnless(ids.length >= 1 && ids.length <= 1000, 'invalidValue', 'Give from 1 to 1000 order IDs.');
  failUnless(new Set(ids).size === ids.length, 'invalidValue', 'The order IDs must be distinct.');
  return { orders: ids.map((id) => orderPayload(context, findOrder(context, id))) };
};

function findOrder({ db }: Context, id: unknown): Order {
  const purchase = db.byOrder(String(id));
  const order = purchase && ordersOf(purchase).find(({ charge }) => charge.id === id);
  failUnless(order && !purchase.otherApp, 'notFound', 'The order was not found.');
  return { purchase, ...order };
}

/** Without `revoke` the user keeps the purchase, and Google neither lists nor reports the refund. */
export const refundOrder: Endpoint = ({ context, notifier, parameters }) => {
  const { purchase, charge } = findOrder(context, parameters.orderId);
  const period = paidCharges(purchase).indexOf(charge);
  failUnless(
    !charge.refund && !charge.refundedWithoutRevoking,
    'invalidPurchaseState',
    'The order is already refunded.',
  );
  failUnless(
    charge.at > context.now() - REFUNDABLE_MS,
    'invalidPurchaseState',
    'The order is more than 3 years old.',
  );
  if (parameters.revoke === 'true') {
    notifier.saveAndSend(purchase, refund(context, purchase, { reason: 'developer', period }));
  } else {
    charge.refundedWithoutRevoking = { at: context.now() };
    context.db.save(purchase);
  }
  return undefined;
};
