// The export's times, amounts and flags. Each reader gives undefined for an empty cell, and throws `BadCell` at a bad one.
import { parseJson } from '../../../shared/adapters/http/client.ts';
import { MINUTE } from '../../../shared/domain/time.ts';

export class BadCell extends Error {}

const TIME =
  /^(\d{4})[-/](\d\d)[-/](\d\d)[ T](\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?(?:Z|UTC|([+-]\d\d):?(\d\d)?)?$/i;

export function timeIn(column: string, text: string): number | undefined {
  if (text === '') return undefined;
  const [
    ,
    year,
    month,
    day,
    hour = '',
    minute,
    second = '00',
    fraction = '',
    zone = '+00',
    zoneMinutes = '00',
  ] = TIME.exec(text) ?? [];
  const milliseconds = fraction.padEnd(3, '0').slice(0, 3);
  const local = Date.parse(
    `${year}-${month}-${day}T${hour.padStart(2, '0')}:${minute}:${second}.${milliseconds}Z`,
  );
  // `Date` reads 30 February as a day in March.
  if (new Date(local).getUTCDate() !== Number(day))
    throw new BadCell(`${column} is ${text}. It must be a time such as 2023-01-31 08:27:06`);
  return local - (Number(zone) * 60 + Number(zone.charAt(0) + zoneMinutes)) * MINUTE;
}

/** A decimal comma counts only where it can't be a thousands separator. */
export function microsIn(column: string, text: string): number | undefined {
  if (text === '') return undefined;
  const number = text.replace(/^(\d+),(\d{1,2}|\d{4,})$/, '$1.$2');
  const micros = /^\+?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(number) ? Math.round(Number(number) * 1e6) : NaN;
  if (Number.isSafeInteger(micros)) return micros;
  throw new BadCell(`${column} is ${text}. It must be an amount such as 1299.99`);
}

/** Exports before version 4 have `t` and `f`. */
export function flagIn(column: string, text: string): boolean | undefined {
  if (text === '') return undefined;
  if (/^(true|t|1|yes|y)$/i.test(text)) return true;
  if (/^(false|f|0|no|n)$/i.test(text)) return false;
  throw new BadCell(`${column} is ${text}. It must be true or false`);
}

/** A JSON list. Exports before version 4 have `{a,b}`, and some versions put the list in quotes of its own. */
export function listIn(column: string, text: string): string[] {
  if (text === '') return [];
  const json = parseJson(text);
  if (typeof json === 'string') return listIn(column, json);
  if (Array.isArray(json) && json.every((item) => typeof item === 'string')) return json;
  const [, items] = /^"?[[{](.*)[\]}]"?$/.exec(text) ?? [];
  if (items === undefined) throw new BadCell(`${column} is ${text}. It must be a list such as ["premium"]`);
  return items.split(',').flatMap((item) => item.replace(/^[\s"'\\]+|[\s"'\\]+$/g, '') || []);
}
