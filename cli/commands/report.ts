import type { DateRange, Interval } from '../../shared/domain/report/calendar.ts';
import type { Figures } from '../../shared/domain/report/figures.ts';
import { totalOf } from '../../shared/domain/report/rates.ts';
import { type Choices, type Filter, ReportBuilder } from '../../shared/domain/report/report.ts';
import { type CommonOptions, connect } from '../admin/connection.ts';
import { escapeText, show } from '../admin/terminal.ts';
import { transactionPages } from '../report/pages.ts';
import { rangeOf } from '../report/range.ts';
import { readRates } from '../report/rates-file.ts';
import { type PrintedReport, reportText, type Totalled } from '../report/text.ts';

export interface ReportOptions extends CommonOptions, Partial<DateRange> {
  interval?: Interval;
  rates?: string;
  store?: string;
  product?: string;
  country?: string;
  sandbox?: boolean;
}

/** A mistyped filter would otherwise look like a month without sales. */
function warnOfUnknown(filter: Filter, { stores, productIds, countries }: Choices): void {
  const given = [
    ['store', filter.store, stores],
    ['product', filter.productId, productIds],
    ['country', filter.country, countries],
  ] as const;
  for (const [name, value, known] of given) {
    if (value === undefined || known.includes(value)) continue;
    const others = known.length > 0 ? ` These have some: ${known.join(', ')}.` : '';
    console.error(escapeText(`The ${name} "${value}" has no transactions.${others}`));
  }
}

export async function report(options: ReportOptions): Promise<void> {
  const { interval, sandbox } = options;
  const now = Date.now();
  const range = rangeOf(options, now);
  const rates = options.rates === undefined ? undefined : readRates(options.rates);
  const filter: Filter = {
    store: options.store?.toLowerCase(),
    productId: options.product,
    country: options.country?.toUpperCase(),
    sandbox: sandbox ? 'include' : 'exclude',
  };

  const { admin } = await connect(options);
  const builder = new ReportBuilder({ ...range, now, interval, filter });
  for await (const rows of transactionPages(admin)) builder.add(rows);
  const { figures, series, choices } = builder.build();

  warnOfUnknown(filter, choices);
  const withTotal = (each: Figures): Totalled => ({ ...each, total: rates && totalOf(each, rates) });
  const result: PrintedReport = {
    ...withTotal(figures),
    sandboxRowsLeftOut: sandbox ? 0 : choices.sandboxRows,
    series: interval && series.map(withTotal),
  };
  show(options, result, () => reportText(result, rates));
}
