// What each kind of file gives the import: a list of items, each with the calls that import it.
import type { ImportedAccess } from '../../shared/contract/admin.ts';
import type { Admin } from '../admin/client.ts';

export interface Flags {
  dryRun: boolean;
  quietEvents?: true;
  reassign?: true;
}

/** The type of each product in the stack's catalog. */
export type ProductTypes = ReadonlyMap<string, string>;

/** What an item became, where the summary counts that apart. */
export type Tally = 'withoutOwner' | 'reassigned' | 'grants' | 'historyOnly';

/** What is kept of an outcome for the summary. */
export interface Details {
  tallies?: Tally[];
  /** The name of a store that Paidup doesn't import from. */
  otherStore?: string;
  warning?: string;
  access?: ImportedAccess;
}

export type Outcome = Details &
  (
    | { type: 'imported'; cause?: undefined }
    | { type: 'rejected'; cause: string }
    /** The store or the stack kept failing, which says nothing about the item. */
    | { type: 'failed'; cause: string }
  );

/** It is idempotent, so a failed one is run again from its start. */
export interface Task {
  /** What it takes from `--rate`. */
  lookUps: number;
  /** Tasks with the same key run in the file's order. */
  key?: string;
  run(admin: Admin): Promise<Outcome>;
}

/** What the file says about one purchase's access, for the reconciliation. */
export interface Expected {
  user: string;
  product: string;
  active: boolean;
}

export type Item = {
  /** It rises from item to item. A resumed import skips up to the saved one. */
  line: number;
  /** The file and line, if `line` is not that. */
  place?: string;
  /** For the file of rejected rows, in the order of the source's `fields`. */
  cells: string[];
  expected?: Expected;
} & ({ task: Task; problem?: undefined } | { task?: undefined; problem: string });

export interface Source {
  noun: 'row' | 'purchase';
  fields: readonly string[];
  count: number;
  /** How many rows the items were made from. */
  rows: number;
  /** Changes if the items do. */
  digest: string;
  /** Whether its items say who is active. */
  reconciles?: true;
  warnings?: string[];
  items(flags: Flags, types: ProductTypes): AsyncIterable<Item> | Iterable<Item>;
}

/** One line of the notes, from which the summary is made even after a resume. */
export interface Note extends Details {
  expected?: Expected;
  cause?: string;
}
