// What to say about a name that Paidup doesn't know. The admin API, the command and the console all use these words.
import type { CustomerResponse, Warning } from '../../contract/admin.ts';
import { entitlementKeysOf, type Product } from '../../domain/catalog.ts';

const MOST_LISTED = 10;

/** The Levenshtein distance. */
function editsBetween(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) {
      const replaced = (row[j] ?? 0) + Number(a[i] !== b[j]);
      next.push(Math.min(replaced, (row[j + 1] ?? 0) + 1, (next[j] ?? 0) + 1));
    }
    row = next;
  }
  return row[b.length] ?? 0;
}

/** The name that `typed` could be a typo of. */
function nearest(typed: string, names: string[]): string | undefined {
  const [best] = names
    .map((name) => ({ name, edits: editsBetween(typed.toLowerCase(), name.toLowerCase()) }))
    .filter(({ name, edits }) => edits <= Math.ceil(Math.max(name.length, typed.length) / 3))
    .sort((a, b) => a.edits - b.edits);
  return best?.name;
}

/** A sentence that offers the nearest of `names`, or else lists what `holder` has. */
export function alternatives(typed: string, names: string[], holder: string): string {
  const suggestion = nearest(typed, names);
  if (suggestion !== undefined) return `Did you mean "${suggestion}"?`;
  if (names.length === 0) return `${holder} has none.`;
  const more = names.length > MOST_LISTED ? ` and ${names.length - MOST_LISTED} more` : '';
  return `${holder} has "${names.slice(0, MOST_LISTED).join('", "')}"${more}.`;
}

function notInCatalog(noun: string, typed: string, all: string[]): Omit<Warning, 'code'> | undefined {
  if (all.includes(typed)) return undefined;
  const names = [...new Set(all)];
  const message = `There is no ${noun} "${typed}" in the catalog. ${alternatives(typed, names, 'It')}`;
  return { message, suggestion: nearest(typed, names) };
}

export function unknownKey(products: Product[], key: string): Warning | undefined {
  const missing = notInCatalog('entitlement', key, products.flatMap(entitlementKeysOf));
  return missing && { code: 'UNKNOWN_KEY', ...missing };
}

export function unknownCurrency(products: Product[], currency: string): Warning | undefined {
  const currencies = products.flatMap(({ credits = {} }) => Object.keys(credits));
  const missing = notInCatalog('currency', currency, currencies);
  return missing && { code: 'UNKNOWN_CURRENCY', ...missing };
}

export function unknownProduct(products: Product[], productId: string | undefined): Warning | undefined {
  const ids = products.map(({ id }) => id);
  const missing = productId === undefined ? undefined : notInCatalog('product', productId, ids);
  return missing && { code: 'UNKNOWN_PRODUCT', ...missing };
}

export function noSuchCustomer(id: string, suggestion?: string): Warning {
  const hint = suggestion === undefined ? '' : ` Did you mean "${suggestion}"?`;
  return { code: 'UNKNOWN_CUSTOMER', message: `There is no customer "${id}" on record.${hint}`, suggestion };
}

export const isUnknownCustomer = ({ uuid, guests, purchases, history, ledger }: CustomerResponse): boolean =>
  uuid === null && !guests && purchases.length + history.length + ledger.length === 0;

/** Adds `warnings` to a response, if there are any. */
export function withWarnings<Response extends object>(
  response: Response,
  ...found: (Warning | undefined)[]
): Response & { warnings?: Warning[] } {
  const warnings = found.filter((warning) => warning !== undefined);
  return warnings.length > 0 ? { ...response, warnings } : response;
}
