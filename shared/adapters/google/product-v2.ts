import * as z from 'zod/mini';
import type { NotUnderstood } from '../../application/ports/not-understood.ts';
import type { Bundle, GoogleState } from '../../domain/stores/google/state.ts';
import type { Status } from '../../domain/summary.ts';
import { maybe, object, read, ShapeError, time } from '../payload.ts';
import { regionCode } from './money.ts';
import { accountIn, isAcknowledged, statusOf } from './purchases.ts';

const STATES: Record<string, Status> = { PURCHASED: 'active', CANCELLED: 'abandoned', PENDING: 'pending' };

const lineItem = z.object({
  productId: z.string(),
  productOfferDetails: maybe(
    z.object({
      quantity: maybe(z.int().check(z.gte(1))),
      refundableQuantity: maybe(z.int().check(z.gte(0))),
      consumptionState: maybe(z.string()),
    }),
  ),
});

const productPurchaseV2 = z.object({
  purchaseStateContext: z.object({ purchaseState: z.string() }),
  productLineItem: z.array(lineItem),
  purchaseCompletionTime: maybe(time),
  orderId: maybe(z.string()),
  acknowledgementState: maybe(z.string()),
  obfuscatedExternalAccountId: maybe(z.string()),
  testPurchaseContext: maybe(object),
  regionCode,
});

function itemOf(
  { productId, productOfferDetails = {} }: z.output<typeof lineItem>,
  status: Status,
): Bundle['items'][number] {
  const { quantity = 1, refundableQuantity, consumptionState } = productOfferDetails;
  return {
    productId,
    quantity,
    consumed: consumptionState === undefined ? undefined : consumptionState === 'CONSUMPTION_STATE_CONSUMED',
    unrefunded: status === 'active' ? refundableQuantity : undefined,
  };
}

/** Reads a ProductPurchaseV2. Of a bundle's products, `chooseMain` picks the one for the token's own record. */
export async function googleProductV2(
  resource: unknown,
  token: string,
  observedAt: number,
  chooseMain: (productIds: string[]) => Promise<string | undefined>,
  notUnderstood: NotUnderstood,
): Promise<GoogleState> {
  const found = read(productPurchaseV2, resource, "Google's purchase");
  const status = statusOf(STATES, 'purchaseState', found.purchaseStateContext.purchaseState, notUnderstood);
  const all = found.productLineItem
    .map((item) => itemOf(item, status))
    .sort((a, b) => (a.productId < b.productId ? -1 : 1));
  const mainId = all.length > 1 ? await chooseMain(all.map(({ productId }) => productId)) : undefined;
  const chosen = all.find(({ productId }) => productId === mainId) ?? all[0];
  if (!chosen) throw new ShapeError("Google's purchase has no line item");
  const { unrefunded, ...main } = chosen;
  const items = all.filter(({ productId }) => productId !== main.productId);
  return {
    store: 'google',
    token,
    product: {
      ...main,
      status,
      purchasedAt: found.purchaseCompletionTime,
      orderId: found.orderId,
      account: accountIn(found.obfuscatedExternalAccountId),
      acknowledged: isAcknowledged(found.acknowledgementState),
      test: found.testPurchaseContext && true,
      country: found.regionCode,
      observedAt,
    },
    bundle: items.length > 0 ? { items, observedAt } : undefined,
    unrefunded,
  };
}
