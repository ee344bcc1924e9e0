import { addDays, type DateRange, dateOf, earlier } from '../../shared/domain/report/calendar.ts';
import { CommandError } from '../command-error.ts';

const DEFAULT_DAYS = 28;

export function checkOrder({ from, to }: Partial<DateRange>): void {
  if (from && to && from > to) throw new CommandError(`--from ${from} is after --to ${to}.`);
}

/** By default, the 28 days that end today. */
export function rangeOf(options: Partial<DateRange>, now: number): DateRange {
  checkOrder(options);
  const today = dateOf(now);
  const { to = today } = options;
  const { from = addDays(earlier(to, today), 1 - DEFAULT_DAYS) } = options;
  if (from > today) throw new CommandError(`--from ${from} is in the future. In UTC, today is ${today}.`);
  return { from, to };
}
