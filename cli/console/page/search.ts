import { unpadded } from '../../../shared/application/admin/padding.ts';
import type { FindResponse, Reference, Warning } from '../../../shared/contract/admin.ts';
import type { About } from '../protocol.ts';
import { form } from './actions.ts';
import { about, callAdmin } from './api.ts';
import { element, field, heading, panel, quiet, warning } from './dom.ts';
import { purchaseCard } from './purchase.ts';
import { customerLink, showView } from './view.ts';

const searchHints = (direct: string[]): Record<string, string> => ({
  'User id': 'The "sub" of their user token, from your own records.',
  'Guest id': 'From the app. If the guest has signed in, it finds their user.',
  'Order id': direct.includes('apple')
    ? 'On the receipt: Apple’s is like MK5TTTVWJH, and Google’s like GPA.1234-5678-9012-34567.'
    : 'On Google’s receipt, as GPA.1234-5678-9012-34567. Apple’s needs the direct connection.',
  'Transaction id': 'Apple’s, of the first payment or of any renewal.',
  'Purchase token': 'Google’s, from the app or the Play Console.',
  UUID: 'The one that the app attaches to each purchase.',
});

export function searchHintsPanel({ direct }: About): HTMLElement {
  const hints = Object.entries(searchHints(direct)).flatMap(([name, where]) => [
    element('dt', {}, name),
    element('dd', {}, where),
  ]);
  return panel(
    'Find a customer',
    quiet('Search by any of these.'),
    element('dl', { class: 'hints' }, ...hints),
  );
}

function nothingFound(reference: string, warnings: Warning[]): HTMLElement {
  const product = element('input', { required: '', autocomplete: 'off', spellcheck: 'false' });
  return panel(
    'No customer or purchase has this id',
    ...warnings.map(({ message }) => warning(message)),
    element(
      'p',
      {},
      element('a', { href: customerLink(unpadded(reference)) }, 'Open it as a user id'),
      ' to give a grant.',
    ),
    form(
      'Look up in the store',
      () => search({ reference, productId: unpadded(product.value) }),
      quiet('If this is the purchase token of a one-time Google purchase, enter its product id.'),
      field('Product id', product),
    ),
  );
}

function results(
  searched: Reference,
  { customers, purchases, warnings = [] }: FindResponse,
  stack: About,
): HTMLElement[] {
  if (customers.length + purchases.length === 0)
    return [heading('Search', 'Nothing found'), nothingFound(searched.reference, warnings)];
  const cards = purchases.map((each) =>
    purchaseCard(each, { ...stack, searched: purchases.length === 1 ? searched : undefined }),
  );
  const links = customers.map((id) => element('li', {}, element('a', { href: customerLink(id) }, id)));
  return [
    heading('Search', 'Found'),
    ...(links.length > 0 ? [panel('Customers', element('ul', {}, ...links))] : []),
    panel('Purchases', element('ul', {}, ...cards)),
  ];
}

/** Opens the customer if there is only one. What was typed may be a purchase token, so it stays out of the URL. */
export async function search(searched: Reference): Promise<undefined> {
  let found: FindResponse | undefined = await callAdmin('find', { body: searched });
  const [only, second] = found.customers;
  if (only !== undefined && second === undefined && found.purchases.every(({ owner }) => owner !== null)) {
    history.pushState(null, '', customerLink(only));
    dispatchEvent(new HashChangeEvent('hashchange'));
    return;
  }
  history.pushState(null, '', '#found');
  await showView(async () => {
    const response = found ?? (await callAdmin('find', { body: searched }));
    found = undefined;
    return results(searched, response, await about());
  });
}
