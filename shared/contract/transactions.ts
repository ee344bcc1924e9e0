import * as z from 'zod/mini';

export const offerKind = z.enum(['trial', 'intro', 'promotional', 'code', 'win-back', 'proration']);
export type OfferKind = z.infer<typeof offerKind>;

/** `amount` is in the currency's minor unit, of which there are 10 to the power of `decimals` in a whole one. */
export const price = z.object({ amount: z.int(), currency: z.string(), decimals: z.int() });
export type Price = z.infer<typeof price>;

/** One payment or one refund. A refund repeats its payment's fields, except `id`, `type`, `time` and the amounts. */
export const transactionRow = z.object({
  id: z.string(),
  type: z.enum(['payment', 'refund']),
  time: z.iso.datetime(),
  purchaseId: z.string(),
  /** The store's transaction or order id. */
  paymentId: z.string(),
  /** The purchase's owner today. Null if it has none, or the request didn't ask for users. */
  userId: z.nullable(z.string()),
  store: z.string(),
  productId: z.string(),
  planId: z.nullable(z.string()),
  /** Passes, and seats that are added in mid-period, are `one-time`. */
  kind: z.enum(['subscription', 'one-time']),
  /** The length of a subscription's period, as an ISO 8601 duration. */
  period: z.nullable(z.string()),
  /** When the period stops being active: later for grace, earlier for a refund or the next payment. Null on a refund. */
  endsAt: z.nullable(z.iso.datetime()),
  /** ISO 3166-1 alpha-2. */
  country: z.nullable(z.string()),
  /** Null with `decimals` when neither amount is known. */
  currency: z.nullable(z.string()),
  decimals: z.nullable(z.int()),
  /** In minor units, for the whole quantity. Negative on a refund, and null when it is not known. */
  amount: z.nullable(z.int()),
  /** What one period costs, for MRR. It differs from `amount` after a prorated plan change. Null on a refund. */
  recurringAmount: z.nullable(z.int()),
  /** `plan` is an estimate: the plan's list price, where the amount paid is not known. */
  priceSource: z.nullable(z.enum(['store', 'import', 'plan'])),
  quantity: z.int(),
  trial: z.boolean(),
  offer: z.nullable(offerKind),
  sandbox: z.boolean(),
});
export type TransactionRow = z.infer<typeof transactionRow>;

export const transactionsQuery = z.object({
  cursor: z.optional(
    z.string().check(z.regex(/^[\da-f](\.[\w-]{1,400})?$/, 'must be a cursor from an earlier response')),
  ),
  /** `true` fills in `userId`, which costs a read for each purchase. */
  users: z.optional(z.enum(['true', 'false'])),
});

/** A purchase's rows are next to each other, oldest first, and never span two pages. Purchases are in no order. */
export const transactionsResponse = z.object({
  transactions: z.array(transactionRow),
  cursor: z.optional(z.string()),
});
