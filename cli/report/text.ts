import { counted, moment } from '../../shared/application/admin/format.ts';
import type { Amounts } from '../../shared/domain/report/amounts.ts';
import type { Figures, PriceCounts } from '../../shared/domain/report/figures.ts';
import type { Rates, Total } from '../../shared/domain/report/rates.ts';
import { decimalsOf } from '../../shared/domain/revenue/money.ts';
import { tableLines } from '../admin/terminal.ts';

export interface Totalled extends Figures {
  /** With a rates file. */
  total?: Total;
}

/** What the command prints. */
export interface PrintedReport extends Totalled {
  series?: Totalled[];
  /** How many rows, of any date, were left out as test purchases. */
  sandboxRowsLeftOut: number;
}

const MONEY = ['mrr', 'revenue', 'refunds'] as const;

const whole = (count: number): string => count.toLocaleString('en');
const percent = (rate: number | null): string => (rate === null ? '-' : `${(100 * rate).toFixed(1)}%`);
const money = (amount: number, currency: string): string =>
  amount.toLocaleString('en', { minimumFractionDigits: decimalsOf(currency) });

/** Pads every column but the first, so that digits line up. */
function numberTable(head: string[], rows: string[][]): string[] {
  const lines = [head, ...rows];
  const widths = head.map((_, column) => Math.max(...lines.map((cells) => cells[column]?.length ?? 0)));
  const pad = (cells: string[]): string[] =>
    cells.map((cell, column) => (column === 0 ? cell : cell.padStart(widths[column] ?? 0)));
  return tableLines(pad(head), rows.map(pad));
}

function countLines({
  activeSubscriptions,
  activeTrials,
  churn,
  trialConversion: trials,
}: Figures): string[] {
  const running = trials.pending > 0 ? `, ${whole(trials.pending)} still running` : '';
  const lines = [
    ['Active subscriptions', whole(activeSubscriptions)],
    ['Active trials', whole(activeTrials)],
    [
      'Churn',
      percent(churn.rate),
      `${whole(churn.expired)} expired, ${whole(churn.resubscribed)} resubscribed, ${whole(churn.activeAtStart)} active at the start`,
    ],
    [
      'Trial conversion',
      percent(trials.rate),
      `${whole(trials.converted)} of ${counted(trials.started, 'trial')}${running}`,
    ],
  ];
  return lines.map(([name = '', value = '', detail = '']) =>
    `  ${name.padEnd(20)}${value.padStart(9)}  ${detail}`.trimEnd(),
  );
}

function moneyLines(figures: Totalled, rates: Rates | undefined): string[] {
  const { mrr, revenue, refunds, total } = figures;
  const currencies = Object.keys({ ...mrr, ...revenue, ...refunds }).sort();
  if (currencies.length === 0) return ['  No MRR, revenue or refunds.'];
  const head = ['currency', 'MRR', 'net revenue', 'refunds'];
  const cellsOf = (code: string): string[] => [
    code,
    ...MONEY.map((name) => money(figures[name][code] ?? 0, code)),
  ];
  if (!rates || !total) return numberTable(head, currencies.map(cellsOf));
  // The rates are shown, so that a file which has them upside down is noticed.
  const rateOf = (code: string): string => String(code === rates.base ? 1 : (rates.rates[code] ?? 'no rate'));
  return numberTable(
    [...head, `1 ${rates.base} buys`],
    [
      ...currencies.map((code) => [...cellsOf(code), rateOf(code)]),
      [`Total in ${total.currency}`, ...MONEY.map((name) => money(total[name], total.currency)), ''],
    ],
  );
}

function seriesLines(series: Totalled[]): string[] {
  const listed = (amounts: Amounts): string =>
    Object.entries(amounts)
      .map(([code, amount]) => `${money(amount, code)} ${code}`)
      .join(', ') || '0';
  return numberTable(
    ['from', 'active', 'trials', 'churn', 'conversion', 'MRR', 'net revenue', 'refunds'],
    series.map(({ total, ...point }) => [
      point.from,
      whole(point.activeSubscriptions),
      whole(point.activeTrials),
      percent(point.churn.rate),
      percent(point.trialConversion.rate),
      ...MONEY.map((name) => listed(total ? { [total.currency]: total[name] } : point[name])),
    ]),
  );
}

function priceNote(title: string, { payments, refunds, activeSubscriptions }: PriceCounts): string[] {
  const counts = Object.entries({
    payment: payments,
    refund: refunds,
    'active subscription': activeSubscriptions,
  });
  const parts = counts.filter(([, count]) => count > 0).map(([noun, count]) => counted(count, noun));
  return parts.length > 0 ? [`${title}: ${parts.join(', ')}.`] : [];
}

function notes(report: PrintedReport): string[] {
  const { series = [], sandboxRowsLeftOut } = report;
  const missing = [...new Set([report, ...series].flatMap(({ total }) => total?.missingRates ?? []))].sort();
  return [
    ...(missing.length > 0 ? [`Not in the total, for lack of a rate: ${missing.join(', ')}.`] : []),
    ...priceNote('Not in the amounts, since the price is unknown', report.unknownPrice),
    ...priceNote('Estimated from the plan’s price', report.estimatedPrice),
    ...(sandboxRowsLeftOut > 0 ? ['Test purchases are left out. Add --sandbox to count them.'] : []),
  ];
}

export function reportText(report: PrintedReport, rates: Rates | undefined): string {
  const sections = [
    [`${report.from} to ${report.to}, as of ${moment(report.asOf)}`],
    countLines(report),
    moneyLines(report, rates),
    report.series ? seriesLines(report.series) : [],
    notes(report),
  ];
  return sections
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.join('\n'))
    .join('\n\n');
}
