import type { TransactionRow } from '../../contract/transactions.ts';
import { iso } from '../time.ts';
import {
  addRecurring,
  addTo,
  amountsOf,
  hasMonthlyFactor,
  mrrOf,
  type RecurringSums,
  type Sums,
} from './amounts.ts';
import { dateOf } from './calendar.ts';
import type { Figures } from './figures.ts';
import type { PaidPeriod, Period, Trial } from './periods.ts';

/** What is active at a moment, or how that changed since the moment before. */
class Active {
  subscriptions = 0;
  trials = 0;
  unknown = 0;
  estimated = 0;
  recurring: RecurringSums = new Map();

  count({ trial, currency, period, recurringAmount, priceSource }: TransactionRow, sign: 1 | -1): void {
    this[trial ? 'trials' : 'subscriptions'] += sign;
    if (trial) return;
    if (currency === null || recurringAmount === null || !hasMonthlyFactor(period)) {
      this.unknown += sign;
      return;
    }
    addRecurring(this.recurring, currency, period, sign * recurringAmount);
    if (priceSource === 'plan') this.estimated += sign;
  }

  apply(change: Active): void {
    for (const key of ['subscriptions', 'trials', 'unknown', 'estimated'] as const) this[key] += change[key];
    for (const [currency, byPeriod] of change.recurring)
      for (const [period, amount] of byPeriod) addRecurring(this.recurring, currency, period, amount);
  }
}

/** What happened between two boundaries. */
class Bucket {
  revenue: Sums = new Map();
  refunds: Sums = new Map();
  payments = 0;
  unknown = { payments: 0, refunds: 0 };
  estimated = { payments: 0, refunds: 0 };
  churn = { expired: 0, resubscribed: 0 };
  trials = { started: 0, converted: 0, pending: 0 };
  change = new Active();
}

const share = (part: number, whole: number): number | null => (whole === 0 ? null : part / whole);

/** Adds up the figures between each pair of boundaries. It keeps sums, and no rows. */
export class Series {
  readonly #boundaries: number[];
  readonly #now: number;
  /** The first is for everything before the range. */
  readonly #buckets: Bucket[];

  constructor(boundaries: number[], now: number) {
    this.#boundaries = boundaries;
    this.#now = now;
    this.#buckets = boundaries.map(() => new Bucket());
  }

  addRow({ type, time, trial, amount, currency, priceSource }: TransactionRow): void {
    const bucket = this.#bucketAt(Date.parse(time));
    if (!bucket || trial) return;
    const counted = type === 'refund' ? 'refunds' : 'payments';
    if (type === 'payment') bucket.payments++;
    if (amount === null || currency === null) {
      bucket.unknown[counted]++;
      return;
    }
    if (priceSource === 'plan') bucket.estimated[counted]++;
    addTo(bucket.revenue, currency, amount);
    if (type === 'refund') addTo(bucket.refunds, currency, -amount);
  }

  addPaidPeriod(period: PaidPeriod): void {
    const [first, last] = this.#addPeriod(period);
    if (first && period.resubscribes) first.churn.resubscribed++;
    if (last && period.expires) last.churn.expired++;
  }

  addTrial(trial: Trial): void {
    const [first] = this.#addPeriod(trial);
    if (!first) return;
    first.trials.started++;
    if (trial.converted) first.trials.converted++;
    else if (trial.end > this.#now) first.trials.pending++;
  }

  figures(): Figures[] {
    const active = new Active();
    return this.#buckets.flatMap((bucket, index) => {
      const activeAtStart = active.subscriptions;
      active.apply(bucket.change);
      const [start, end] = [this.#boundaries[index - 1], this.#boundaries[index]];
      if (start === undefined || end === undefined) return [];
      const { churn, trials } = bucket;
      return {
        from: dateOf(start),
        to: dateOf(end - 1),
        asOf: iso(Math.min(end - 1, this.#now)),
        activeSubscriptions: active.subscriptions,
        activeTrials: active.trials,
        mrr: mrrOf(active.recurring),
        revenue: amountsOf(bucket.revenue),
        refunds: amountsOf(bucket.refunds),
        payments: bucket.payments,
        churn: { rate: share(churn.expired - churn.resubscribed, activeAtStart), activeAtStart, ...churn },
        trialConversion: { rate: share(trials.converted, trials.started), ...trials },
        unknownPrice: { ...bucket.unknown, activeSubscriptions: active.unknown },
        estimatedPrice: { ...bucket.estimated, activeSubscriptions: active.estimated },
      };
    });
  }

  /** Gives the buckets in which the period started and ended, if it has by now. */
  #addPeriod({ row, start, end }: Period): (Bucket | undefined)[] {
    const [first, last] = [start, end].map((time) => (time <= this.#now ? this.#bucketAt(time) : undefined));
    first?.change.count(row, 1);
    last?.change.count(row, -1);
    return [first, last];
  }

  /** Undefined after the range. */
  #bucketAt(time: number): Bucket | undefined {
    let [low, high] = [0, this.#boundaries.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (time < (this.#boundaries[middle] as number)) high = middle;
      else low = middle + 1;
    }
    return this.#buckets[low];
  }
}
