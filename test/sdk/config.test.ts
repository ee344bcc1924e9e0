import { expect, test } from 'vitest';
import { createIAP, errorHint, isIAPError } from '../../sdk/src/index.ts';

const backend = { baseUrl: 'https://api.example.com', getAuthHeaders: () => ({}) };
const ads = { id: 'remove_ads', type: 'product' };
const paths = { verifyApple: '/a', entitlements: '/e', restore: '/r' };

function errorFrom(config) {
  try {
    return createIAP(config);
  } catch (error) {
    return error;
  }
}

test.each([
  [undefined, 'needs a config object'],
  [{}, 'backend.baseUrl is required'],
  [{ backend: { ...backend, baseUrl: 'api.example.com' } }, 'backend.baseUrl must be an http(s) URL'],
  [{ backend: { baseUrl: backend.baseUrl } }, 'backend.getAuthHeaders is required'],
  [{ backend: { ...backend, retries: 6 } }, 'backend.retries must be a whole number from 0 to 5'],
  [{ backend: { ...backend, timeoutMs: 0 } }, 'backend.timeoutMs'],
  [
    { backend: { ...backend, endpoints: { ...paths, verifyApple: undefined } } },
    'verifyApple or verifyGoogle',
  ],
  [{ backend: { ...backend, endpoints: paths } }, 'products is required'],
  [{ backend: { adapter: {} } }, 'backend.adapter must be an object with verifyApple'],
  [{ backend, products: [ads, ads] }, 'products[1].id repeats "remove_ads"'],
  [{ backend, products: [{ ...ads, type: 'subs' }] }, 'products[0].type'],
  [{ backend, products: [{ ...ads, androidPlans: ['monthly'] }] }, 'products[0].androidPlans'],
  [{ backend, products: [{ ...ads, stores: 'apple' }] }, 'products[0].stores'],
  [{ backend, guests: 'yes' }, 'config.guests must be true or false'],
  [
    { backend: { ...backend, endpoints: paths }, products: [ads], guests: true },
    'guests needs the endpoints',
  ],
  [{ backend, storage: { type: 'custom' } }, 'storage.adapter is required'],
  [{ backend, options: { recoveryMaxBatch: 0 } }, 'options.recoveryMaxBatch'],
  [{ backend, options: { logLevel: 'loud' } }, 'options.logLevel must be one of'],
  [{ verification: { mode: 'local' } }, 'verification.mode "local" is not supported'],
])('%j is rejected at once: %s', (config, cause) => {
  const error = errorFrom(config);
  expect(isIAPError(error)).toBe(true);
  expect(error).toMatchObject({ code: 'INVALID_CONFIG', message: expect.stringContaining(cause) });
});

test.each([
  'purchase',
  'restorePurchases',
  'refresh',
  'getProducts',
  'getStorefront',
  'getBalances',
  'manageSubscriptions',
  'redeemOfferCode',
])('%s() needs an instance that is ready', async (method) => {
  const iap = createIAP({ backend, products: [ads] });
  const error = await iap[method]({ productId: ads.id }).catch((thrown) => thrown);
  expect([error.code, iap.getEntitlements()]).toEqual(['NOT_INITIALIZED', []]);
  expect(errorHint(error.code)).toContain('initialize()');

  await iap.destroy();
  await expect(iap.initialize()).rejects.toThrow('destroyed');
});
