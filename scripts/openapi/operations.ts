import * as z from 'zod/mini';
import { ADMIN_ROUTES, type AdminRoute } from '../../shared/contract/admin.ts';
import type { AdminRole } from '../../shared/contract/admin-keys.ts';
import { NOTIFICATION_PATHS, PATHS, VALIDATE_PATH, WEBHOOK_PATH } from '../../shared/contract/paths.ts';
import * as requests from '../../shared/contract/requests.ts';
import * as responses from '../../shared/contract/responses.ts';
import { validateRequest, validateResponse } from '../../shared/contract/validate.ts';

export interface Operation extends Omit<AdminRoute, 'role'> {
  /** Only an admin route has one. */
  role?: AdminRole;
  tag: 'app' | 'attesto' | 'stores' | 'admin';
  /** A caller needs any one of these. */
  security: Record<string, []>[];
  /** Each `error` with its status. */
  errors: Record<string, number>;
}

export const webhookRequest = z.looseObject({
  eventId: z.string(),
  event: z.string(),
  source: z.enum(['apple', 'google']),
  data: z.looseObject({}),
});
export const appleWebhookRequest = z.looseObject({ signedPayload: z.string() });
export const googleWebhookRequest = z.looseObject({
  message: z.looseObject({ data: z.string(), messageId: z.string() }),
});
export const webhookResponse = z.object({ queued: z.boolean(), reason: z.optional(z.string()) });

const ALWAYS = { UNAUTHENTICATED: 401, PAYLOAD_TOO_LARGE: 413, INTERNAL: 500, UNAVAILABLE: 503 };
const WITH_STORE = { ...ALWAYS, INVALID_REQUEST: 400, STORE_UNAVAILABLE: 503 };

const APP = { tag: 'app', security: [{ userToken: [] }], errors: ALWAYS } satisfies Partial<Operation>;
const UNLINKED = { ...ALWAYS, GUEST_LINKED: 401 };
const SUBMIT = { ...APP, method: 'POST', errors: { ...WITH_STORE, ...UNLINKED, THROTTLED: 429 } } as const;

const WEBHOOK = {
  method: 'POST',
  response: webhookResponse,
  errors: { BAD_SIGNATURE: 401, PAYLOAD_TOO_LARGE: 413, INTERNAL: 500, UNAVAILABLE: 503 },
} as const;

function get(path: string, summary: string, response: z.ZodMiniType): Operation {
  return { ...APP, method: 'GET', path, summary, response };
}

const adminOperations = Object.entries<AdminRoute>(ADMIN_ROUTES).map(
  ([action, route]): [string, Operation] => [
    `admin${capitalised(action)}`,
    {
      ...route,
      tag: 'admin',
      security: [{ adminKey: [] }],
      errors: { ...WITH_STORE, ...(route.role !== 'read' && { FORBIDDEN: 403 }), ...route.errors },
    },
  ],
);

export function capitalised(name: string): string {
  return name.charAt(0).toUpperCase() + name.slice(1);
}

/** By operation id. */
export const OPERATIONS: Record<string, Operation> = {
  health: {
    ...get('/health', 'Check that the API is up', responses.healthResponse),
    security: [],
    errors: {},
  },
  verifyApple: {
    ...SUBMIT,
    path: PATHS.verifyApple,
    summary: 'Verify an App Store purchase',
    request: requests.verifyAppleRequest,
    response: responses.verifyResponse,
  },
  verifyGoogle: {
    ...SUBMIT,
    path: PATHS.verifyGoogle,
    summary: 'Verify a Google Play purchase',
    request: requests.verifyGoogleRequest,
    response: responses.verifyResponse,
  },
  restore: {
    ...SUBMIT,
    path: PATHS.restore,
    summary: "Verify all of a device's purchases",
    request: requests.restoreRequest,
    response: responses.restoreResponse,
  },
  entitlements: get(
    PATHS.entitlements,
    'What the user has paid for, right now, and the status of their subscriptions',
    responses.entitlementsResponse,
  ),
  products: {
    ...get(PATHS.products, 'The products on offer to the user', responses.productsResponse),
    query: requests.productsQuery,
    errors: { ...ALWAYS, INVALID_REQUEST: 400 },
  },
  balances: { ...get(PATHS.balances, "The user's credits", responses.balancesResponse), errors: UNLINKED },
  uuid: {
    ...APP,
    method: 'POST',
    path: PATHS.uuid,
    summary: "Get or create the UUID to put on the user's purchases. Idempotent",
    response: responses.uuidResponse,
    errors: UNLINKED,
  },
  appleOffer: {
    ...APP,
    method: 'POST',
    path: PATHS.appleOffer,
    summary: "Sign one of Apple's promotional offers for the user. It needs a product with appleOffers",
    request: requests.appleOfferRequest,
    response: responses.appleOfferResponse,
    errors: { ...WITH_STORE, ...UNLINKED, OFFER_NOT_ALLOWED: 403 },
  },
  guests: {
    ...APP,
    method: 'POST',
    path: PATHS.guests,
    summary: "Make a guest, or renew a guest's token. It needs auth.guests",
    security: [],
    request: requests.guestRequest,
    response: responses.guestResponse,
    errors: {
      INVALID_REQUEST: 400,
      INVALID_GUEST_TOKEN: 400,
      PAYLOAD_TOO_LARGE: 413,
      INTERNAL: 500,
      UNAVAILABLE: 503,
    },
  },
  link: {
    ...APP,
    method: 'POST',
    path: PATHS.link,
    summary: 'Move all that a guest has to the signed-in user. Idempotent. It needs auth.guests',
    request: requests.linkRequest,
    response: responses.entitlementsResponse,
    errors: {
      ...ALWAYS,
      INVALID_REQUEST: 400,
      INVALID_GUEST_TOKEN: 400,
      SIGN_IN_REQUIRED: 403,
      GUEST_LINKED: 409,
    },
  },
  validate: {
    ...APP,
    method: 'POST',
    path: VALIDATE_PATH,
    summary:
      'Validate a receipt for cordova-plugin-purchase. The user token is optional if validate.access is "public"',
    security: [...APP.security, {}],
    request: validateRequest,
    response: validateResponse,
    errors: { UNAUTHENTICATED: 401, GUEST_LINKED: 401, THROTTLED: 429, UNAVAILABLE: 503 },
  },
  webhook: {
    ...WEBHOOK,
    tag: 'attesto',
    path: WEBHOOK_PATH,
    summary: 'Receive a store notification from Attesto. Idempotent by eventId',
    security: [{ attestoSignature: [] }],
    request: webhookRequest,
  },
  appleWebhook: {
    ...WEBHOOK,
    tag: 'stores',
    path: NOTIFICATION_PATHS.apple,
    summary: 'Receive an App Store Server Notification V2, which carries its own signature. Idempotent',
    security: [],
    request: appleWebhookRequest,
  },
  googleWebhook: {
    ...WEBHOOK,
    tag: 'stores',
    path: NOTIFICATION_PATHS.google,
    summary: "Receive Google Play's notification as an authenticated Pub/Sub push. Idempotent",
    security: [{ pubSubToken: [] }],
    request: googleWebhookRequest,
  },
  ...Object.fromEntries(adminOperations),
};
