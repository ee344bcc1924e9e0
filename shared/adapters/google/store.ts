import { StoreUnavailableError } from '../../application/ports/errors.ts';
import type { Services } from '../../application/ports/services.ts';
import type {
  HistoryPage,
  LookUpResult,
  NotificationHistory,
  Receipt,
  ReceiptStore,
} from '../../application/ports/stores.ts';
import { digest, googlePurchaseId, isGoogleOrderId } from '../../domain/ids.ts';
import { DAY, MINUTE } from '../../domain/time.ts';
import { cursorAfter, nextWindow } from '../history-window.ts';
import { notificationOf } from '../received.ts';
import type { GoogleApi, VoidedOrder } from './api.ts';

/** Anything else, such as an email address or an Apple id, is not sent to Google. */
const PURCHASE_TOKEN = /^(?!\d+$)[\w.-]{20,}$/;
/** Google rejects a start more than 30 days back. */
const LOOK_BACK = 29 * DAY;
export const PARTIAL_REFUND = 2;

export type GoogleDependencies = Pick<Services, 'config' | 'rules' | 'purchases' | 'now'>;

/** Part of a quantity can be refunded several times, and each is queued as the notification that Google sent for it. */
function jobOf({ token, orderId, partialAt }: VoidedOrder): HistoryPage['notifications'][number] {
  if (partialAt === undefined)
    return { type: 'void', id: `void_${digest(token, orderId ?? '')}`, token, orderId };
  const voidedPurchaseNotification = { purchaseToken: token, orderId, refundType: PARTIAL_REFUND };
  const id = `void_${digest(token, orderId ?? '', String(partialAt))}`;
  return notificationOf('google', id, 'voided_purchases', { voidedPurchaseNotification });
}

function voidedPurchases(api: GoogleApi, now: () => number): NotificationHistory {
  return {
    name: 'google-voided',
    description: 'Voided purchases',
    // Google allows 6,000 of these calls a day.
    pagesPerSweep: 5,
    async next(stored) {
      const window = nextWindow(stored, now(), now() - LOOK_BACK);
      const { orders, nextPage } = await api.voided(window);
      return { notifications: orders.map(jobOf), cursor: cursorAfter(window, nextPage, now()) };
    },
  };
}

export async function lookUpProduct(
  api: GoogleApi,
  token: string,
  productId?: string,
): Promise<LookUpResult | undefined> {
  const observation = await api.product(token, productId);
  return observation && { observation };
}

/** Google Play, for one request or job. */
export function googleStore(
  api: GoogleApi,
  { config, rules, purchases, now }: GoogleDependencies,
): ReceiptStore {
  const isForAnotherApp = ({ packageName }: Receipt): boolean =>
    packageName !== undefined && packageName !== config.apps.google?.packageName;

  /** Subscriptions and products have separate calls, and a token doesn't say which it is. */
  async function lookUp(receipt: Receipt): Promise<LookUpResult | undefined> {
    if (isForAnotherApp(receipt)) return undefined;
    const { token, productId } = receipt;
    const hints = [rules.catalog.get(productId)?.type, receipt.type].filter(Boolean);
    const guesses = hints.length > 0 ? hints.map((type) => type === 'subscription') : [true, false];
    let failure: StoreUnavailableError | undefined;
    for (const subscription of new Set(guesses)) {
      try {
        const found = await (subscription ? api.subscription(token) : lookUpProduct(api, token, productId));
        if (found) return found;
      } catch (error) {
        // For a token of the other kind, Google returns an error as often as "not found".
        if (!(error instanceof StoreUnavailableError)) throw error;
        failure = error;
      }
    }
    if (failure) throw failure;
    return undefined;
  }

  return {
    tokenIsTransactionId: false,
    deviceConsumes: true,
    lookUp,

    async recheck({ state }) {
      if (state.store !== 'google' || state.bundledProductId !== undefined) return undefined;
      return state.product
        ? lookUpProduct(api, state.token, state.product.productId)
        : api.subscription(state.token);
    },

    idsOfReceipt: async (receipt) => (isForAnotherApp(receipt) ? [] : [googlePurchaseId(receipt.token)]),

    async idsOfReference(text) {
      const ofOrder = await purchases.idOfOrder(isGoogleOrderId(text) ? text.toUpperCase() : text);
      return [googlePurchaseId(text), ...(ofOrder === undefined ? [] : [ofOrder])];
    },

    async lookUpReference(token, productId) {
      if (!PURCHASE_TOKEN.test(token) || isGoogleOrderId(token)) return [];
      const found =
        productId === undefined
          ? ((await api.subscription(token)) ?? (await lookUpProduct(api, token)))
          : await lookUp({ platform: 'google', token, productId });
      return found ? [found] : [];
    },

    orders: {
      isOrderId: isGoogleOrderId,
      async tokenOnRecord(orderId) {
        const id = await purchases.idOfOrder(orderId);
        const state = id === undefined ? undefined : (await purchases.get(id))?.state;
        return state?.store === 'google' ? state.token : undefined;
      },
    },

    histories: config.apps.google ? [voidedPurchases(api, now)] : [],
    probe: async () => void (await api.voided({ from: now() - 2 * MINUTE, to: now() - MINUTE })),
  };
}
