import { encodingOf } from '../../shared/adapters/encoding.ts';
import { messageOf } from '../../shared/application/ports/errors.ts';
import { CommandError } from '../command-error.ts';
import { bytesOf } from './gzip.ts';

/** Room for an export that has a whole receipt in a column of its own. */
export const MAX_ROW_LENGTH = 1024 * 1024;

/** Files that were joined keep a byte-order mark each, and text that was pasted keeps its code fence. */
const BOM_OR_CODE_FENCE = /^\ufeff+|^```\w*$/;

export interface Line {
  /** From 1. */
  number: number;
  text: string;
}

const BINARY_FORMATS: Record<string, string> = {
  '504b0304': 'a spreadsheet or a zip file. Save it as CSV',
  d0cf11e0: 'a spreadsheet. Save it as CSV',
  '1f8b': 'compressed twice. Unpack it first',
  '50415231': 'a Parquet file. Export it as CSV',
  fffe0000: 'UTF-32. Save it as UTF-8',
  '0000feff': 'UTF-32. Save it as UTF-8',
};

function decoderFor(file: string, start: Buffer, chosen: string | undefined): TextDecoder {
  const magic = start.toString('hex', 0, 4);
  const format = Object.entries(BINARY_FORMATS).find(([mark]) => magic.startsWith(mark));
  if (format) throw new CommandError(`${file} is ${format[1]}.`);
  const marked = /^(efbbbf|fffe|feff)/.test(magic);
  try {
    return new TextDecoder(marked ? encodingOf(start) : (chosen ?? encodingOf(start)));
  } catch {
    throw new CommandError(`--encoding ${chosen} is not known. Try a name such as windows-1252.`);
  }
}

export function asReadError(file: string, error: unknown): CommandError {
  return error instanceof CommandError
    ? error
    : new CommandError(`${file} can't be read: ${messageOf(error)}`);
}

async function* textOf(file: string, encoding: string | undefined): AsyncGenerator<string> {
  let decoder: TextDecoder | undefined;
  try {
    for await (const bytes of bytesOf(file)) {
      decoder ??= decoderFor(file, bytes, encoding);
      yield decoder.decode(bytes, { stream: true });
    }
  } catch (error) {
    throw asReadError(file, error);
  }
  yield `${decoder?.decode() ?? ''}\n`;
}

/** A file's lines, whatever ends them. Bytes that can't be decoded become U+FFFD, so that the row is rejected. */
export async function* linesOf(file: string, encoding: string | undefined): AsyncGenerator<Line> {
  let number = 0;
  let rest = '';
  for await (const chunk of textOf(file, encoding)) {
    // A CR at the end may be the first half of a CRLF.
    const texts = (rest + chunk).split(/\r\n|\n|\r(?!$)/);
    rest = texts.pop() ?? '';
    for (const text of texts) yield { number: ++number, text: text.replace(BOM_OR_CODE_FENCE, '') };
    if (rest.length > MAX_ROW_LENGTH)
      throw new CommandError(`${file}, line ${number + 1}: it is longer than 1 MiB.`);
  }
}
