// The filters are kept in the address, so that they last through a reload and a visit to a customer.
import type { OverviewRequest } from '../../overview.ts';
import { EARLIEST_DATE, type Overview } from '../../protocol.ts';
import { element, field } from '../dom.ts';
import { countryName } from './format.ts';
import { currenciesIn, TOTAL } from './measures.ts';

type Options = [value: string, label: string][];

const STORE_NAMES: Record<string, string> = {
  apple: 'App Store',
  google: 'Google Play',
  microsoft: 'Microsoft Store',
};
const CUSTOM = 'custom';
const RANGES: Options = [
  ['30', '30 days'],
  ['90', '90 days'],
  ['', '12 months'],
  [CUSTOM, 'Custom'],
];

const chosen = (name: string): string | undefined =>
  new URLSearchParams(location.hash.slice(1)).get(name) || undefined;

function choose(changes: Record<string, string>): void {
  const merged = { ...Object.fromEntries(new URLSearchParams(location.hash.slice(1))), ...changes };
  const kept = new URLSearchParams(Object.entries(merged).filter(([, value]) => value));
  history.replaceState(null, '', `#${String(kept) || 'start'}`);
}

export function chosenRequest(): OverviewRequest {
  return {
    from: chosen('from'),
    to: chosen('to'),
    days: Number(chosen('days')) || undefined,
    store: chosen('store'),
    productId: chosen('product'),
    country: chosen('country'),
    sandbox: chosen('test') ? 'only' : 'exclude',
  };
}

export function chosenCurrency(overview: Overview): string {
  const currencies = currenciesIn(overview);
  const usual = overview.figures.total ? TOTAL : (currencies[0] ?? 'USD');
  return currencies.find((code) => code === chosen('currency')) ?? usual;
}

/** The controls stay in the page as it is drawn again, so that they keep the focus and half-typed dates. */
export class Filters {
  readonly #range = element('select');
  readonly #from = element('input', { type: 'date', min: EARLIEST_DATE, required: '' });
  readonly #to = element('input', { type: 'date', min: EARLIEST_DATE, required: '' });
  readonly #store = element('select');
  readonly #product = element('select');
  readonly #country = element('select');
  readonly #currency = element('select');
  readonly #test = element('input', { type: 'checkbox', role: 'switch' });

  readonly element: HTMLElement = element(
    'div',
    { class: 'filters', hidden: '' },
    field('Range', this.#range),
    field('From', this.#from),
    field('To', this.#to),
    field('Store', this.#store),
    field('Product', this.#product),
    field('Country', this.#country),
    field('Currency', this.#currency),
    element('label', { class: 'switch' }, this.#test, 'Test purchases'),
  );

  constructor(changed: () => void) {
    const on = (control: HTMLInputElement | HTMLSelectElement, changes: () => Record<string, string>): void =>
      control.addEventListener('change', () => {
        if (!control.checkValidity()) return;
        choose(changes());
        changed();
      });
    const dates = (): Record<string, string> => ({ days: '', from: this.#from.value, to: this.#to.value });
    on(this.#range, () =>
      this.#range.value === CUSTOM ? dates() : { days: this.#range.value, from: '', to: '' },
    );
    on(this.#from, dates);
    on(this.#to, dates);
    on(this.#test, () => ({ test: this.#test.checked ? 'yes' : '' }));
    const selects = {
      store: this.#store,
      product: this.#product,
      country: this.#country,
      currency: this.#currency,
    };
    for (const [name, select] of Object.entries(selects)) on(select, () => ({ [name]: select.value }));
  }

  show(overview: Overview): void {
    const { figures, choices } = overview;
    const request = chosenRequest();
    fill(this.#range, RANGES, (request.from ?? request.to) ? CUSTOM : String(request.days ?? ''));
    if (document.activeElement !== this.#from) this.#from.value = figures.from;
    if (document.activeElement !== this.#to) this.#to.value = figures.to;
    fillFilter(this.#store, choices.stores, request.store, (store) => STORE_NAMES[store] ?? store);
    fillFilter(this.#product, choices.productIds, request.productId, String);
    fillFilter(this.#country, choices.countries, request.country, countryName);
    const total: Options = figures.total ? [[TOTAL, `All, in ${figures.total.currency}`]] : [];
    const codes = currenciesIn(overview).map((code): Options[number] => [code, code]);
    fill(this.#currency, [...total, ...codes.sort()], chosenCurrency(overview));
    this.#currency.disabled = this.#currency.length === 0;
    this.#test.checked = request.sandbox === 'only';
    this.element.hidden = choices.firstDate === null && choices.sandboxRows === 0 && !this.#test.checked;
  }
}

function fill(select: HTMLSelectElement, options: Options, value: string): void {
  select.replaceChildren(...options.map(([each, label]) => element('option', { value: each }, label)));
  select.value = value;
}

/** The chosen value stays on offer even if no row has it. */
function fillFilter(
  select: HTMLSelectElement,
  values: string[],
  value: string | undefined,
  labelOf: (value: string) => string,
): void {
  const options: Options = [...new Set([...values, ...(value ? [value] : [])])].map((each) => [
    each,
    labelOf(each),
  ]);
  fill(select, [['', 'All'], ...options.sort(([, a], [, b]) => a.localeCompare(b))], value ?? '');
}
