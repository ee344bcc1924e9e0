import type { Interval } from '../../../../shared/domain/report/calendar.ts';
import { decimalsOf } from '../../../../shared/domain/revenue/money.ts';

/** The page is in English, so its figures are too. */
const LOCALE = 'en';

export const count = (value: number): string => value.toLocaleString(LOCALE);

export const percent = (rate: number, maximumFractionDigits = 1): string =>
  rate.toLocaleString(LOCALE, { style: 'percent', maximumFractionDigits });

export function money(amount: number, currency: string): string {
  const digits = decimalsOf(currency);
  return amount.toLocaleString(LOCALE, {
    style: 'currency',
    currency,
    minimumFractionDigits: digits,
    maximumFractionDigits: digits,
  });
}

export const shortMoney = (amount: number, currency: string): string =>
  amount.toLocaleString(LOCALE, {
    style: 'currency',
    currency,
    notation: 'compact',
    maximumSignificantDigits: 3,
  });

const dateText = (date: string, parts: Intl.DateTimeFormatOptions): string =>
  new Date(date).toLocaleDateString(LOCALE, { ...parts, timeZone: 'UTC' });

export const dayName = (date: string): string => dateText(date, { dateStyle: 'medium' });
export const monthName = (date: string): string => dateText(date, { month: 'short', year: 'numeric' });

export const axisLabel = (date: string, interval: Interval): string =>
  interval === 'month' ? monthName(date) : dateText(date, { month: 'short', day: 'numeric' });

export const rangeName = ({ from, to }: { from: string; to: string }): string =>
  from === to ? dayName(from) : `${dayName(from)} to ${dayName(to)}`;

const regions = new Intl.DisplayNames(LOCALE, { type: 'region' });
export const countryName = (code: string): string => (/^[A-Z]{2}$/.test(code) && regions.of(code)) || code;

const UNITS: Record<string, string> = { D: 'day', W: 'week', M: 'month', Y: 'year' };

/** `P3M` gives "3-month". */
export function periodName(period: string): string {
  const [, length, unit = ''] = /^P(\d+)([DWMY])$/.exec(period) ?? [];
  return length ? `${length}-${UNITS[unit]}` : period;
}
