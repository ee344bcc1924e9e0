import { DAY } from '../time.ts';

/** The lengths that the stores sell, in days. Four weeks count as a month, as they do in MRR. */
const PERIODS = { P1D: 1, P3D: 3, P1W: 7, P2W: 14, P1M: 30.4, P2M: 61, P3M: 91, P6M: 182.5, P1Y: 365 };
type Period = keyof typeof PERIODS;

/** Neither store names a period's length in a purchase, so it is the standard length nearest to the dates. */
export function nearestPeriod(milliseconds: number): Period {
  const distance = (period: Period): number =>
    Math.abs(Math.log(Math.max(1, milliseconds / DAY) / PERIODS[period]));
  return (Object.keys(PERIODS) as Period[]).reduce((a, b) => (distance(b) < distance(a) ? b : a));
}

export const lengthOf = (period: Period): number => PERIODS[period] * DAY;
