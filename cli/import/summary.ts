import { appendFileSync, existsSync, rmSync } from 'node:fs';
import { counted } from '../../shared/application/admin/format.ts';
import { escapeText, tableLines } from '../admin/terminal.ts';
import { csvLine, headerOf, PRIVATE } from './checkpoint.ts';
import { linesOf } from './lines.ts';
import { type Difference, Reconciliation, type Totals } from './reconcile.ts';
import type { Note, Source, Tally } from './source.ts';

/** The file has them all. */
const DIFFERENCES_IN_JSON = 1000;
const DIFFERENCES_IN_TEXT = 20;
const MAX_WARNINGS = 20;

export const DIFFERENCES_HEADER: string = headerOf(['user', 'active_by', 'product', 'cause', 'message']);

export interface Findings extends Record<Tally, number> {
  /** How many purchases each store has that Paidup doesn't import from. */
  otherStores: Record<string, number>;
  warnings: string[];
  reconciliation?: Totals & { differences: Difference[]; file: string | null };
}

export interface Summary extends Findings {
  dryRun: boolean;
  rows: number;
  /** Where several rows make one purchase. `imported` and `rejected` then count purchases. */
  purchases?: number;
  imported: number;
  rejected: number;
  resumedAt: number;
  rejectedFile: string | null;
}

function writeDifferences(reconciliation: Reconciliation, file: string): Findings['reconciliation'] {
  const differences: Difference[] = [];
  rmSync(file, { force: true });
  const totals = reconciliation.finish((difference) => {
    const { user, activeBy, product, cause, message } = difference;
    const header = differences.length === 0 ? DIFFERENCES_HEADER : '';
    appendFileSync(file, header + csvLine([user, activeBy, product, cause, message]), PRIVATE);
    if (differences.length < DIFFERENCES_IN_JSON) differences.push(difference);
  });
  return { ...totals, differences, file: differences.length > 0 ? file : null };
}

/** Adds the notes up. With a `differencesFile`, it reconciles too. */
export async function findingsIn(notesFile: string, differencesFile: string | undefined): Promise<Findings> {
  const tallies: Record<Tally, number> = { withoutOwner: 0, reassigned: 0, grants: 0, historyOnly: 0 };
  const stores = new Map<string, number>();
  const warnings = new Set<string>();
  const reconciliation = new Reconciliation();
  for await (const { text } of existsSync(notesFile) ? linesOf(notesFile, 'utf-8') : []) {
    if (text === '') continue;
    const note: Note = JSON.parse(text);
    for (const tally of note.tallies ?? []) tallies[tally]++;
    if (note.otherStore) stores.set(note.otherStore, (stores.get(note.otherStore) ?? 0) + 1);
    if (note.warning && warnings.size < MAX_WARNINGS) warnings.add(note.warning);
    reconciliation.add(note);
  }
  return {
    ...tallies,
    otherStores: Object.fromEntries(stores),
    warnings: [...warnings],
    reconciliation: differencesFile ? writeDifferences(reconciliation, differencesFile) : undefined,
  };
}

const number = (count: number): string => count.toLocaleString('en');

const TALLY_TEXT: Record<Tally, string> = {
  withoutOwner: 'with no owner, until the buyer’s next restore',
  reassigned: 'reassigned',
  grants: 'as grants',
  historyOnly: 'for the revenue history alone: consumable, refunded, or forgotten by the store',
};

function reconciliationLines(reconciliation: NonNullable<Findings['reconciliation']>): string[] {
  const { users, activeByFile, activeByPaidup, causes, differences, file } = reconciliation;
  const totals = `Of ${counted(users, 'user')}, active by the file: ${number(activeByFile)}. Active by Paidup: ${number(activeByPaidup)}.`;
  if (!file) return ['', totals, 'There is no difference.'];
  const byCause = Object.entries(causes).sort(([, a], [, b]) => b - a);
  const count = byCause.reduce((sum, [, each]) => sum + each, 0);
  const shown = differences.slice(0, DIFFERENCES_IN_TEXT);
  return [
    '',
    totals,
    `${counted(count, 'difference')}: ${byCause.map(([cause, each]) => `${number(each)} ${cause}`).join(', ')}.`,
    ...tableLines(
      ['user', 'active by', 'product', 'cause'],
      shown.map((each) => [each.user, each.activeBy, each.product, `${each.cause}: ${each.message}`]),
    ),
    `${shown.length < count ? `These are the first ${shown.length}. ` : ''}All differences: ${file}`,
  ];
}

export function summaryText(summary: Summary, { noun, count }: Source): string {
  const { dryRun, rows, purchases, imported, rejected, rejectedFile, reconciliation } = summary;
  const done = dryRun ? 'Nothing was recorded. A real run would import' : 'Imported';
  const from = purchases === undefined ? '' : `, from ${counted(rows, 'row')}`;
  const stores = Object.entries(summary.otherStores).map(
    ([name, each]) => `${number(each)} ${escapeText(name)}`,
  );
  return [
    `${done} ${number(imported)} of ${counted(count, noun)}${from}.`,
    ...Object.entries(TALLY_TEXT).flatMap(([tally, text]) =>
      summary[tally as Tally] > 0 ? `  ${number(summary[tally as Tally])} ${text}` : [],
    ),
    ...(rejectedFile
      ? [`${counted(rejected, `rejected ${noun}`)}, with line and cause: ${rejectedFile}`]
      : []),
    ...(stores.length > 0 ? [`  From other stores: ${stores.join(', ')}`] : []),
    ...summary.warnings.map((warning) => `Warning: ${escapeText(warning)}`),
    ...(reconciliation ? reconciliationLines(reconciliation) : []),
  ].join('\n');
}
