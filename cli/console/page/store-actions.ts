// The buttons that ask a store to do something.

import { counted } from '../../../shared/application/admin/format.ts';
import type { ChangeResponse, PurchaseView, Reference } from '../../../shared/contract/admin.ts';
import type { ConsoleAction } from '../protocol.ts';
import { button, confirmDialog } from './actions.ts';
import { callAdmin } from './api.ts';
import { type Child, element, field, quiet, span, warning } from './dom.ts';
import { refreshed } from './view.ts';

const MAX_DAYS: Record<string, number> = { apple: 90, google: 365 };

const REFUNDABLE = ['active', 'cancelled', 'grace', 'billing_retry', 'paused', 'expired'];
const RENEWING = ['active', 'grace', 'billing_retry', 'paused'];
const EXTENDABLE = ['active', 'cancelled'];

/** An action keeps its id, even over a reload, until the page has shown its result. So a retry can't repeat it. */
async function once(
  action: string,
  { id: purchaseId, paymentId }: PurchaseView,
  done: string,
  send: (id: string) => Promise<ChangeResponse>,
): Promise<string> {
  const key = `${action} ${purchaseId} ${paymentId}`;
  const id = sessionStorage.getItem(key) ?? `console-${crypto.randomUUID()}`;
  sessionStorage.setItem(key, id);
  const { changed } = await send(id);
  const toast = await refreshed(changed ? done : 'This was already done.');
  sessionStorage.removeItem(key);
  return toast;
}

function openRefund(purchase: PurchaseView, reference: Reference): undefined {
  const scope =
    purchase.kind === 'subscription'
      ? 'Google Play returns the latest payment in full, and access ends now.'
      : 'Google Play refunds the whole order, and what it gave is taken back.';
  confirmDialog(
    `Refund ${purchase.productId}?`,
    'Refund',
    () => once('refund', purchase, 'Refunded.', (id) => callAdmin('refund', { body: { ...reference, id } })),
    quiet(scope),
    warning('It can’t be undone.'),
  );
}

function openCancel(purchase: PurchaseView, reference: Reference): undefined {
  const send = (id: string): Promise<ChangeResponse> => callAdmin('cancel', { body: { ...reference, id } });
  confirmDialog(
    `Cancel ${purchase.productId}?`,
    'Cancel subscription',
    () => once('cancel', purchase, 'Cancelled. It will not renew.', send),
    quiet('It stops renewing. The customer keeps the time that is paid for.'),
  );
}

function openExtend(purchase: PurchaseView, reference: Reference): undefined {
  const max = String(MAX_DAYS[purchase.store]);
  const input = element('input', { type: 'number', required: '', min: '1', max });
  function extend(): Promise<string> {
    const days = input.valueAsNumber;
    return once(`extend ${days}`, purchase, `Extended by ${counted(days, 'day')}.`, (id) =>
      callAdmin('extend', { body: { ...reference, id, days } }),
    );
  }
  confirmDialog(
    `Extend ${purchase.productId}?`,
    'Extend',
    extend,
    quiet('The store puts the next payment off, at no charge. It can’t be undone.'),
    field(`Days, up to ${max}`, input),
  );
}

/** For a store with the direct connection. Apple lets only the buyer cancel, or ask for a refund. */
export function storeActions(purchase: PurchaseView, reference: Reference, allowed: ConsoleAction[]): Child {
  const { id, store, kind, status } = purchase;
  const subscription = kind === 'subscription';
  const opener = (action: ConsoleAction, label: string, open: typeof openRefund): Child =>
    allowed.includes(action) && button(`${label}…`, async () => open(purchase, reference), `${label} ${id}`);
  const buttons = [
    subscription && EXTENDABLE.includes(status) && opener('extend', 'Extend', openExtend),
    store === 'google' && subscription && RENEWING.includes(status) && opener('cancel', 'Cancel', openCancel),
    store === 'google' && REFUNDABLE.includes(status) && opener('refund', 'Refund', openRefund),
  ];
  return buttons.some(Boolean) && span('buttons at-store', span('quiet', 'At the store'), ...buttons);
}
