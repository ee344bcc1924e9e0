import * as z from 'zod/mini';
import en from 'zod/v4/locales/en.js';
import { ControlError } from '../model/errors.ts';

const CENTURY_MS = 100 * 365 * 86_400_000;

const name = z.string().check(z.minLength(1), z.maxLength(200));
const store = z.enum(['apple', 'google']);
const flag = z.optional(z.boolean());
const durationMs = z.optional(z.int().check(z.positive(), z.lte(CENTURY_MS)));
const count = z.optional(z.int().check(z.positive(), z.lte(1_000_000)));
/** In whole units, such as 9.99. */
const price = z.optional(z.number().check(z.positive(), z.lte(10_000_000)));
const noOptions = z.strictObject({});
const offer = z.optional(
  z.strictObject({
    kind: z.enum(['trial', 'intro', 'promotional', 'code', 'win-back']),
    id: z.optional(name),
    periodMs: durationMs,
    // Not strict, so that Paidup's `withOffer` can be passed as it is.
    signature: z.optional(
      z.object({ keyIdentifier: name, nonce: name, signature: name, timestamp: z.int() }),
    ),
    jws: z.optional(z.string().check(z.minLength(1))),
  }),
);
/** Counts from 0, or back from -1. */
const period = z.optional(z.int());
/** One of a period's transactions, where seats were added. It counts as `period` does. */
const transaction = z.optional(z.int());

/** The options of the controls that act on one purchase. */
export const purchaseInputs = {
  renew: z.strictObject({ early: flag }),
  cancel: z.strictObject({
    reason: z.optional(z.enum(['user', 'developer', 'billing', 'priceIncrease', 'unavailable'])),
    survey: z.optional(
      z.enum(['NOT_ENOUGH_USAGE', 'TECHNICAL_ISSUES', 'COST_RELATED', 'FOUND_BETTER_APP', 'OTHERS']),
    ),
  }),
  resume: noOptions,
  failPayment: z.strictObject({ grace: flag, graceMs: durationMs }),
  recover: noOptions,
  endGrace: noOptions,
  expire: noOptions,
  pause: z.strictObject({ forMs: durationMs }),
  extend: z.strictObject({ byMs: durationMs }),
  priceIncrease: z.strictObject({ accepted: flag }),
  changePlan: z.strictObject({
    productId: z.optional(name),
    planId: z.optional(name),
    periodMs: durationMs,
    price,
    offer,
    when: z.optional(z.enum(['now', 'renewal'])),
    mode: z.optional(
      z.enum([
        'WITH_TIME_PRORATION',
        'CHARGE_PRORATED_PRICE',
        'CHARGE_FULL_PRICE',
        'WITHOUT_PRORATION',
        'DEFERRED',
      ]),
    ),
    uuid: z.optional(z.nullable(name)),
    pending: flag,
    stale: flag,
  }),
  resubscribe: z.strictObject({
    uuid: z.optional(z.nullable(name)),
    outsideApp: flag,
    productId: z.optional(name),
    planId: z.optional(name),
    periodMs: durationMs,
    price,
    offer,
  }),
  addOn: z.strictObject({ productId: name }),
  topUp: z.strictObject({ uuid: z.optional(name) }),
  completePending: noOptions,
  cancelPending: noOptions,
  refund: z.strictObject({
    period,
    transaction,
    quantity: count,
    percent: z.optional(z.int().check(z.gte(1), z.lte(99))),
    reason: z.optional(z.enum(['other', 'appIssue', 'chargeback'])),
    stale: flag,
    revoke: flag,
  }),
  restoreCopy: z.strictObject({ notify: flag }),
  reverseRefund: z.strictObject({ period, transaction }),
  addSeats: z.strictObject({ seats: count }),
  refundSeats: z.strictObject({ seats: count }),
  requestConsumption: z.strictObject({
    reason: z.optional(
      z.enum(['UNINTENDED_PURCHASE', 'FULFILLMENT_ISSUE', 'UNSATISFIED_WITH_PURCHASE', 'LEGAL', 'OTHER']),
    ),
  }),
  revoke: noOptions,
  acknowledge: noOptions,
  consume: noOptions,
  forget: z.strictObject({ token: z.optional(z.string()) }),
  notify: z.strictObject({ apple: z.optional(name), google: z.optional(z.int()) }),
};

/** The arguments of the other controls. */
export const storeInputs = {
  buy: z.strictObject({
    store,
    productId: name,
    planId: z.optional(name),
    type: z.optional(z.enum(['subscription', 'product', 'consumable', 'non-renewing'])),
    uuid: z.optional(name),
    account: z.optional(name),
    quantity: count,
    price,
    currency: z.optional(z.string().check(z.regex(/^[A-Z]{3}$/, 'Expected an ISO 4217 code, such as EUR'))),
    country: z.optional(
      z.string().check(z.regex(/^[A-Z]{2}$/, 'Expected an ISO 3166 alpha-2 code, such as DE')),
    ),
    pending: flag,
    sandbox: flag,
    familyShared: flag,
    seats: count,
    assigned: flag,
    bundle: z.optional(z.array(name).check(z.minLength(1), z.maxLength(49))),
    otherApp: flag,
    prepaid: flag,
    group: z.optional(name),
    periodMs: durationMs,
    purchasedAt: z.optional(z.int().check(z.positive())),
    trial: flag,
    offer,
  }),
  receipts: z.strictObject({ account: z.optional(name), handle: z.optional(name), store: z.optional(store) }),
  truth: z.strictObject({ account: z.optional(name), handle: z.optional(name) }),
  payments: z.strictObject({ account: z.optional(name) }),
  eligibility: z.strictObject({ account: name, store, productId: name }),
  testNotification: z.strictObject({ store }),
  holdWebhooks: noOptions,
  heldWebhooks: noOptions,
  releaseWebhooks: z.strictObject({ discard: flag }),
  // Not strict, so that a webhook from the log can be passed as it is.
  deliver: z.object({ eventId: name }),
  dropNext: z.strictObject({ count: z.optional(z.int().check(z.nonnegative())) }),
  repeatLast: noOptions,
  webhookLog: noOptions,
  setFaults: z.strictObject({
    down: flag,
    rateLimited: flag,
    retryAfterSeconds: z.optional(z.int().check(z.positive(), z.lte(1_000_000))),
    refuseKey: flag,
    latencyMs: z.optional(z.int().check(z.nonnegative(), z.lte(600_000))),
    storeRateLimited: flag,
    noAppAppleId: flag,
    appleUnreleased: flag,
    googleNoPermission: flag,
  }),
  calls: noOptions,
  resetCalls: noOptions,
};

type Inputs = typeof purchaseInputs & typeof storeInputs;
export type PurchaseControlName = keyof typeof purchaseInputs;
export type StoreControlName = keyof typeof storeInputs;
export type Input<Name extends keyof Inputs> = z.infer<Inputs[Name]>;

const english = en().localeError;

export function checkInput<T>(schema: z.ZodMiniType<T>, value: unknown): z.core.util.SafeParseResult<T> {
  return schema.safeParse(value, { error: english });
}

export function parseInput<T>(schema: z.ZodMiniType<T>, value: unknown): T {
  const result = checkInput(schema, value ?? {});
  if (result.success) return result.data;
  const causes = result.error.issues.map(({ path, message }) =>
    path.length ? `${path.join('.')}: ${message}` : message,
  );
  throw new ControlError(causes.join('; '));
}
