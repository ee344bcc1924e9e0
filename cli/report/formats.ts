import { stringify } from 'csv-stringify/sync';
import { type TransactionRow, transactionRow } from '../../shared/contract/transactions.ts';
import { escapeText } from '../admin/terminal.ts';

export interface Format {
  header: string;
  textOf(rows: TransactionRow[]): string;
  /** Ends an export that failed. It is malformed on purpose, since a pipe loses the exit code. */
  incomplete: string;
}

const columns = Object.keys(transactionRow.shape);
const INCOMPLETE = 'This export is incomplete.';

export const FORMATS = {
  csv: {
    header: stringify([columns]),
    textOf: (rows) =>
      stringify(rows, { columns, escape_formulas: true, quoted_match: /[\r;\t]/, cast: { boolean: String } }),
    incomplete: `"${INCOMPLETE}\n`,
  },
  jsonl: {
    header: '',
    textOf: (rows) => rows.map((row) => `${escapeText(JSON.stringify(row))}\n`).join(''),
    incomplete: `${INCOMPLETE}\n`,
  },
} satisfies Record<string, Format>;
