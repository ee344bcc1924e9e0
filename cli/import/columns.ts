import { unpadded } from '../../shared/application/admin/padding.ts';

export const FIELDS = ['user', 'store', 'product', 'token'] as const;
export type Field = (typeof FIELDS)[number];
export type Cells = Record<Field, string>;

/** A row as the file has it. `problem` is set when it couldn't be split into cells. */
export interface RawRow {
  line: number;
  cells: Cells;
  problem?: string;
}

/** The names that a header may have for each field. */
export type Columns<Name extends string> = Record<Name, string[]>;

// An export may have a column for each store's token, so each store has its own order of preference.
const APPLE_TOKENS = ['token', 'original_transaction_id', 'transaction_id', 'purchase_token'];
const GOOGLE_TOKENS = ['token', 'purchase_token', 'transaction_id'];

export const PLAIN_COLUMNS: Columns<Field> = {
  user: ['user', 'user_id', 'app_user_id', 'customer', 'customer_id'],
  store: ['store', 'platform'],
  product: ['product', 'product_id', 'product_identifier', 'sku'],
  token: APPLE_TOKENS,
};

/** Each of these may stand in one column only. */
export const PLAIN_SYNONYMS: string[][] = [
  PLAIN_COLUMNS.user,
  PLAIN_COLUMNS.store,
  PLAIN_COLUMNS.product,
  ...APPLE_TOKENS.map((name) => [name]),
];

const STORES = new Map<string, 'apple' | 'google'>([
  ...['apple', 'ios', 'appstore', 'appleappstore', 'macappstore'].map((name) => [name, 'apple'] as const),
  ...['google', 'android', 'play', 'playstore', 'googleplay'].map((name) => [name, 'google'] as const),
]);

/** Case, accents, spaces and punctuation don't count in a name. */
export const normalised = (name: string): string =>
  name
    .normalize('NFKD')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]|\p{Default_Ignorable_Code_Point}/gu, '');

export const storeOf = (name: string): 'apple' | 'google' | undefined => STORES.get(normalised(name));

/** The places in `names` of the columns with one of these spellings, in the order of the spellings. */
function placesOf(spellings: string[], names: string[]): number[] {
  const found = names.map(normalised);
  return spellings
    .map(normalised)
    .flatMap((wanted) => found.flatMap((name, at) => (name === wanted ? at : [])));
}

export function missingFrom<Name extends string>(columns: Columns<Name>, names: string[]): Name[] {
  return (Object.keys(columns) as Name[]).filter((field) => placesOf(columns[field], names).length === 0);
}

/** Returns an error message if two columns name the same field. */
export function ambiguityIn(names: string[], synonyms: string[][]): string | undefined {
  for (const spellings of synonyms) {
    const columns = placesOf(spellings, names)
      .sort((a, b) => a - b)
      .map((at) => names[at]);
    if (columns.length > 1) return `"${columns.join('" and "')}" name the same thing. Keep one of them`;
  }
  return undefined;
}

/** Picks each field from values in the order of `names`: the first of its columns that is not empty. */
export function cellsBy<Name extends string>(
  columns: Columns<Name>,
  names: string[],
): (values: string[]) => Record<Name, string> {
  const places = (Object.keys(columns) as Name[]).map(
    (field) => [field, placesOf(columns[field], names)] as const,
  );
  return (values) => {
    const cells = {} as Record<Name, string>;
    for (const [field, candidates] of places)
      cells[field] = values[candidates.find((at) => unpadded(values[at] ?? '')) ?? -1] ?? '';
    return cells;
  };
}

/** Picks our four fields from values in the order of `names`. */
export function cellPicker(names: string[]): (values: string[]) => Cells {
  const pick = cellsBy({ ...PLAIN_COLUMNS, googleToken: GOOGLE_TOKENS }, names);
  return (values) => {
    const { googleToken, ...cells } = pick(values);
    return storeOf(cells.store) === 'google' ? { ...cells, token: googleToken } : cells;
  };
}
