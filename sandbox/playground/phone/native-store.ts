import {
  type ConfiguredProduct,
  IAPError,
  type NativeProduct,
  type NativePurchaseRequest,
  type NativeStore,
  type NativeTransaction,
  type ReplacementMode,
} from '../../../sdk/src/index.ts';
import { entitlementKeysOf } from '../../../shared/domain/catalog.ts';
import type { Receipt } from '../../client.ts';
import { describe, planTitleOf, STORE_NAMES, titleOf } from '../format.ts';
import type { CatalogProduct, StoreName, Visit } from '../protocol.ts';
import type { Purchase } from '../store/actions.ts';
import type { StoreSession } from '../store/session.ts';
import { periodOf, priceOf } from './prices.ts';
import { showPaymentSheet } from './screen.ts';

const GOOGLE_MODES = {
  'with-time-proration': 'WITH_TIME_PRORATION',
  'charge-prorated-price': 'CHARGE_PRORATED_PRICE',
  'charge-full-price': 'CHARGE_FULL_PRICE',
  'without-proration': 'WITHOUT_PRORATION',
  deferred: 'DEFERRED',
} as const satisfies Record<ReplacementMode, string>;

/** In a catalog without groups, subscriptions that share an entitlement are taken for one group. */
function areAlternatives(a: CatalogProduct | undefined, b: CatalogProduct | undefined): boolean {
  if (a?.type !== 'subscription' || b?.type !== 'subscription') return false;
  if (a.group || b.group) return a.group === b.group;
  return entitlementKeysOf(a).some((key) => entitlementKeysOf(b).includes(key));
}

interface Options {
  visit: Visit;
  session: StoreSession;
  buyer(): string;
  onFinish(): void;
}

/** The SDK's port for the native store, on the sandbox store. All of the app's users share its store account. */
export function sandboxNativeStore(
  platform: StoreName,
  { visit, session, buyer, onFinish }: Options,
): NativeStore {
  const { controls } = session;
  const account = `${visit.id}-${platform}`;
  const listed = (): Promise<Receipt[]> => controls.receipts({ account });
  const entryOf = (id: string): CatalogProduct | undefined =>
    visit.products.find((product) => product.id === id);

  function listingOf(product: ConfiguredProduct): NativeProduct {
    const { id, type, androidPlanId, androidPlans = androidPlanId ? [{ id: androidPlanId }] : [] } = product;
    const entry = entryOf(id);
    const planIds = platform === 'google' ? androidPlans.map((plan) => plan.id) : [undefined];
    const plans = planIds.map((planId) => ({
      id: planId ?? null,
      period: periodOf(id, planId).period,
      ...priceOf(visit.products, product, planId),
      offers: [],
    }));
    return {
      id,
      type,
      title: titleOf(id),
      description: entry ? describe(entry, planIds[0]) : '',
      ...priceOf(visit.products, product),
      ...(type === 'subscription' && { plans }),
    };
  }

  function toTransaction(receipt: Receipt): NativeTransaction {
    const { productId, token, type, jws, uuid, pending, refunded } = receipt;
    return {
      platform,
      productId,
      token,
      jws,
      productType: type === 'non-renewing' ? 'product' : type,
      packageName: visit.packageName,
      purchaseReference: receipt.originalTransactionId,
      appUserId: uuid,
      purchasedAt: new Date(receipt.purchasedAt).toISOString(),
      state: pending ? 'pending' : refunded ? 'revoked' : 'paid',
      finished: receipt.acknowledged,
    };
  }

  const owned = (): Purchase[] =>
    session.purchases.filter(
      ({ receipt, state }) =>
        receipt.account === account && !['declined', 'expired', 'refunded'].includes(state),
    );

  /** The subscription that a purchase would end. Play is told which, and Apple goes by the group. */
  function replacedBy({ product, replacement }: NativePurchaseRequest): Purchase | undefined {
    return owned().find(({ receipt, state }) =>
      replacement
        ? receipt.token === replacement.token
        : ['active', 'cancelled', 'grace'].includes(state) &&
          areAlternatives(entryOf(receipt.productId), entryOf(product.id)),
    );
  }

  function assertNotOwned({ product: { id, type }, replacement }: NativePurchaseRequest): void {
    if (replacement || type === 'consumable' || entryOf(id)?.duration) return;
    if (owned().some(({ receipt }) => receipt.productId === id))
      throw new IAPError({
        code: 'ALREADY_PURCHASED',
        message: 'This store account already owns the product.',
      });
  }

  return {
    platform,
    capabilities: { replacement: true },
    getPurchases: async () => (await listed()).map(toTransaction),
    getProducts: async (products) => products.map(listingOf),

    async purchase(request) {
      assertNotOwned(request);
      const { product, appUserId: uuid, replacement } = request;
      const productId = product.id;
      const subscription = product.type === 'subscription';
      const planId = subscription && platform === 'google' ? product.androidPlanId : undefined;
      const periodMs = subscription ? periodOf(productId, planId).periodMs : undefined;
      const price = priceOf(visit.products, product, planId).priceString;
      const old = replacedBy(request);

      const title = planTitleOf(visit.products, productId, planId);
      const decision = await showPaymentSheet(STORE_NAMES[platform], title, price, !old);
      if (decision === 'cancel') throw new IAPError({ code: 'USER_CANCELLED', message: 'Cancelled.' });

      const order = { productId, planId, periodMs, uuid };
      if (old) {
        const mode = replacement && GOOGLE_MODES[replacement.mode];
        const description = `Replaces the old plan${mode === 'DEFERRED' ? ' at its next renewal' : ' now'}.`;
        return toTransaction(
          await session.sell(buyer(), description, () =>
            controls.changePlan(old.receipt, { ...order, mode }),
          ),
        );
      }
      const pending = decision === 'later';
      const description = pending ? 'Waits for the payment.' : `Charges ${price}.`;
      return toTransaction(
        await session.sell(buyer(), description, () =>
          controls.buy({ ...order, store: platform, account, pending }),
        ),
      );
    },

    async finish({ token, productType }) {
      const receipt = (await listed()).find((each) => each.token === token);
      if (!receipt) return;
      await (platform === 'google' && productType === 'consumable' ? controls.consume : controls.acknowledge)(
        receipt,
      );
      onFinish();
    },
  };
}
