// Turns the rows of any number of files into purchases, with little of either in memory.
import { createHash } from 'node:crypto';
import { firstOrderId } from '../../../shared/domain/ids.ts';
import { compareIds, newest, type Observed } from '../../../shared/domain/merge.ts';
import { isAnonymous } from '../../../shared/domain/owner.ts';
import { CommandError } from '../../command-error.ts';
import { cellsBy, missingFrom } from '../columns.ts';
import { csvRecords, headerIn } from '../csv.ts';
import { linesOf } from '../lines.ts';
import { Partitions } from '../partitions.ts';
import { headOf } from '../read.ts';
import { type Cells, COLUMNS, RECOMMENDED, REQUIRED } from './columns.ts';
import { PROMOTIONAL, type Transaction, transactionIn } from './transaction.ts';

/** The index of a file, and a line in it. */
export type Place = [file: number, line: number];

interface Row {
  place: Place;
  transaction: Transaction;
  /** The app's own id for the customer, from this row or another of theirs. */
  user?: string;
}

export interface BadRow {
  place: Place;
  cells: string[];
  problem: string;
}

export interface Purchase {
  /** Of its newest transaction. */
  place: Place;
  /** An anonymous id, if the export has no other. */
  user: string;
  /** The latest version of each, oldest first. */
  transactions: Transaction[];
  latest: Transaction;
}

export interface Export {
  rows: number;
  /** Of the purchases and the bad rows. */
  count: number;
  digest: string;
  /** What the files' missing columns mean. */
  warnings: string[];
  entries(): Generator<Purchase | BadRow>;
}

function cellsOf(cells: Cells): string[] {
  const ids = [cells.rc_last_seen_app_user_id_alias, cells.rc_original_app_user_id].filter(Boolean);
  const user = ids.find((id) => !isAnonymous(id)) ?? ids[0] ?? '';
  return [user, cells.store, cells.product_identifier, cells.store_transaction_id];
}

async function* rowsOf(
  file: string,
  index: number,
  encoding: string | undefined,
  warnings: Set<string>,
): AsyncGenerator<Row | BadRow> {
  const head = await headOf(file, encoding);
  // A day with no changes.
  if (head.length === 0) return;
  const layout = headerIn(file, head, REQUIRED, Object.values(COLUMNS));
  if (!layout) {
    const names = Object.values(REQUIRED).map(([name]) => name);
    throw new CommandError(`${file} is not a RevenueCat export, whose header has ${names.join(', ')}.`);
  }
  const missing = missingFrom(COLUMNS, layout.names);
  for (const column of missing)
    if (RECOMMENDED[column]) warnings.add(`A file has no column ${column}, so ${RECOMMENDED[column]}.`);

  const pick = cellsBy(COLUMNS, layout.names);
  const hasUpdateTimes = !missing.includes('updated_at');
  for await (const { line, values, problem } of csvRecords(file, layout, linesOf(file, encoding))) {
    const cells = pick(values);
    const read = problem ?? transactionIn(cells, hasUpdateTimes);
    const place: Place = [index, line];
    yield typeof read === 'string'
      ? { place, cells: cellsOf(cells), problem: read }
      : { place, transaction: read };
  }
}

const ownIdIn = ({ alias, customer }: Transaction): string | undefined =>
  [alias, customer].find((id) => id !== undefined && !isAnonymous(id));

/** The id on the row that was updated last, among those that have one. */
function latestId(rows: Row[], idOf: (row: Row) => string | undefined): string | undefined {
  let latest: (Observed & { id: string; paidAt: number }) | undefined;
  for (const row of rows) {
    const id = idOf(row);
    const { observedAt, paidAt } = row.transaction;
    if (id !== undefined) latest = newest(latest, { observedAt, paidAt, id }, (each) => each.paidAt);
  }
  return latest?.id;
}

/** Google's original order may be an earlier plan's, which has another token. An order's renewals share one. */
function purchaseKey({ store, id, originalId = id, sandbox }: Transaction): string {
  if (store === 'google') return `${store}:${firstOrderId(id)}`;
  return `${store}:${sandbox ?? false}:${store === PROMOTIONAL ? id : originalId}`;
}

function purchaseOf(rows: [Row, ...Row[]]): Purchase {
  const byId = new Map<string, Row>();
  for (const row of rows) {
    const {
      transaction,
      transaction: { store, id, paidAt },
    } = row;
    // Stripe's renewals share an id.
    const key = store === 'stripe' ? `${id}@${paidAt}` : id;
    if (newest(byId.get(key)?.transaction, transaction) === transaction) byId.set(key, row);
  }
  const sorted = [...byId.values()].sort(
    ({ transaction: a }, { transaction: b }) => a.paidAt - b.paidAt || compareIds(a.id, b.id),
  );
  const { place, transaction: latest } = sorted.at(-1) ?? rows[0];
  const user = latestId(rows, (row) => row.user) ?? latest.customer;
  return { place, user, latest, transactions: sorted.map(({ transaction }) => transaction) };
}

/** Reads every file to its end, so that a broken one is rejected before anything is sent. */
export async function readExport(files: string[], encoding?: string): Promise<Export> {
  const byCustomer = new Partitions<Row>();
  const byPurchase = new Partitions<Row>();
  const badRows = new Partitions<BadRow>();
  const warnings = new Set<string>();
  const hash = createHash('sha256');
  let [rows, count] = [0, 0];

  for (const [index, file] of files.entries()) {
    for await (const row of rowsOf(file, index, encoding, warnings)) {
      hash.update(JSON.stringify(row));
      rows++;
      if ('transaction' in row) byCustomer.add(row.transaction.customer, row);
      else badRows.add(String(count++), row);
    }
  }
  // An old row keeps the alias that its customer had then, so the app's own id may be on another purchase's row.
  for (const theirs of byCustomer.groups()) {
    const known = latestId(theirs, ({ transaction }) => ownIdIn(transaction));
    for (const row of theirs)
      byPurchase.add(purchaseKey(row.transaction), { ...row, user: ownIdIn(row.transaction) ?? known });
  }
  byCustomer.close();
  for (const _ of byPurchase.groups()) count++;

  return {
    rows,
    count,
    digest: hash.digest('hex'),
    warnings: [...warnings],
    *entries() {
      for (const [row] of badRows.groups()) yield row;
      for (const group of byPurchase.groups()) yield purchaseOf(group);
    },
  };
}
