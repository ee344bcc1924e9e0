import { setMaxListeners } from 'node:events';
import { createReadStream, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { text } from 'node:stream/consumers';
import { Presets, SingleBar } from 'cli-progress';
import { counted } from '../../shared/application/admin/format.ts';
import { messageOf } from '../../shared/application/ports/errors.ts';
import type { Config } from '../../shared/config/schema.ts';
import type { Admin } from '../admin/client.ts';
import { type CommonOptions, connect } from '../admin/connection.ts';
import { show } from '../admin/terminal.ts';
import { CommandError } from '../command-error.ts';
import { balancesSource } from '../import/balances.ts';
import { Checkpoint, type CheckpointFiles, rejectedHeader } from '../import/checkpoint.ts';
import { type Input, inputOf } from '../import/files.ts';
import { plainSource } from '../import/plain.ts';
import { headOf } from '../import/read.ts';
import { isRevenueCat } from '../import/revenuecat/columns.ts';
import { revenueCatSource } from '../import/revenuecat/source.ts';
import { runImport, WINDOW } from '../import/run.ts';
import { createSender } from '../import/sender.ts';
import type { Flags, ProductTypes, Source } from '../import/source.ts';
import { DIFFERENCES_HEADER, findingsIn, type Summary, summaryText } from '../import/summary.ts';
import { shutdownSignal } from '../shutdown.ts';

export interface ImportOptions extends CommonOptions, Partial<Flags> {
  rate: number;
  rejected?: string;
  encoding?: string;
  restart?: boolean;
  balances?: boolean;
}

const SOME_REJECTED = 2;

async function sourceOf({ files }: Input, { encoding, balances }: ImportOptions): Promise<Source> {
  for (const file of balances ? [] : files) {
    if (!isRevenueCat(await headOf(file, encoding))) continue;
    console.error(`Reading RevenueCat's export: ${counted(files.length, 'file')}.`);
    return revenueCatSource(files, encoding);
  }
  const [file = '', second] = files;
  if (second)
    throw new CommandError('Only a RevenueCat export can be several files. Import these one by one.');
  return (balances ? balancesSource : plainSource)(file, encoding);
}

/** Whether writing to `file` would destroy an input, or anything but an earlier run's output. */
async function isTaken(file: string, header: string, { files }: Input): Promise<boolean> {
  const existing = statSync(file, { throwIfNoEntry: false });
  if (!existing) return false;
  const start = existing.isFile() ? await text(createReadStream(file, { end: 99 })) : undefined;
  const ours = start === '' || start?.startsWith(header.slice(1));
  return !ours || files.some((input) => statSync(input).ino === existing.ino);
}

async function filesFor(
  input: Input,
  { fields, reconciles }: Source,
  { dryRun, rejected: chosen }: ImportOptions,
): Promise<CheckpointFiles & { differences?: string }> {
  const { base } = input;
  const rejected = chosen ?? `${base}.${dryRun ? 'dry-run' : 'rejected'}.csv`;
  if (await isTaken(rejected, rejectedHeader(fields), input)) {
    throw new CommandError(
      `The rejected rows would overwrite ${rejected}. Choose another file with --rejected.`,
    );
  }
  // They go beside the rejected rows, for which the user may have chosen a folder that can be written to.
  const differences = reconciles && `${rejected.replace(/(\.rejected)?\.csv$/, '')}.reconciliation.csv`;
  if (differences && (await isTaken(differences, DIFFERENCES_HEADER, input)))
    throw new CommandError(`The reconciliation would overwrite ${differences}. Move that file away.`);
  const progress = dryRun ? undefined : `${base}.progress.json`;
  return { rejected, fields, notes: `${rejected}.notes`, progress, differences };
}

async function productTypesOf(admin: Admin, needsUpgrade: boolean): Promise<ProductTypes> {
  const { config, key } = await admin('deployment');
  // Only version 0.1.0 leaves the key out.
  if (needsUpgrade && !key)
    throw new CommandError(
      'The stack runs version 0.1.0, which can’t do this import. Deploy this version first.',
    );
  return new Map((config as Partial<Config>).products?.map(({ id, type }) => [id, type]));
}

function progressBar({ noun }: Source): SingleBar {
  const format = `{bar} {percentage}%  {value}/{total} ${noun}s  {rejected} rejected  {eta_formatted} left`;
  const options = {
    format,
    barsize: 24,
    etaBuffer: 500,
    noTTYOutput: true,
    notTTYSchedule: 10_000,
    linewrap: true,
  };
  return new SingleBar(options, Presets.shades_classic);
}

export async function importFiles(paths: string[], options: ImportOptions): Promise<void> {
  const { dryRun = false, quietEvents, reassign, balances } = options;
  const input = await inputOf(paths);
  const source = await sourceOf(input, options);
  const { noun, count, rows, digest, reconciles } = source;
  const files = await filesFor(input, source, options);
  const { target, admin } = await connect(options);
  const types = await productTypesOf(admin, Boolean(reconciles || balances || quietEvents || reassign));

  // A local stack's port may change from one run to the next.
  const stack = target.kind === 'local' ? target.name : target.url;
  let checkpoint: Checkpoint;
  try {
    checkpoint = new Checkpoint(
      files,
      JSON.stringify([digest, stack, resolve(files.rejected), ...(reassign ? ['reassign'] : [])]),
      options.restart === true,
    );
  } catch (error) {
    throw new CommandError(`The import can't write its progress or its rejected rows: ${messageOf(error)}`);
  }
  const done = (): number => checkpoint.progress.imported + checkpoint.progress.rejected;
  const resumedAt = done();
  for (const warning of source.warnings ?? []) console.error(`Warning: ${warning}`);
  console.error(`${dryRun ? 'Checking' : 'Importing'} ${counted(count, noun)} on ${target.name}.`);
  if (resumedAt > 0) {
    const place = noun === 'row' ? `line ${checkpoint.progress.line}` : counted(resumedAt, noun);
    console.error(`Resuming after ${place}, where the last run stopped.`);
  }

  const stop = new AbortController();
  setMaxListeners(WINDOW + 1, stop.signal);
  shutdownSignal().addEventListener('abort', () => stop.abort());
  const send = createSender(admin, options.rate, stop.signal);
  const bar = progressBar(source);
  bar.start(count, resumedAt, checkpoint.progress);
  try {
    const onRow = (): void => bar.update(done(), { rejected: checkpoint.progress.rejected });
    await runImport(source.items({ dryRun, quietEvents, reassign }, types), send, checkpoint, onRow);
  } catch (error) {
    const cause = stop.signal.aborted ? 'Interrupted.' : messageOf(error);
    stop.abort();
    checkpoint.rollBack();
    const resume = dryRun ? '' : ' Run the same command to resume.';
    throw new CommandError(`${cause}\nStopped after ${done()} of ${counted(count, noun)}.${resume}`);
  } finally {
    bar.stop();
  }
  const findings = await findingsIn(files.notes, files.differences);
  checkpoint.finish();

  const { imported, rejected } = checkpoint.progress;
  const rejectedFile = rejected > 0 ? files.rejected : null;
  const purchases = noun === 'purchase' ? count : undefined;
  const summary: Summary = {
    dryRun,
    rows,
    purchases,
    imported,
    rejected,
    resumedAt,
    rejectedFile,
    ...findings,
  };
  show(options, summary, () => summaryText(summary, source));
  if (rejected > 0) process.exitCode = SOME_REJECTED;
}
