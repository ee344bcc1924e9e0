// Days are UTC dates such as 2026-03-31. A range includes its first day and its last.

import { DAY, iso } from '../time.ts';

export const INTERVALS = ['day', 'week', 'month'] as const;
export type Interval = (typeof INTERVALS)[number];

export interface DateRange {
  from: string;
  to: string;
}

export const dateOf = (time: number): string => iso(time).slice(0, 10);
export const startOf = (date: string): number => Date.parse(`${date}T00:00:00Z`);
export const endOf = (date: string): number => startOf(date) + DAY;
export const addDays = (date: string, days: number): string => dateOf(startOf(date) + days * DAY);
export const earlier = (a: string, b: string): string => dateOf(Math.min(startOf(a), startOf(b)));

/** `Date.parse` alone would take 30 February for a day in March. */
export function isDate(text: string): boolean {
  return /^\d{4}-\d\d-\d\d$/.test(text) && !Number.isNaN(startOf(text)) && dateOf(startOf(text)) === text;
}

function startOfNext(interval: Interval, time: number): number {
  const date = new Date(time);
  if (interval === 'month') return date.setUTCMonth(date.getUTCMonth() + 1, 1);
  const sinceMonday = (date.getUTCDay() + 6) % 7;
  return time + (interval === 'week' ? 7 - sinceMonday : 1) * DAY;
}

/** The times at which each day, week or month starts, and then the range's end. The outer two may be cut short. */
export function boundariesOf({ from, to }: DateRange, interval?: Interval): number[] {
  const end = endOf(to);
  const starts: number[] = [];
  for (let time = startOf(from); time < end; time = interval ? startOfNext(interval, time) : end)
    starts.push(time);
  return [...starts, end];
}
