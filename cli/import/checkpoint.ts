import { appendFileSync, existsSync, readFileSync, rmSync, statSync, truncateSync } from 'node:fs';
import { stringify } from 'csv-stringify/sync';
import * as z from 'zod/mini';
import { writePrivateJson } from '../json-file.ts';
import type { Item, Note, Outcome } from './source.ts';

/** With the byte-order mark, a spreadsheet reads the file as UTF-8. */
export const headerOf = (fields: readonly string[]): string => `\ufeff${fields.join(',')}\n`;
export const rejectedHeader = (fields: readonly string[]): string => headerOf(['line', 'cause', ...fields]);
export const csvLine = (cells: unknown[]): string => stringify([cells], { escape_formulas: true });
/** Only the operator may read the rejected rows, because they hold purchase tokens. */
export const PRIVATE = { mode: 0o600 };
const SAVE_INTERVAL_MS = 1000;

const progressSchema = z.object({
  format: z.literal(1),
  /** Identifies the rows, the stack and the file of rejected rows. */
  fingerprint: z.string(),
  /** Every row up to this line is done. */
  line: z.int(),
  imported: z.int(),
  rejected: z.int(),
  rejectedBytes: z.int(),
  /** Version 0.1.0 kept no notes. */
  notesBytes: z._default(z.int(), 0),
});
export type Progress = z.infer<typeof progressSchema>;

export interface CheckpointFiles {
  rejected: string;
  /** The columns of a rejected row, after its line and cause. */
  fields: readonly string[];
  /** One `Note` on each line, until the summary is made. */
  notes: string;
  /** Absent in a dry run, which can't be resumed. */
  progress?: string;
}

const sizeOf = (file: string): number => statSync(file, { throwIfNoEntry: false })?.size ?? 0;

function savedProgress(
  { progress, rejected, notes }: CheckpointFiles,
  fingerprint: string,
): Progress | undefined {
  try {
    const saved = progressSchema.parse(JSON.parse(readFileSync(progress ?? '', 'utf8')));
    const whole = sizeOf(rejected) >= saved.rejectedBytes && sizeOf(notes) >= saved.notesBytes;
    return saved.fingerprint === fingerprint && whole ? saved : undefined;
  } catch {
    // An import is idempotent, so it can start again.
    return undefined;
  }
}

function append(file: string, text: string): number {
  appendFileSync(file, text, PRIVATE);
  return Buffer.byteLength(text);
}

function cutTo(file: string, bytes: number): void {
  if (bytes === 0) rmSync(file, { force: true });
  else if (existsSync(file)) truncateSync(file, bytes);
}

/** Keeps the rejected rows, the notes and the place to resume from in step, so that no row is lost or listed twice. */
export class Checkpoint {
  readonly #files: CheckpointFiles;
  #current: Progress;
  #committed: Progress;
  #savedAt = 0;

  constructor(files: CheckpointFiles, fingerprint: string, restart: boolean) {
    const fresh: Progress = {
      format: 1,
      fingerprint,
      line: 0,
      imported: 0,
      rejected: 0,
      rejectedBytes: 0,
      notesBytes: 0,
    };
    this.#files = files;
    this.#committed = (restart ? undefined : savedProgress(files, fingerprint)) ?? fresh;
    this.#current = this.#committed;
    // A folder that can't be written to should fail now, not at the first bad row.
    appendFileSync(files.rejected, '', PRIVATE);
    this.rollBack();
  }

  get progress(): Progress {
    return this.#current;
  }

  add({ line, place, cells, expected }: Item, { type, cause, ...details }: Outcome): void {
    const next = { ...this.#current, line };
    if (type === 'imported') next.imported++;
    else {
      const header = next.rejectedBytes === 0 ? rejectedHeader(this.#files.fields) : '';
      next.rejectedBytes += append(this.#files.rejected, header + csvLine([place ?? line, cause, ...cells]));
      next.rejected++;
    }
    const note = JSON.stringify({ ...details, ...(expected && { expected, cause }) } satisfies Note);
    if (note !== '{}') next.notesBytes += append(this.#files.notes, `${note}\n`);
    this.#current = next;
  }

  /** A resumed import skips the rows that were added before this call. */
  commit(): void {
    this.#committed = this.#current;
    if (performance.now() - this.#savedAt >= SAVE_INTERVAL_MS) this.#save();
  }

  /** Drops the rows added since the last commit, and saves the place to resume from. */
  rollBack(): void {
    this.#current = this.#committed;
    this.#save();
    cutTo(this.#files.rejected, this.#committed.rejectedBytes);
    cutTo(this.#files.notes, this.#files.progress ? this.#committed.notesBytes : 0);
  }

  finish(): void {
    if (this.#files.progress) rmSync(this.#files.progress, { force: true });
    cutTo(this.#files.notes, 0);
  }

  #save(): void {
    this.#savedAt = performance.now();
    if (this.#files.progress) writePrivateJson(this.#files.progress, this.#committed);
  }
}
