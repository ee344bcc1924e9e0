// The overview's figures. The rows are read once and kept, so that a change of filter costs no further reads.
import { promisify } from 'node:util';
import { deflate, inflate } from 'node:zlib';
import * as z from 'zod/mini';
import { addDays, dateOf, type Interval, isDate } from '../../shared/domain/report/calendar.ts';
import type { Figures } from '../../shared/domain/report/figures.ts';
import { type Rates, totalOf } from '../../shared/domain/report/rates.ts';
import { ReportBuilder, SANDBOX_FILTERS } from '../../shared/domain/report/report.ts';
import { iso } from '../../shared/domain/time.ts';
import { type Admin, ApiError } from '../admin/client.ts';
import { transactionPages } from '../report/pages.ts';
import { EARLIEST_DATE, type Overview, type OverviewFigures } from './protocol.ts';

const DEFAULT_MONTHS = 12;
const MOST_DAYS: [days: number, Interval][] = [
  [45, 'day'],
  [190, 'week'],
];

const text = z.optional(z.string());
const overviewRequest = z.object({
  from: text,
  to: text,
  days: z.optional(z.int().check(z.positive(), z.lte(3660))),
  store: text,
  productId: text,
  country: text,
  sandbox: z.optional(z.enum(SANDBOX_FILTERS)),
  refresh: z.optional(z.boolean()),
});
export type OverviewRequest = z.infer<typeof overviewRequest>;

interface Snapshot {
  readAt: number;
  /** Compressed, to spare memory. Unpacking each also lets a search through between pages. */
  pages: Buffer[];
}

const invalid = (message: string): ApiError => new ApiError(400, 'INVALID_REQUEST', message);

/** The last `days` days, or by default the last 12 calendar months. It never goes past today. */
function rangeOf(request: OverviewRequest, now: number): { from: string; to: string } {
  for (const date of [request.from, request.to])
    if (date !== undefined && !(isDate(date) && date >= EARLIEST_DATE))
      throw invalid(`A date must look like 2030-01-31, and be ${EARLIEST_DATE} or later.`);
  const to = request.to !== undefined && request.to < dateOf(now) ? request.to : dateOf(now);
  const last = new Date(to);
  const usual = dateOf(last.setUTCMonth(last.getUTCMonth() + 1 - DEFAULT_MONTHS, 1));
  const from = request.from ?? (request.days ? addDays(to, 1 - request.days) : usual);
  if (from > to) throw invalid('The first day must not be after the last day, or after today.');
  return { from, to };
}

/** Gives a function that answers the page's requests. */
export function overviewOf(
  admin: Admin,
  rates: Rates | undefined,
  now: () => number,
): (input: object) => Promise<Overview> {
  let kept: Snapshot | undefined;
  let reading: Promise<Snapshot> | undefined;

  async function read(): Promise<Snapshot> {
    const pages: Buffer[] = [];
    for await (const rows of transactionPages(admin))
      pages.push(await promisify(deflate)(JSON.stringify(rows)));
    kept = { readAt: now(), pages };
    return kept;
  }

  function snapshot(refresh: boolean): Snapshot | Promise<Snapshot> {
    if (kept && !refresh) return kept;
    reading ??= read().finally(() => {
      reading = undefined;
    });
    return reading;
  }

  const withTotal = (figures: Figures): OverviewFigures => ({
    ...figures,
    total: rates && totalOf(figures, rates),
  });

  return async (input) => {
    const request = overviewRequest.safeParse(input).data;
    if (!request) throw invalid('The overview has no such filter.');
    const { readAt, pages } = await snapshot(request.refresh ?? false);
    // Counting at a later time would show each renewal since the read as an expiry.
    const { from, to } = rangeOf(request, readAt);
    const interval = MOST_DAYS.find(([days]) => to < addDays(from, days))?.[1] ?? 'month';
    const { store, productId, country, sandbox } = request;
    const builder = new ReportBuilder({
      from,
      to,
      now: readAt,
      interval,
      filter: { store, productId, country, sandbox },
    });
    for (const page of pages) builder.add(JSON.parse(String(await promisify(inflate)(page))));
    const { figures, series, ...rest } = builder.build();
    return {
      ...rest,
      figures: withTotal(figures),
      series: series.map(withTotal),
      interval,
      readAt: iso(readAt),
    };
  };
}
