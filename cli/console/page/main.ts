import { MAIN_KEY } from '../../../shared/contract/admin-keys.ts';
import { attempt } from './actions.ts';
import { about, takeSessionKey } from './api.ts';
import { customerView } from './customer.ts';
import { deadLetters, deadLettersView } from './dead-letters.ts';
import { byId } from './dom.ts';
import { overviewView } from './overview/overview.ts';
import { search } from './search.ts';
import { showView } from './view.ts';

const searchBox = byId<HTMLInputElement>('reference');

async function route(): Promise<undefined> {
  takeSessionKey();
  const stack = await about();
  Object.assign(byId('stage'), { textContent: stack.stage, title: stack.stack });
  const { name, role } = stack.adminKey;
  byId('admin-key').textContent = role === MAIN_KEY ? '' : `key: ${name} · role: ${role}`;

  const place = new URLSearchParams(location.hash.slice(1));
  const customer = place.get('customer');
  if (customer !== null) await showView(() => customerView(customer, stack));
  else if (place.has('dead-letters')) await showView(() => deadLettersView(stack));
  else {
    await showView(() => overviewView(stack));
    searchBox.focus();
  }
}

byId('search').addEventListener('submit', (event) => {
  event.preventDefault();
  attempt(() => search({ reference: searchBox.value }));
});

addEventListener('keydown', (event) => {
  const target = event.target as HTMLElement;
  const typing = target === searchBox ? searchBox.value !== '' : target.closest('input, select, dialog');
  if (event.key !== '/' || typing) return;
  event.preventDefault();
  searchBox.focus();
  searchBox.select();
});

addEventListener('hashchange', () => attempt(route));
await attempt(route);
await deadLetters(1).catch(() => undefined);
