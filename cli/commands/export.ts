import { createWriteStream, existsSync, openSync, renameSync, rmSync, statSync } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { counted } from '../../shared/application/admin/format.ts';
import { messageOf } from '../../shared/application/ports/errors.ts';
import type { DateRange } from '../../shared/domain/report/calendar.ts';
import { type CommonOptions, connect } from '../admin/connection.ts';
import { escapeLines, escapeText } from '../admin/terminal.ts';
import { CommandError } from '../command-error.ts';
import { FORMATS, type Format } from '../report/formats.ts';
import { transactionPages } from '../report/pages.ts';
import { checkOrder } from '../report/range.ts';

export interface ExportOptions extends CommonOptions, Partial<DateRange> {
  format?: keyof typeof FORMATS;
  output?: string;
  users: boolean;
}

function formatOf({ format, json, output = '' }: ExportOptions): Format {
  if (json && format === 'csv') throw new CommandError('Give either --json or --format csv.');
  return FORMATS[format ?? (json || /\.(jsonl?|ndjson)$/i.test(output) ? 'jsonl' : 'csv')];
}

/** Resolves once the text is written, which holds back the next page. False if the reader has closed the pipe. */
function print(text: string): Promise<boolean> {
  const { stdout } = process;
  return new Promise((resolve) =>
    stdout.write(stdout.isTTY ? escapeLines(text) : text, (error) => resolve(!error)),
  );
}

async function toStandardOutput(chunks: AsyncIterable<string>, { incomplete }: Format): Promise<void> {
  let started = false;
  try {
    for await (const chunk of chunks) {
      started = true;
      if (!(await print(chunk))) return;
    }
  } catch (error) {
    if (!started) throw error;
    await print(incomplete);
    throw new CommandError(
      `${messageOf(error)}\nThe export is incomplete. Discard it, and run the command again.`,
    );
  }
}

/** The file gets its name only when it is whole. */
async function toFile(chunks: AsyncIterable<string>, file: string): Promise<void> {
  const partial = `${file}.${process.pid}.partial`;
  try {
    if (statSync(file, { throwIfNoEntry: false })?.isFile() === false)
      throw new CommandError('--output must be a regular file.');
    await pipeline(chunks, createWriteStream('', { fd: openSync(partial, 'w') }));
    renameSync(partial, file);
  } catch (error) {
    if (existsSync(partial)) rmSync(partial);
    throw new CommandError(`${messageOf(error)}\n${file} was not written.`);
  }
}

export async function exportTransactions(options: ExportOptions): Promise<void> {
  const { from = '0000', to = '9999-12-31', output, users } = options;
  checkOrder(options);
  const format = formatOf(options);
  const { admin } = await connect(options);
  let count = 0;

  async function* chunks(): AsyncGenerator<string> {
    // The header waits for the first page, so that an export which fails at once prints nothing.
    let { header } = format;
    for await (const page of transactionPages(admin, { users })) {
      const rows = page.filter(({ time }) => time >= from && time.slice(0, 10) <= to);
      count += rows.length;
      yield header + format.textOf(rows);
      header = '';
    }
  }

  if (output === undefined || output === '-') return toStandardOutput(chunks(), format);
  await toFile(chunks(), output);
  console.error(escapeText(`Wrote ${counted(count, 'row')} to ${output}.`));
}
