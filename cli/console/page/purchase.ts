import { moment } from '../../../shared/application/admin/format.ts';
import { unpadded } from '../../../shared/application/admin/padding.ts';
import type { PurchaseView, Reference } from '../../../shared/contract/admin.ts';
import type { About, ConsoleAction } from '../protocol.ts';
import { button, confirmDialog } from './actions.ts';
import { callAdmin } from './api.ts';
import { type Child, element, field, span, warning } from './dom.ts';
import { storeActions } from './store-actions.ts';
import { customerLink, refreshed } from './view.ts';

const STORES: Record<string, string> = {
  apple: 'App Store',
  google: 'Google Play',
  microsoft: 'Microsoft Store',
  grant: 'An admin',
};

function openMoveDialog(productId: PurchaseView['productId'], reference: Reference): undefined {
  const input = element('input', { required: '', autocomplete: 'off', spellcheck: 'false' });
  const move = async (to: string): Promise<string> => {
    await callAdmin('move', { body: { ...reference, to } });
    return refreshed(`Moved to ${to}.`);
  };
  const moveIfKnown = async (): Promise<string | undefined> => {
    const id = unpadded(input.value);
    const unknown = (await callAdmin('history', { params: { id }, query: { limit: '1' } })).warnings?.[0];
    if (!unknown) return move(id);
    return confirmDialog(
      `Move ${productId} anyway?`,
      'Move anyway',
      () => move(id),
      warning(unknown.message),
    );
  };
  confirmDialog(`Move ${productId} to another customer?`, 'Move', moveIfKnown, field('Their user id', input));
}

function storeButtons(
  { id, productId, kind, owner }: PurchaseView,
  reference: Reference,
  allowed: ConsoleAction[],
): Child[] {
  const recheck = async (): Promise<string> => {
    const { changed } = await callAdmin('recheck', { body: reference });
    return refreshed(changed ? 'The purchase is up to date now.' : 'Nothing changed.');
  };
  const move = async (): Promise<undefined> => openMoveDialog(productId, reference);
  const movable = kind !== 'consumable' || owner === null;
  return [
    allowed.includes('recheck') && button('Re-check', recheck, `recheck ${id}`),
    allowed.includes('move') && movable && button('Move…', move, `move ${id}`),
  ];
}

function endButton(id: string, grantId: string): Child {
  const end = async (): Promise<string> => {
    await callAdmin('endGrant', { params: { id, grantId } });
    return refreshed('Ended the grant.');
  };
  return button('End…', async () => confirmDialog(`End the grant ${grantId}?`, 'End grant', end));
}

function accessTag({ grants, kind }: PurchaseView): HTMLElement {
  if (grants) return span('tag good', 'Gives access');
  return kind === 'consumable' ? span('tag', 'Consumable') : span('tag warn', 'No access');
}

function fact(name: string, value: Child): Child {
  return value && element('div', {}, element('dt', {}, name), element('dd', {}, value));
}

interface CardContext extends Pick<About, 'direct' | 'allowed'> {
  /** Whose page the card is on. */
  customer?: string;
  /** A purchase that is not stored yet has no id to act on, so its buttons use this. */
  searched?: Reference;
}

export function purchaseCard(
  purchase: PurchaseView,
  { direct, allowed, customer, searched }: CardContext,
): HTMLElement {
  const { id, grants, grantId, owner, purchasedAt, paymentId } = purchase;
  const reference = searched ?? { reference: id };
  const buttons =
    grantId === undefined
      ? storeButtons(purchase, reference, allowed)
      : [allowed.includes('endGrant') && grants && owner !== null && endButton(owner, grantId)];
  const link = owner !== null && owner !== customer && element('a', { href: customerLink(owner) }, owner);
  return element(
    'li',
    { class: grants ? 'purchase grants' : 'purchase' },
    element(
      'div',
      { class: 'line' },
      element('h3', {}, grantId ?? purchase.productId ?? 'Unknown product'),
      accessTag(purchase),
      purchase.sandbox && span('tag warn', 'Sandbox'),
      span('buttons', ...buttons),
    ),
    element('p', {}, purchase.why),
    element(
      'dl',
      {},
      fact('From', STORES[purchase.store]),
      fact('Plan', purchase.planId),
      fact('Date', purchasedAt !== null && moment(purchasedAt)),
      fact('Payment', paymentId && element('code', {}, paymentId)),
      fact('Owner', link),
    ),
    direct.includes(purchase.store) && storeActions(purchase, reference, allowed),
  );
}
