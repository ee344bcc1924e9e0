import { unpadded } from '../../shared/application/admin/padding.ts';
import { CommandError } from '../command-error.ts';
import { csvRows, layoutOf } from './csv.ts';
import { jsonRows, withAsciiSpaces } from './json-lines.ts';
import { type Line, linesOf } from './lines.ts';
import { checkRow, type Row } from './row.ts';

/** How many lines a title and its notes may take. */
const HEAD_LINES = 30;

/** A file's first lines that are not empty. */
export async function headOf(file: string, encoding: string | undefined): Promise<Line[]> {
  const head: Line[] = [];
  for await (const line of linesOf(file, encoding)) {
    if (line.text.split(/[,;|"]/).some(unpadded) && head.push(line) === HEAD_LINES) break;
  }
  return head;
}

/** The rows of a CSV or JSON Lines file, one at a time. Throws if the whole file is unreadable. */
export async function* readRows(file: string, encoding?: string): AsyncGenerator<Row> {
  const head = await headOf(file, encoding);
  const first = head[0] && unpadded(head[0].text);
  if (first === undefined) throw new CommandError(`${file} is empty.`);
  if (/^\[\s*(\{|\]?$)|^\{$/.test(first)) {
    throw new CommandError(
      `${file} is JSON, but not one object on each line. For a list, jq -c ".[]" converts it.`,
    );
  }
  const lines = linesOf(file, encoding);
  const json = head.slice(0, 3).some(({ text }) => /^\s*\{\s*"/.test(withAsciiSpaces(text)));
  for await (const row of json ? jsonRows(lines) : csvRows(file, layoutOf(file, head), lines))
    yield checkRow(row);
}
