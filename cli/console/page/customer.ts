import { amountsText, moment } from '../../../shared/application/admin/format.ts';
import { isUnknownCustomer, noSuchCustomer } from '../../../shared/application/admin/warnings.ts';
import type {
  CustomerResponse,
  HistoryLine,
  LedgerLine,
  PurchaseView,
} from '../../../shared/contract/admin.ts';
import type { About } from '../protocol.ts';
import { accessPanel } from './access.ts';
import { moreButton, type Page } from './actions.ts';
import { callAdmin } from './api.ts';
import { type Child, element, heading, panel, quiet, span, warning } from './dom.ts';
import { purchaseCard } from './purchase.ts';

const NEGATIVE_EVENTS = ['refunded', 'expired', 'billing_issue', 'cancelled'];

const keyText = (adminKey: string | undefined): string | undefined => adminKey && `key: ${adminKey}`;

function historyItem({
  at,
  summary,
  productId,
  source,
  detail,
  happened,
  adminKey,
}: HistoryLine): HTMLElement {
  const bad = happened.some(({ type }) => NEGATIVE_EVENTS.includes(type));
  const tone = source === 'admin' ? 'admin' : bad ? 'warn' : happened.length > 0 ? 'good' : '';
  const facts = [moment(at), productId, keyText(adminKey)].filter(Boolean);
  return element(
    'li',
    { class: tone, title: detail ?? source },
    span('what', summary),
    span('quiet', facts.join(' · ')),
  );
}

function ledgerItem(line: LedgerLine): HTMLElement {
  const { at, summary, spendId, creditId, change, balances, sandbox, adminKey } = line;
  return element(
    'li',
    {},
    span('what', [summary, spendId ?? creditId].filter(Boolean).join(': ')),
    span('amount', amountsText(change, true)),
    span('quiet', [moment(at), sandbox && 'sandbox', keyText(adminKey)].filter(Boolean).join(' · ')),
    span('quiet amount', amountsText(balances)),
  );
}

function purchasesPanel({ id, purchases, morePurchases }: CustomerResponse, stack: About): HTMLElement {
  if (purchases.length === 0) return panel('Purchases', quiet('None. Search for the id on their receipt.'));
  const card = (purchase: PurchaseView): HTMLElement => purchaseCard(purchase, { ...stack, customer: id });
  const shown = new Set(purchases.map((purchase) => purchase.id));
  const load = async (cursor?: string): Promise<Page> => {
    const page = await callAdmin('archive', { params: { id }, query: { cursor } });
    const fresh = page.purchases.filter((purchase) => !shown.has(purchase.id));
    return { items: fresh.map(card), cursor: page.cursor };
  };
  const list = element('ul', {}, ...purchases.map(card));
  return panel('Purchases', list, morePurchases && moreButton('More purchases', list, load));
}

function pageLoader(list: 'history' | 'ledger', id: string): (cursor?: string) => Promise<Page> {
  return async (cursor) => {
    const page = await callAdmin(list, { params: { id }, query: { cursor } });
    const items = 'history' in page ? page.history.map(historyItem) : page.ledger.map(ledgerItem);
    return { items, cursor: page.cursor };
  };
}

function historyPanel({ id, history, historyCursor: cursor }: CustomerResponse): HTMLElement {
  if (history.length === 0) return panel('History', quiet('No history yet.'));
  const list = element('ol', { class: 'timeline' }, ...history.map(historyItem));
  const more = cursor && moreButton('Earlier history', list, pageLoader('history', id), cursor);
  return panel('History', list, more);
}

function balancesPanel(customer: CustomerResponse): Child {
  const { id, balances, sandboxBalances, overdrawn, ledger, ledgerCursor: cursor } = customer;
  if (ledger.length === 0) return undefined;
  const figures = element(
    'p',
    { class: 'line' },
    span('figure', amountsText(balances) || 'None'),
    overdrawn && span('tag bad', `Overdrawn: ${overdrawn.join(', ')}`),
    sandboxBalances && span('tag warn', `Sandbox: ${amountsText(sandboxBalances)}`),
  );
  const list = element('ol', { class: 'ledger' }, ...ledger.map(ledgerItem));
  const more = cursor && moreButton('Earlier entries', list, pageLoader('ledger', id), cursor);
  return panel('Balances', figures, list, more);
}

function guestsPanel({ guests }: CustomerResponse): Child {
  if (!guests) return undefined;
  return panel(
    'Linked guests',
    quiet('They signed in as this user. What they had bought is now this user’s.'),
    element('ul', {}, ...guests.map((guest) => element('li', {}, element('code', {}, guest)))),
  );
}

export async function customerView(id: string, stack: About): Promise<HTMLElement[]> {
  const customer = await callAdmin('customer', { params: { id } });
  const note = isUnknownCustomer(customer)
    ? warning(`${noSuchCustomer(id).message} Check the id before you give a grant.`)
    : quiet(customer.uuid ? `UUID ${customer.uuid}` : 'No UUID yet');
  return [
    heading('Customer', customer.id, note),
    element(
      'div',
      { class: 'columns' },
      element(
        'div',
        {},
        accessPanel(customer, stack),
        purchasesPanel(customer, stack),
        guestsPanel(customer),
      ),
      element('div', {}, historyPanel(customer), balancesPanel(customer)),
    ),
  ];
}
