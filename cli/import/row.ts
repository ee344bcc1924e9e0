import { unpadded } from '../../shared/application/admin/padding.ts';
import { type ImportRequest, importRequest } from '../../shared/contract/admin.ts';
import { check, sentence } from '../../shared/contract/issues.ts';
import { isAnonymous } from '../../shared/domain/owner.ts';
import { type Cells, FIELDS, type RawRow, storeOf } from './columns.ts';

/** Either ready to send, or bad with a cause. */
export type Row = Pick<RawRow, 'line' | 'cells'> &
  ({ request: ImportRequest; problem?: undefined } | { request?: undefined; problem: string });

const SCIENTIFIC = /^\d([.,]\d+)?E\+\d+$|^\d[.,]\d+E\d+$/i;
const FORMATTED = /^\d+[.,]0+$|^\d{1,3}([,.'’\s]\d{3})+([.,]0+)?$/;
const EXPORT_AGAIN = 'Export the file again, with that column as text';
const MICROSOFT =
  'store is Microsoft, which shows a purchase only to a key from its buyer’s device. It arrives when the app next validates';

/** `="123"` and `'123` stop a spreadsheet from reformatting an id. Padding makes the parser keep quotes. */
export function cleaned(text: string): string {
  const trimmed = unpadded(text);
  return unpadded(/^=?"([^"]*)"$/.exec(trimmed)?.[1] ?? trimmed.replace(/^'(?=\d+$)/, ''));
}

/** How an export writes a missing value. */
export const MISSING: RegExp = /^(null|NULL|undefined|NaN|None|\\N|#N\/A|#REF!|#VALUE!|#NAME\?)$/;

/** `isId` is true for a value that a spreadsheet may have taken for a number. */
export function problemIn(
  field: string,
  value: string,
  isId: boolean = field === 'user' || field === 'token',
): string | undefined {
  if (value === '') return `${field} is missing`;
  if (value.includes('\ufffd')) {
    return `${field} is not UTF-8. Save the file as UTF-8, or name its encoding, as in --encoding windows-1252`;
  }
  if (value.includes('\n')) return `${field} runs over several lines. Look for a stray quote`;
  if (value.includes('\u001b'))
    return `${field} holds a terminal's colour codes. Export it again without colours`;
  if (MISSING.test(value)) {
    return `${field} is ${value}, which is how an export writes a missing value`;
  }
  if (!isId) return undefined;
  if (SCIENTIFIC.test(value)) {
    return `${field} is ${value}: a spreadsheet turned the id into scientific notation, and its digits are lost. ${EXPORT_AGAIN}`;
  }
  return FORMATTED.test(value)
    ? `${field} is ${value}: a spreadsheet formatted the id as a number. ${EXPORT_AGAIN}`
    : undefined;
}

/** RevenueCat writes a Google subscription as `product:base-plan`. Google allows no colon in either. */
export function splitPlan(product: string): { productId: string; planId?: string } {
  const [productId = '', planId] = product.split(':');
  return { productId, planId: planId || undefined };
}

function requestOf(raw: Cells): ImportRequest | string {
  const cells = Object.fromEntries(FIELDS.map((field) => [field, cleaned(raw[field])])) as Cells;
  const problem = FIELDS.map((field) => problemIn(field, cells[field])).find(Boolean);
  if (problem) return problem;
  const store = storeOf(cells.store);
  if (/^(microsoft|windows)/i.test(cells.store)) return MICROSOFT;
  if (store === 'apple' && !/^\d{1,32}$/.test(cells.token))
    return 'token must be an Apple transaction id, which is all digits';
  const checked = check(importRequest, {
    // With no user, even a stack that doesn't know anonymous ids can't make one the owner.
    ...(!isAnonymous(cells.user) && { user: cells.user }),
    store: store ?? cells.store,
    product: store === 'google' ? splitPlan(cells.product).productId : cells.product,
    token: cells.token,
  });
  return checked.ok ? checked.value : sentence(checked.problems[0], 'the row');
}

export function checkRow({ line, cells, problem }: RawRow): Row {
  const read = problem ?? requestOf(cells);
  return typeof read === 'string' ? { line, cells, problem: read } : { line, cells, request: read };
}
