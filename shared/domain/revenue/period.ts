import { DAY } from '../time.ts';

/** The lengths that the stores sell, in days. Four weeks count as a month, as they do in MRR. */
const PERIODS = { P1D: 1, P3D: 3, P1W: 7, P2W: 14, P1M: 30.4, P2M: 61, P3M: 91, P6M: 182.5, P1Y: 365 };
export type Period = keyof typeof PERIODS;

/** Neither store names a period's length in a purchase, so it is the standard length nearest to the dates. */
export function nearestPeriod(milliseconds: number): Period {
  const distance = (period: Period): number =>
    Math.abs(Math.log(Math.max(1, milliseconds / DAY) / PERIODS[period]));
  return (Object.keys(PERIODS) as Period[]).reduce((a, b) => (distance(b) < distance(a) ? b : a));
}

export const lengthOf = (period: Period): number => PERIODS[period] * DAY;

/** The shortest standard length that is about as long as this, or longer. */
export function periodOfAtLeast(milliseconds: number): Period {
  return (Object.keys(PERIODS) as Period[]).find((period) => lengthOf(period) >= 0.9 * milliseconds) ?? 'P1Y';
}

const NAMES: [Period, RegExp][] = [
  ['P1Y', /^(p?1y|year(ly)?|annual)$/],
  ['P6M', /^p?6m$/],
  ['P3M', /^(p?3m|quarter(ly)?)$/],
  ['P1M', /^(p?1m|month(ly)?)$/],
  ['P1W', /^(p?1w|week(ly)?)$/],
];

/** For when no dates show it: the period that an id such as `yearly-plan` names. `3-month` names none. */
export function periodNamedBy(id = ''): Period | undefined {
  const words = id.toLowerCase().split(/[^a-z\d]+/);
  if (words.some((word) => /^(\d+|two|three|six|half|bi|semi)$/.test(word))) return undefined;
  return NAMES.find(([, name]) => words.some((word) => name.test(word)))?.[0];
}
