import type { Amounts } from './amounts.ts';
import type { DateRange } from './calendar.ts';

export interface Churn {
  /** From 0 to 1, as a rule. It can be negative or above 1. Null if none were active at the start. */
  rate: number | null;
  activeAtStart: number;
  expired: number;
  resubscribed: number;
}

export interface TrialConversion {
  /** From 0 to 1. Null if no trial started. */
  rate: number | null;
  started: number;
  converted: number;
  /** These are still running, so the rate may rise. */
  pending: number;
}

export interface PriceCounts {
  payments: number;
  refunds: number;
  activeSubscriptions: number;
}

export interface Figures extends DateRange {
  /** The moment at which subscriptions, trials and MRR were counted: the end of `to`, or now if that is sooner. */
  asOf: string;
  activeSubscriptions: number;
  activeTrials: number;
  mrr: Amounts;
  /** Net of refunds. */
  revenue: Amounts;
  /** Positive. */
  refunds: Amounts;
  /** How many there were. Free trials are not payments. */
  payments: number;
  churn: Churn;
  trialConversion: TrialConversion;
  /** These are missing from the amounts. */
  unknownPrice: PriceCounts;
  /** These are in the amounts at their plan's list price. */
  estimatedPrice: PriceCounts;
}
