import type { TransactionRow } from '../../contract/transactions.ts';
import { addDuration } from '../duration.ts';
import { addTo, hasMonthlyFactor } from './amounts.ts';
import { type DateRange, dateOf, endOf, startOf } from './calendar.ts';
import { groupBy, type Period } from './periods.ts';

const MOST_RENEWALS = 52;

export interface Renewal {
  /** How many of the cohort have paid for this renewal. */
  paid: number;
  /** `paid` out of the cohort's size, from 0 to 1. */
  rate: number;
  /** False until it has fallen due for the whole cohort. */
  complete: boolean;
}

/** The subscriptions of one length whose first full-price payment was in one month. */
export interface Cohort {
  /** Such as 2026-03. */
  month: string;
  /** An ISO 8601 duration. */
  period: string;
  size: number;
  /** The first renewal, the second and so on, as far as any has fallen due. */
  renewals: Renewal[];
}

interface Members {
  month: string;
  period: string;
  size: number;
  firstStart: number;
  lastStart: number;
  /** How many paid for each renewal. */
  paid: number[];
}

/** A partial refund leaves the period paid for. */
function refundedPayments(rows: TransactionRow[]): Set<string> {
  const refunds = rows.filter(({ type }) => type === 'refund');
  const balances = new Map(refunds.map(({ paymentId }) => [paymentId, 0]));
  for (const { paymentId, amount } of rows)
    if (balances.has(paymentId)) addTo(balances, paymentId, amount ?? 0);
  return new Set([...balances].filter(([, balance]) => balance <= 0).map(([paymentId]) => paymentId));
}

export class Retention {
  readonly #start: number;
  readonly #end: number;
  readonly #now: number;
  readonly #cohorts = new Map<string, Members>();

  constructor({ from, to }: DateRange, now: number) {
    this.#start = startOf(from);
    this.#end = endOf(to);
    this.#now = now;
  }

  /** Takes one purchase. A subscription is counted if its first full-price payment `matches`. */
  add(rows: TransactionRow[], periods: Period[], matches: (row: TransactionRow) => boolean): void {
    const refunded = refundedPayments(rows);
    const paid = periods.filter(({ row, start }) => !row.trial && start <= this.#now);
    for (const subscription of groupBy(paid, ({ row }) => `${row.period} ${row.productId}`)) {
      const index = subscription.findIndex(({ row }) => row.offer === null);
      const first = subscription[index];
      if (!first || !matches(first.row)) continue;
      const kept = subscription.slice(index).filter(({ row }) => !refunded.has(row.paymentId));
      this.#join(first, kept.length - 1);
    }
  }

  /** By period, and then oldest first. */
  cohorts(): Cohort[] {
    const lengthOf = ({ period }: Members): number => addDuration(0, period);
    return [...this.#cohorts.values()]
      .sort(
        (a, b) =>
          lengthOf(a) - lengthOf(b) || a.period.localeCompare(b.period) || a.firstStart - b.firstStart,
      )
      .map((members) => {
        const { month, period, size } = members;
        return { month, period, size, renewals: this.#renewalsOf(members) };
      });
  }

  #join({ row: { period }, start }: Period, renewals: number): void {
    if (start < this.#start || start >= this.#end || !hasMonthlyFactor(period)) return;
    const month = dateOf(start).slice(0, 7);
    const key = `${month} ${period}`;
    const members = this.#cohorts.get(key) ?? {
      month,
      period,
      size: 0,
      firstStart: start,
      lastStart: start,
      paid: [],
    };
    this.#cohorts.set(key, members);
    members.size++;
    members.firstStart = Math.min(members.firstStart, start);
    members.lastStart = Math.max(members.lastStart, start);
    for (let index = 0; index < Math.min(renewals, MOST_RENEWALS); index++)
      members.paid[index] = (members.paid[index] ?? 0) + 1;
  }

  #renewalsOf({ month, period, size, firstStart, lastStart, paid }: Members): Renewal[] {
    const closed = Math.min(addDuration(startOf(`${month}-01`), 'P1M'), this.#end) <= this.#now;
    const renewals: Renewal[] = [];
    for (let index = 0; index < MOST_RENEWALS; index++) {
      const isDue = (start: number): boolean => addDuration(start, period, index + 1) <= this.#now;
      const count = paid[index] ?? 0;
      if (count === 0 && !isDue(firstStart)) break;
      renewals.push({ paid: count, rate: count / size, complete: closed && isDue(lastStart) });
    }
    return renewals;
  }
}
