import {
  type ConfiguredProduct,
  IAPError,
  type NativeProduct,
  type NativeStore,
  type NativeTransaction,
} from '@paidup/sdk/react-native';
import { ACCOUNT, control, findSubscription, listReceipts, type Receipt } from './controls';

/** What App Store Connect would hold. */
const LISTINGS: Record<string, { title: string; dollars: number; freeWeek?: boolean }> = {
  basic_monthly: { title: 'Basic', dollars: 4.99 },
  premium_monthly: { title: 'Pro', dollars: 9.99, freeWeek: true },
  coins_100: { title: '100 coins', dollars: 0.99 },
};

const priceOf = (dollars: number) => ({
  priceString: `$${dollars.toFixed(2)}`,
  priceMicros: String(Math.round(dollars * 1e6)),
  currency: 'USD',
});

const eligibilityFor = (productId: string) =>
  control<{ intro: boolean; winBack: boolean }>('eligibility', { ...ACCOUNT, productId });

async function toProduct({ id, type }: ConfiguredProduct): Promise<NativeProduct[]> {
  const listing = LISTINGS[id];
  if (!listing) return [];
  const price = priceOf(listing.dollars);
  const product = { id, type, title: listing.title, description: '', ...price };
  if (type !== 'subscription') return [product];
  const freeWeek = {
    id: null,
    type: 'introductory',
    payment: 'free-trial',
    period: 'P1W',
    periodCount: 1,
    eligibility: (await eligibilityFor(id)).intro ? 'yes' : 'no',
    ...priceOf(0),
  } as const;
  return [
    {
      ...product,
      plans: [{ id: null, period: 'P1M', ...price, offers: listing.freeWeek ? [freeWeek] : [] }],
    },
  ];
}

const toTransaction = (receipt: Receipt): NativeTransaction => ({
  platform: 'apple',
  productId: receipt.productId,
  productType: receipt.type,
  token: receipt.token,
  purchaseReference: receipt.originalTransactionId,
  jws: receipt.jws,
  appUserId: receipt.uuid,
  purchasedAt: new Date(receipt.purchasedAt).toISOString(),
  state: receipt.refunded ? 'revoked' : 'paid',
  finished: receipt.acknowledged,
});

/** As on iOS, an upgrade starts now, and a downgrade at the next renewal. */
async function subscribe(productId: string, uuid: string | undefined): Promise<Receipt> {
  const [held, { intro, winBack: lapsed }] = await Promise.all([
    findSubscription(),
    eligibilityFor(productId),
  ]);
  const offer = intro && LISTINGS[productId]?.freeWeek ? { kind: 'trial' } : undefined;
  if (!held) return control('buy', { ...ACCOUNT, productId, uuid, offer });
  const { handle } = held;
  if (lapsed) return control('resubscribe', { handle, productId, uuid, offer });
  if (held.productId === productId) return held;
  const isUpgrade = (LISTINGS[productId]?.dollars ?? 0) > (LISTINGS[held.productId]?.dollars ?? 0);
  return control('changePlan', { handle, productId, uuid, when: isUpgrade ? 'now' : 'renewal' });
}

/** The App Store, played by the sandbox store. The browser's own dialogs are its sheets. */
export const sandboxStore: NativeStore = {
  platform: 'apple',
  getProducts: async (products) => (await Promise.all(products.map(toProduct))).flat(),
  getPurchases: async () => (await listReceipts()).map(toTransaction),

  async purchase({ product: { id: productId, type }, appUserId: uuid }) {
    if (!confirm(`Sandbox store: buy ${LISTINGS[productId]?.title}?`))
      throw new IAPError({ code: 'USER_CANCELLED', message: 'The user cancelled.' });
    const sale =
      type === 'subscription' ? subscribe(productId, uuid) : control('buy', { ...ACCOUNT, productId, uuid });
    return toTransaction(await sale);
  },

  async finish({ token }) {
    const receipt = (await listReceipts()).find((item) => item.token === token);
    if (receipt) await control('acknowledge', { handle: receipt.handle });
  },

  manageSubscriptions: async () =>
    alert('A phone would open the App Store here. Use the sandbox controls below.'),
};
