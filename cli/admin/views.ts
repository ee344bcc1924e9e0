// The admin API's responses, as the terminal shows them.

import { amountsText, moment } from '../../shared/application/admin/format.ts';
import { isUnknownCustomer } from '../../shared/application/admin/warnings.ts';
import type {
  ChangeResponse,
  CustomerResponse,
  HistoryLine,
  LedgerLine,
  PurchaseView,
} from '../../shared/contract/admin.ts';
import type { BalancesResponse, Entitlement } from '../../shared/contract/responses.ts';
import { annotatedLines, type Cell, escapeText, tableLines } from './terminal.ts';

function section(title: string, count: number, lines: () => string[]): string {
  return count === 0 ? `${title}: none` : [title, ...lines()].join('\n');
}

function entitlementsText(entitlements: Entitlement[]): string {
  const rows = entitlements.map(({ key, productId, expiresAt, sandbox }) => [
    key,
    productId + (sandbox ? ' (sandbox)' : ''),
    expiresAt ? moment(expiresAt) : 'no end date',
  ]);
  return section('Entitlements', rows.length, () => tableLines(['key', 'from', 'until'], rows));
}

/** Shows each purchase's owner, unless the owner is `customer`. */
export function purchasesText(purchases: PurchaseView[], customer?: string): string {
  const rows = purchases.map((purchase) => ({
    cells: [
      purchase.grants ? 'yes' : 'no',
      purchase.grantId === undefined ? purchase.productId : `grant ${purchase.grantId}`,
      purchase.purchasedAt?.slice(0, 10),
      purchase.paymentId,
      purchase.id,
    ],
    note: [
      purchase.why,
      ...(purchase.planId === undefined ? [] : [`Plan: ${purchase.planId}.`]),
      ...(purchase.sandbox ? ['Sandbox.'] : []),
      ...(purchase.owner === null || purchase.owner === customer ? [] : [`Owner: ${purchase.owner}`]),
    ].join(' '),
  }));
  return section('Purchases', rows.length, () =>
    annotatedLines(['access', 'product', 'bought', 'payment', 'id'], rows),
  );
}

/** The column of admin keys is left out when no line has one. */
function withKeys(head: string[], rows: Cell[][], lines: { adminKey?: string }[]): string[] {
  if (lines.every(({ adminKey }) => adminKey === undefined)) return tableLines(head, rows);
  return tableLines(
    [...head, 'admin key'],
    rows.map((row, index) => [...row, lines[index]?.adminKey]),
  );
}

export function historyText(history: HistoryLine[]): string {
  const rows = history.map(({ at, productId, summary, source, detail }) => [
    moment(at),
    productId,
    source === 'webhook' ? `${summary} (${detail})` : summary,
  ]);
  return section('History', rows.length, () => withKeys(['when', 'product', 'what'], rows, history));
}

export function ledgerText(ledger: LedgerLine[]): string {
  const rows = ledger.map(({ at, change, balances, sandbox, summary, spendId, creditId }) => [
    moment(at),
    amountsText(change, true),
    amountsText(balances) + (sandbox ? ' (sandbox)' : ''),
    [summary, spendId ?? creditId].filter(Boolean).join(': '),
  ]);
  return section('Ledger', rows.length, () => withKeys(['when', 'change', 'balance', 'what'], rows, ledger));
}

export function balancesText({ balances, sandboxBalances, overdrawn }: BalancesResponse): string {
  return [
    `Balances: ${amountsText(balances) || 'none'}`,
    ...(overdrawn
      ? [`Overdrawn: ${overdrawn.join(', ')}. Credits were refunded after they were spent.`]
      : []),
    ...(sandboxBalances ? [`Sandbox balances: ${amountsText(sandboxBalances)}`] : []),
  ]
    .map(escapeText)
    .join('\n');
}

export function customerText(customer: CustomerResponse): string {
  const { id, uuid, guests = [], purchases, history, ledger } = customer;
  if (isUnknownCustomer(customer)) {
    return `Paidup has no record of the customer ${escapeText(id)}. Try "paidup find" with the id on their receipt.`;
  }
  const more = (hasMore: unknown, command: string): string =>
    hasMore ? `\n  There is more: paidup ${command}` : '';
  return [
    [
      `Customer ${escapeText(id)}`,
      `UUID     ${uuid ?? 'none'}`,
      ...guests.map((guest, index) => (index === 0 ? 'Guests' : '').padEnd(9) + escapeText(guest)),
    ].join('\n'),
    entitlementsText(customer.entitlements),
    purchasesText(purchases, id) + more(customer.morePurchases, 'archive'),
    historyText(history) + more(customer.historyCursor, 'history'),
    balancesText(customer),
    ...(ledger.length > 0 ? [ledgerText(ledger) + more(customer.ledgerCursor, 'ledger')] : []),
  ].join('\n\n');
}

export function changeText(done: string, unchanged: string): (response: ChangeResponse) => string {
  return ({ changed, purchase, entitlements }) =>
    [
      changed ? done : unchanged,
      purchasesText([purchase]),
      ...(purchase.owner === null ? [] : [entitlementsText(entitlements)]),
    ].join('\n\n');
}
