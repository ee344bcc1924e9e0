import { InvalidArgumentError } from 'commander';
import { parseJson } from '../../shared/adapters/http/client.ts';
import { isDate } from '../../shared/domain/report/calendar.ts';

export function wholeNumber(min: number, max: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    throw new InvalidArgumentError(`It must be a number from ${min} to ${max}.`);
  };
}

export const port = wholeNumber(0, 65_535);

/** A date with no time means the end of that day in UTC. */
export function endTime(text: string): string {
  if (!/^\d{4}-\d\d-\d\d(T|$)/.test(text)) {
    throw new InvalidArgumentError('It must be a day such as 2030-01-31, or an ISO time.');
  }
  return text.includes('T') ? text : `${text}T23:59:59Z`;
}

/** An earlier year is a typo, and would make a series of many thousand days. */
export function day(text: string): string {
  if (!/^\d{4}-\d\d-\d\d$/.test(text))
    throw new InvalidArgumentError('It must be a day in UTC, such as 2030-01-31.');
  if (!isDate(text)) throw new InvalidArgumentError('There is no such day. The order is year, month, day.');
  if (text < '1970') throw new InvalidArgumentError('It must be in 1970 or later.');
  return text;
}

/** Gives thousandths of a percent, which is Apple's unit. */
export function percentage(text: string): number {
  const [, number] = /^(\d+(?:\.\d{1,3})?)%?$/.exec(text) ?? [];
  if (Number(number) <= 100) return Math.round(Number(number) * 1000);
  throw new InvalidArgumentError('It must be a percentage from 0 to 100, such as 40 or 12.5.');
}

/** The choices of the command `consumption`, with Apple's names for them. */
export const DELIVERY_STATUSES = {
  delivered: 'DELIVERED',
  'quality-issue': 'UNDELIVERED_QUALITY_ISSUE',
  'wrong-item': 'UNDELIVERED_WRONG_ITEM',
  'server-outage': 'UNDELIVERED_SERVER_OUTAGE',
  other: 'UNDELIVERED_OTHER',
} as const;
export const REFUND_PREFERENCES = {
  decline: 'DECLINE',
  full: 'GRANT_FULL',
  prorated: 'GRANT_PRORATED',
} as const;

export type Claims = Record<string, unknown>;

const RESERVED_CLAIMS = ['sub', 'iss', 'aud', 'exp'];

/** Parses the value as JSON if it can, and otherwise keeps it as text. */
function claimValue(text: string): unknown {
  const json = parseJson(text);
  // An id such as 1.10, or one with more digits than a double holds, would change as a number.
  if (typeof json === 'number') return String(json) === text ? json : text;
  if (json !== undefined) return json;
  // A shell turns ["a","b"] into [a,b].
  const [, items] = /^\[(.*)\]$/.exec(text) ?? [];
  return items?.split(',').map((item) => claimValue(item.trim())) ?? text;
}

/** Adds one `--claim NAME=VALUE` to those before it. A name that is given again makes a list. */
export function addClaim(text: string, claims: Claims = {}): Claims {
  const [, name, written = ''] = /^([^=]+)=(.*)$/s.exec(text) ?? [];
  if (name === undefined) throw new InvalidArgumentError('It must be NAME=VALUE, such as country=SE.');
  if (RESERVED_CLAIMS.includes(name)) throw new InvalidArgumentError(`The command sets ${name} itself.`);
  const value = claimValue(written);
  return { ...claims, [name]: Object.hasOwn(claims, name) ? [claims[name], value].flat() : value };
}
