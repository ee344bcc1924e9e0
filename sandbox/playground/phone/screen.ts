import type { EntitlementBase, Product, Subscription } from '../../../sdk/src/index.ts';
import { button, byId, element } from '../dom.ts';
import { amountsOf, describe, nameOf, planTitleOf, statusOf, termOf, titleOf } from '../format.ts';
import type { CatalogProduct } from '../protocol.ts';

export function showAccess(entitlements: EntitlementBase[]): void {
  const row = (name: string, term: string): HTMLElement =>
    element('li', {}, element('strong', {}, name), ' ', element('span', {}, term));
  const rows = entitlements.map((item) => row(titleOf(nameOf(item)), termOf(item)));
  const nothing = row('Free plan', 'Nothing is unlocked');
  byId('access').classList.toggle('unlocked', rows.length > 0);
  byId('entitlements').replaceChildren(...(rows.length > 0 ? rows : [nothing]));
}

export function showBalances(balances: Record<string, number>): void {
  byId('balances').replaceChildren(...amountsOf(balances).map((amount) => element('li', {}, amount)));
}

export function showSubscriptions(catalog: CatalogProduct[], subscriptions: readonly Subscription[]): void {
  const rows = subscriptions.map((subscription) => {
    const { productId, planId, status } = subscription;
    return element(
      'li',
      { class: status === 'grace' || status === 'billing_retry' ? 'problem' : '' },
      element('strong', {}, `${planTitleOf(catalog, productId, planId)}:`),
      ' ',
      element('span', {}, statusOf(catalog, subscription)),
    );
  });
  byId('subscriptions').replaceChildren(...rows);
}

/** A line of the paywall: a product, or one base plan of it. */
export interface PaywallItem {
  productId: string;
  planId?: string;
  title: string;
  description: string;
  priceString: string;
}

function itemsOf(catalog: CatalogProduct[], product: Product): PaywallItem[] {
  const { id: productId, plans, title, description, priceString } = product;
  const entry = catalog.find(({ id }) => id === productId);
  if (!entry || plans.length < 2) return [{ productId, title, description, priceString }];
  return plans.map(({ id, priceString }) => {
    const planId = id ?? undefined;
    const title = planTitleOf(catalog, productId, planId);
    return { productId, planId, title, description: describe(entry, planId), priceString };
  });
}

export function showProducts(
  catalog: CatalogProduct[],
  products: Product[],
  buy: (item: PaywallItem) => unknown,
): void {
  const items = products.flatMap((product) => itemsOf(catalog, product));
  const rows = items.map((item) => {
    const { title, description, priceString } = item;
    return element(
      'li',
      {},
      element('div', {}, element('strong', {}, title), element('span', {}, description)),
      button(priceString, { 'aria-label': `Buy ${title} for ${priceString}` }, () => buy(item)),
    );
  });
  const none = element('li', { class: 'empty' }, 'The catalog lists no product for this user.');
  byId('products').replaceChildren(...(rows.length > 0 ? rows : [none]));
}

export function showMessage(text: string): void {
  byId('message').textContent = text;
}

type Decision = 'pay' | 'later' | 'cancel';

/** The store's payment sheet. It covers only the phone, so the store's controls can still be used. */
export function showPaymentSheet(
  store: string,
  title: string,
  price: string,
  mayWait: boolean,
): Promise<Decision> {
  const sheet = byId<HTMLDialogElement>('sheet');
  const opener = document.activeElement as HTMLElement | null;
  const cover = (covered: boolean): void => {
    for (const id of ['screen', 'platform']) byId(id).inert = covered;
  };
  byId('sheet-store').textContent = store;
  byId('sheet-title').textContent = title;
  byId('sheet-price').textContent = price;
  byId('later').hidden = !mayWait;
  sheet.returnValue = 'cancel';
  sheet.onkeydown = ({ key }) => void (key === 'Escape' && sheet.close());
  sheet.show();
  cover(true);
  return new Promise((resolve) => {
    sheet.onclose = () => {
      cover(false);
      opener?.focus();
      resolve(sheet.returnValue as Decision);
    };
  });
}
