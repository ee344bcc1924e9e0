/** The routes that an app calls, relative to the API's base URL. */
export const PATHS = {
  verifyApple: '/api/iap/verify/apple',
  verifyGoogle: '/api/iap/verify/google',
  entitlements: '/api/iap/entitlements',
  restore: '/api/iap/restore',
  products: '/api/iap/products',
  uuid: '/api/iap/uuid',
  balances: '/api/iap/balances',
  appleOffer: '/api/iap/offers/apple',
  guests: '/api/iap/guests',
  link: '/api/iap/link',
} as const;

export const WEBHOOK_PATH = '/attesto-webhook';
/** Where each store sends its notifications when its connection is direct. */
export const NOTIFICATION_PATHS = { apple: '/webhooks/apple', google: '/webhooks/google' } as const;
export const VALIDATE_PATH = '/v1/validate';
