import { createHash } from 'node:crypto';
import { CommandError } from '../command-error.ts';
import { FIELDS } from './columns.ts';
import { purchaseTask } from './purchase-task.ts';
import { readRows } from './read.ts';
import type { Source } from './source.ts';

/** Reads the whole file first, so that a broken file is rejected before anything is sent. */
export async function scan(
  file: string,
  rows: AsyncIterable<{ line: number; cells: object }>,
): Promise<Pick<Source, 'count' | 'rows' | 'digest'>> {
  const hash = createHash('sha256');
  let count = 0;
  for await (const { line, cells } of rows) {
    hash.update(JSON.stringify([line, cells]));
    count++;
  }
  if (count === 0) throw new CommandError(`${file} has a header but no rows.`);
  return { count, rows: count, digest: hash.digest('hex') };
}

/** A file with one row for each purchase. */
export async function plainSource(file: string, encoding?: string): Promise<Source> {
  return {
    noun: 'row',
    fields: FIELDS,
    ...(await scan(file, readRows(file, encoding))),
    async *items(flags) {
      for await (const { line, cells, request, problem } of readRows(file, encoding)) {
        const row = { line, cells: FIELDS.map((field) => cells[field]) };
        yield request ? { ...row, task: purchaseTask({ ...request, ...flags }) } : { ...row, problem };
      }
    },
  };
}
