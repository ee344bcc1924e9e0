import * as z from 'zod/mini';
import { entitlement } from './responses.ts';
import { price } from './transactions.ts';

export const eventType = z.enum([
  'purchased',
  'renewed',
  'cancelled',
  'billing_issue',
  'expired',
  'refunded',
  'transferred',
  'granted',
  'balance_changed',
  'consumption_requested',
  'linked',
]);
export type EventType = z.infer<typeof eventType>;

/** Set when an event is not the plain case of its type. */
export const eventReason = z.enum(['plan_change', 'extended', 'auto_renew_on', 'refund_reversed']);
export type EventReason = z.infer<typeof eventReason>;

const balances = z.record(z.string(), z.int());

/** What the app's own servers receive, in the envelope that Standard Webhooks recommends. */
export const outgoingEvent = z.object({
  id: z.string(),
  type: eventType,
  timestamp: z.iso.datetime(),
  data: z.object({
    userId: z.string(),
    reason: z.optional(eventReason),
    /** Absent when a balance changed by a spend, a credit or a link. */
    purchase: z.optional(
      z.object({
        id: z.string(),
        version: z.int(),
        store: z.string(),
        productId: z.optional(z.string()),
        /** Google's base plan. */
        planId: z.optional(z.string()),
        status: z.string(),
        expiresAt: z.nullable(z.iso.datetime()),
        sandbox: z.boolean(),
        /** Of the newest payment. Null when it is not known. */
        price: z.optional(z.nullable(price)),
        trial: z.optional(z.boolean()),
      }),
    ),
    transfer: z.optional(z.object({ from: z.string(), to: z.string() })),
    /** The guest who signed in as `userId`. */
    link: z.optional(z.object({ guestId: z.string() })),
    balance: z.optional(z.object({ sequence: z.int(), sandbox: z.boolean(), change: balances, balances })),
    /** The buyer has asked Apple for a refund, and Apple asks how the purchase was used. */
    consumptionRequest: z.optional(
      z.object({ transactionId: z.string(), reason: z.optional(z.string()), respondBy: z.iso.datetime() }),
    ),
    entitlements: z.array(entitlement),
  }),
});
export type OutgoingEvent = z.infer<typeof outgoingEvent>;
