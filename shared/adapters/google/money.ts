import * as z from 'zod/mini';
import { type Money, moneyOf } from '../../domain/revenue/money.ts';
import { maybe } from '../payload.ts';

/** Google's Money, which leaves out a zero. A malformed one reads as absent. */
export const money: z.ZodMiniType<Money | undefined> = z.catch(
  z.pipe(
    z.object({
      currencyCode: z.string(),
      units: maybe(z.union([z.string(), z.number()])),
      nanos: maybe(z.number()),
    }),
    z.transform(({ currencyCode, units = 0, nanos = 0 }) =>
      moneyOf(Number(units) * 1e6 + Math.round(nanos / 1000), currencyCode),
    ),
  ),
  undefined,
);

export const regionCode = z.catch(maybe(z.string().check(z.length(2))), undefined);
