import { readdirSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { CommandError } from '../command-error.ts';
import { checkGzip } from './gzip.ts';
import { asReadError } from './lines.ts';

/** What an import writes beside its input, and so what a folder or a `*` holds at the second run. */
const OWN_FILE = /\.(rejected\.csv|dry-run\.csv|reconciliation\.csv|progress\.json|csv\.notes)$/;
const EXPORT_FILE = /(^|[\\/])[^.\\/][^\\/]*\.(csv|gz)$/i;

export interface Input {
  /** Sorted, so that their order on the command line changes nothing. */
  files: string[];
  /** The start of the names of the files that the import writes. */
  base: string;
}

function filesAt(path: string): string[] {
  const found = statSync(path, { throwIfNoEntry: false });
  if (!found) throw new CommandError(`There is no file ${path}.`);
  if (found.isFile()) return [path];
  if (!found.isDirectory())
    throw new CommandError(`${path} is not a regular file. An import reads its file twice.`);
  const inside = readdirSync(path, { recursive: true, encoding: 'utf8' })
    .filter((name) => EXPORT_FILE.test(name) && !OWN_FILE.test(name))
    .map((name) => join(path, name))
    .filter((file) => statSync(file).isFile());
  if (inside.length === 0) throw new CommandError(`The folder ${path} has no .csv or .gz file.`);
  return inside;
}

/** The files that the command's arguments name. A folder stands for the files in it, at any depth. */
export async function inputOf(paths: string[]): Promise<Input> {
  const exports = paths.filter((path) => !OWN_FILE.test(path));
  const named = (exports.length > 0 ? exports : paths).toSorted();
  const byPath = new Map(named.flatMap(filesAt).map((file) => [resolve(file), file]));
  const files = [...byPath.values()].sort();
  for (const file of files) {
    await checkGzip(file).catch((error) => {
      throw asReadError(file, error);
    });
  }
  const [first = ''] = named;
  return { files, base: statSync(first).isDirectory() ? join(first, 'import') : first };
}
