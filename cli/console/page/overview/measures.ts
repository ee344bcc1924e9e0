// What each chart shows. The figures come from the server, and nothing is computed again here.
import { counted } from '../../../../shared/application/admin/format.ts';
import type { Overview, OverviewFigures } from '../../protocol.ts';
import { count, dayName, money, percent, rangeName, shortMoney } from './format.ts';

/** In place of a currency code: all currencies, converted by the rates file. */
export const TOTAL = 'total';

export interface Measure {
  title: string;
  kind: 'line' | 'bar';
  /** The name of a colour in the style sheet. */
  tone: string;
  /** Null if it is unknown, or has nothing to divide by. */
  value(figures: OverviewFigures): number | null;
  text(figures: OverviewFigures): string;
  tick(value: number): string;
  /** The axis has only whole numbers. */
  whole?: boolean;
  /** The figures of the headline, and a line that says what they cover. */
  headline: OverviewFigures;
  caption: string;
  /** What an amount leaves out. */
  missing?(figures: OverviewFigures): string | undefined;
}

const AMOUNTS = {
  mrr: { title: 'MRR', kind: 'line', tone: 'accent', of: 'activeSubscriptions', noun: 'subscription' },
  revenue: { title: 'Revenue', kind: 'bar', tone: 'good', of: 'payments', noun: 'payment' },
  refunds: { title: 'Refunds', kind: 'bar', tone: 'bad', of: 'refunds', noun: 'refund' },
} as const;

/** Those in use for longest come first. */
export function currenciesIn({ series }: Overview): string[] {
  const used = series.flatMap(({ mrr, revenue }) => Object.keys({ ...mrr, ...revenue }));
  const uses = (code: string): number => used.filter((each) => each === code).length;
  return [...new Set(used)].sort(
    (a, b) => uses(b) - uses(a) || Number(b === 'USD') - Number(a === 'USD') || a.localeCompare(b),
  );
}

function amountMeasure(
  name: keyof typeof AMOUNTS,
  headline: OverviewFigures,
  currency: string,
  caption: string,
): Measure {
  const { of, noun, ...look } = AMOUNTS[name];
  const code = currency === TOTAL ? (headline.total?.currency ?? '') : currency;
  const hasNoRate = (figures: OverviewFigures): boolean =>
    currency === TOTAL && (figures.total?.missingRates ?? []).some((each) => each in figures[name]);

  function missing(figures: OverviewFigures): string | undefined {
    const { unknownPrice } = figures;
    const refunds = name === 'revenue' ? unknownPrice.refunds : 0;
    const parts = [
      unknownPrice[of] > 0 && counted(unknownPrice[of], noun),
      refunds > 0 && counted(refunds, 'refund'),
    ];
    const left = parts.filter(Boolean).join(' and ');
    return left ? `Leaves out ${left} of unknown price` : undefined;
  }

  function value(figures: OverviewFigures): number | null {
    const known = currency === TOTAL ? figures.total?.[name] : figures[name][currency];
    return known || (missing(figures) || hasNoRate(figures) ? null : 0);
  }

  function text(figures: OverviewFigures): string {
    const amount = value(figures);
    return amount === null ? 'Unknown' : money(amount, code);
  }

  return { ...look, value, text, missing, tick: (amount) => shortMoney(amount, code), headline, caption };
}

function countMeasure(
  title: string,
  name: 'activeSubscriptions' | 'activeTrials',
  headline: OverviewFigures,
): Measure {
  return {
    title,
    kind: 'line',
    tone: 'accent',
    value: (figures) => figures[name],
    text: (figures) => count(figures[name]),
    tick: count,
    whole: true,
    headline,
    caption: `On ${dayName(headline.to)}`,
  };
}

function rateMeasure(
  title: string,
  name: 'churn' | 'trialConversion',
  headline: OverviewFigures,
  caption: string,
): Measure {
  return {
    title,
    kind: 'line',
    tone: name === 'churn' ? 'warn' : 'good',
    value: (figures) => figures[name].rate,
    text: ({ [name]: { rate } }) => (rate === null ? 'None' : percent(rate)),
    tick: percent,
    headline,
    caption,
  };
}

export function measuresOf({ figures, series, readAt }: Overview, currency: string): Measure[] {
  const { started, converted, pending } = figures.trialConversion;
  const trials = `${count(converted)} of ${counted(started, 'trial')}${pending ? `, ${count(pending)} running` : ''}`;
  // Churn divides by those active at the start, so over a long range it says little.
  const lastEnded = series.findLast(({ to }) => to < readAt.slice(0, 10)) ?? figures;
  return [
    amountMeasure('mrr', figures, currency, `On ${dayName(figures.to)}`),
    amountMeasure('revenue', figures, currency, 'In this range, after refunds'),
    countMeasure('Active subscriptions', 'activeSubscriptions', figures),
    countMeasure('Active trials', 'activeTrials', figures),
    rateMeasure('Trial conversion', 'trialConversion', figures, trials),
    rateMeasure('Churn', 'churn', lastEnded, rangeName(lastEnded)),
    amountMeasure('refunds', figures, currency, 'In this range'),
  ];
}
