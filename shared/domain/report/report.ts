import type { TransactionRow } from '../../contract/transactions.ts';
import { boundariesOf, type DateRange, dateOf, earlier, type Interval } from './calendar.ts';
import type { Figures } from './figures.ts';
import { groupBy, paidPeriodsOf, periodsOf, trialsOf } from './periods.ts';
import { type Cohort, Retention } from './retention.ts';
import { Series } from './series.ts';

export const SANDBOX_FILTERS = ['exclude', 'include', 'only'] as const;

export interface Filter {
  store?: string;
  productId?: string;
  country?: string;
  /** Test purchases are excluded by default. */
  sandbox?: (typeof SANDBOX_FILTERS)[number];
}

export interface ReportOptions extends DateRange {
  now: number;
  /** Without it, the report has no series. */
  interval?: Interval;
  filter?: Filter;
}

/** What there is to filter by, at any date. Of the filters, only `sandbox` narrows it. */
export interface Choices {
  stores: string[];
  productIds: string[];
  countries: string[];
  /** Null if there are no rows. */
  firstDate: string | null;
  /** How many rows are test purchases, whether they were counted or not. */
  sandboxRows: number;
}

export interface Report {
  figures: Figures;
  /** Oldest first. It ends today at the latest. */
  series: Figures[];
  cohorts: Cohort[];
  choices: Choices;
}

/** Add every row, and then call `build`. Memory grows with the range, and not with the rows. */
export class ReportBuilder {
  readonly #filter: Filter;
  readonly #whole: Series;
  readonly #series: Series | undefined;
  readonly #retention: Retention;
  readonly #seen = { stores: new Set<string>(), productIds: new Set<string>(), countries: new Set<string>() };
  #firstTime: string | undefined;
  #sandboxRows = 0;

  /** `from` and `to` must be dates, in that order. */
  constructor({ from, to, now, interval, filter = {} }: ReportOptions) {
    const today = dateOf(now);
    this.#filter = filter;
    this.#whole = new Series(boundariesOf({ from, to }), now);
    this.#series = interval && new Series(boundariesOf({ from, to: earlier(to, today) }, interval), now);
    this.#retention = new Retention({ from, to }, now);
  }

  /** Takes the rows of one purchase or of many. All of a purchase's rows must come in one call. */
  add(rows: TransactionRow[]): void {
    for (const row of rows) this.#noteChoices(row);
    for (const purchase of groupBy(rows, ({ purchaseId }) => purchaseId)) this.#addPurchase(purchase);
  }

  build(): Report {
    const { stores, productIds, countries } = this.#seen;
    return {
      figures: this.#whole.figures()[0] as Figures,
      series: this.#series?.figures() ?? [],
      cohorts: this.#retention.cohorts(),
      choices: {
        stores: [...stores].sort(),
        productIds: [...productIds].sort(),
        countries: [...countries].sort(),
        firstDate: this.#firstTime?.slice(0, 10) ?? null,
        sandboxRows: this.#sandboxRows,
      },
    };
  }

  // Periods are read before the filter applies, so that a move to another country is no expiry.
  #addPurchase(rows: TransactionRow[]): void {
    const matches = (row: TransactionRow): boolean => this.#matches(row);
    const periods = periodsOf(rows);
    const [paidPeriods, trials] = [paidPeriodsOf(periods), trialsOf(periods)];
    for (const series of this.#series ? [this.#whole, this.#series] : [this.#whole]) {
      for (const row of rows) if (matches(row)) series.addRow(row);
      for (const period of paidPeriods) if (matches(period.row)) series.addPaidPeriod(period);
      for (const trial of trials) if (matches(trial.row)) series.addTrial(trial);
    }
    this.#retention.add(rows, periods, matches);
  }

  #matchesSandbox(row: TransactionRow): boolean {
    const { sandbox } = this.#filter;
    return sandbox === 'include' || row.sandbox === (sandbox === 'only');
  }

  #matches(row: TransactionRow): boolean {
    const { store = row.store, productId = row.productId, country = row.country } = this.#filter;
    return (
      store === row.store &&
      productId === row.productId &&
      country === row.country &&
      this.#matchesSandbox(row)
    );
  }

  #noteChoices(row: TransactionRow): void {
    if (row.sandbox) this.#sandboxRows++;
    if (!this.#matchesSandbox(row)) return;
    this.#seen.stores.add(row.store);
    this.#seen.productIds.add(row.productId);
    if (row.country !== null) this.#seen.countries.add(row.country);
    if (this.#firstTime === undefined || row.time < this.#firstTime) this.#firstTime = row.time;
  }
}
