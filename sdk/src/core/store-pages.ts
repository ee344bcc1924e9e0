import { iapError, toIAPError } from '../errors.ts';
import type { Capabilities } from '../native/store.ts';
import type { Context } from './context.ts';

export async function getCapabilities(context: Context): Promise<Capabilities> {
  const store = await context.store().catch(() => undefined);
  return {
    androidOffers: false,
    replacement: false,
    promotionalOffers: false,
    winBackOffers: false,
    ...store?.capabilities,
    manageSubscriptions: !!store?.manageSubscriptions,
    redeemOfferCode: !!store?.redeemOfferCode,
    sync: !!store?.sync,
  };
}

export async function openStorePage(
  context: Context,
  page: 'manageSubscriptions' | 'redeemOfferCode',
  productId?: string,
): Promise<void> {
  const store = await context.store();
  if (!store) throw iapError('PLATFORM_NOT_SUPPORTED', "The store's pages need iOS or Android.");
  if (!store[page]) throw iapError('FEATURE_NOT_SUPPORTED', `The native library has no ${page} here.`);
  try {
    await store[page](productId);
  } catch (cause) {
    throw toIAPError(cause, 'STORE_ERROR', 'The store did not open its page.');
  }
}
