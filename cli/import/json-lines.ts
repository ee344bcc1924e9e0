import { parseJson } from '../../shared/adapters/http/client.ts';
import { PADDING, unpadded } from '../../shared/application/admin/padding.ts';
import { ambiguityIn, type Cells, cellPicker, PLAIN_SYNONYMS, type RawRow } from './columns.ts';
import type { Line } from './lines.ts';

const NO_CELLS: Cells = { user: '', store: '', product: '', token: '' };
const STRING = /"[^"\\]*(?:\\.[^"\\]*)*"/.source;
const STRING_OR_NUMBER = new RegExp(`${STRING}|-?\\d[\\d.eE+-]*`, 'g');
const STRING_OR_PADDING = new RegExp(`${STRING}|${PADDING.source}`, 'gu');

/** JSON allows only ASCII spaces between its tokens. */
export const withAsciiSpaces = (text: string): string =>
  text.replace(STRING_OR_PADDING, (found) => (found.startsWith('"') ? found : ' '));

/** Numbers are read as they are written, since a long id doesn't survive being a double. */
function objectIn(text: string): object | undefined {
  const value = parseJson(text);
  if (value === null || typeof value !== 'object' || Array.isArray(value)) return undefined;
  return JSON.parse(
    text.replace(STRING_OR_NUMBER, (found) => (found.startsWith('"') ? found : `"${found}"`)),
  );
}

export async function* jsonRows(lines: AsyncIterable<Line>): AsyncGenerator<RawRow> {
  // Most files have the same keys on every line.
  let known: { keys: string; pick: ReturnType<typeof cellPicker>; problem?: string } | undefined;
  for await (const { number: line, text } of lines) {
    if (/^($|#|\/\/)/.test(unpadded(text))) continue;
    const object = objectIn(withAsciiSpaces(text).trim().replace(/,$/, ''));
    if (!object) {
      yield { line, cells: NO_CELLS, problem: 'it is not a JSON object' };
      continue;
    }
    const names = Object.keys(object);
    const values = Object.values(object).map((value) => (typeof value === 'string' ? value : ''));
    const keys = JSON.stringify(names);
    if (known?.keys !== keys)
      known = { keys, pick: cellPicker(names), problem: ambiguityIn(names, PLAIN_SYNONYMS) };
    yield { line, cells: known.pick(values), problem: known.problem };
  }
}
