import { counted, moment } from '../../../../shared/application/admin/format.ts';
import { messageOf } from '../../../../shared/application/ports/errors.ts';
import type { About, Overview } from '../../protocol.ts';
import { button } from '../actions.ts';
import { fetchOverview } from '../api.ts';
import { element, heading, panel, quiet, span, warning } from '../dom.ts';
import { searchHintsPanel } from '../search.ts';
import { destroyCharts, drawChart } from './chart.ts';
import { chosenCurrency, chosenRequest, Filters } from './filters.ts';
import { currenciesIn, type Measure, measuresOf, TOTAL } from './measures.ts';
import { figuresTable, retentionPanel } from './tables.ts';

/** The first overview after a page load reads the rows again. Later ones use what the server has kept. */
let hasRead = false;
let loading: AbortController | undefined;
let redraw: (() => void) | undefined;

matchMedia('(prefers-color-scheme: dark)').addEventListener('change', () => redraw?.());

function card(measure: Measure, canvas: HTMLCanvasElement): HTMLElement {
  const { title, headline, caption } = measure;
  const missing = measure.missing?.(headline);
  return panel(
    title,
    element('div', {}, span('figure', measure.text(headline)), quiet(caption), missing && warning(missing)),
    element('div', { class: 'chart' }, canvas),
  );
}

function notes(overview: Overview, currency: string): HTMLElement[] {
  const { total, estimatedPrice } = overview.figures;
  const others = currenciesIn(overview).filter((code) => code !== currency);
  const noRate = [...new Set(overview.series.flatMap((figures) => figures.total?.missingRates ?? []))];
  const hint = total ? '' : ' For one total, start the console with --rates.';
  return [
    currency === TOTAL &&
      noRate.length > 0 &&
      warning(`The rates file has no ${noRate.join(', ')}. The amounts leave that out.`),
    currency !== TOTAL &&
      others.length > 0 &&
      quiet(
        `The amounts are what was paid in ${currency}, and leave out ${others.sort().join(', ')}.${hint}`,
      ),
    estimatedPrice.payments > 0 &&
      quiet(`The plan’s list price stands in for ${counted(estimatedPrice.payments, 'payment')}.`),
  ].filter((note) => note !== false);
}

function emptyPanel({ choices }: Overview, { local }: About): HTMLElement {
  if (chosenRequest().sandbox === 'only')
    return panel('No test purchases', quiet('Turn off “Test purchases” to see the real ones.'));
  if (choices.sandboxRows > 0)
    return panel('Only test purchases so far', quiet('Turn on “Test purchases” to see them.'));
  return panel(
    'No payments yet',
    element('p', {}, 'Revenue, subscriptions and retention appear here after the first purchase.'),
    local &&
      element(
        'p',
        {},
        'To try it with a made-up year, run ',
        element('code', {}, 'paidup seed'),
        ' and refresh.',
      ),
  );
}

function draw(place: HTMLElement, overview: Overview, stack: About): void {
  destroyCharts();
  if (overview.choices.firstDate === null) {
    place.replaceChildren(emptyPanel(overview, stack));
    return;
  }
  const currency = chosenCurrency(overview);
  const measures = measuresOf(overview, currency);
  const charts = measures.map((measure) => ({
    measure,
    canvas: element('canvas', { role: 'img', 'aria-label': `${measure.title} by ${overview.interval}` }),
  }));
  place.replaceChildren(
    element('div', { class: 'notes' }, ...notes(overview, currency)),
    element('div', { class: 'cards' }, ...charts.map(({ measure, canvas }) => card(measure, canvas))),
    retentionPanel(overview),
    figuresTable(overview, measures),
  );
  for (const { measure, canvas } of charts) drawChart(canvas, measure, overview);
}

/** It returns at once and fills itself in, so that nobody waits for it to search. */
export async function overviewView(stack: About): Promise<HTMLElement[]> {
  const place = element(
    'div',
    { class: 'overview' },
    panel('Loading', quiet('Reading the transactions. You can search meanwhile.')),
  );
  const readAt = span('quiet');
  const filters = new Filters(() => load(false));

  async function load(refresh: boolean): Promise<undefined> {
    // A browser opens few connections to one server, and a search must find one free.
    loading?.abort();
    loading = new AbortController();
    const { signal } = loading;
    place.ariaBusy = 'true';
    try {
      const overview = await fetchOverview({ ...chosenRequest(), refresh }, signal);
      hasRead = true;
      if (!place.isConnected) return;
      filters.show(overview);
      readAt.textContent = `As of ${moment(overview.readAt)}`;
      redraw = () => place.isConnected && draw(place, overview, stack);
      redraw();
    } catch (error) {
      if (signal.aborted) return;
      redraw = undefined;
      const reset = element('a', { href: '#start' }, 'Clear the filters');
      place.replaceChildren(
        panel('The overview can’t be shown', warning(messageOf(error)), location.hash.includes('=') && reset),
      );
    }
    place.ariaBusy = 'false';
  }

  void load(!hasRead);
  const top = element(
    'div',
    { class: 'line' },
    heading('Revenue', 'Overview'),
    span(
      'buttons',
      readAt,
      button('Refresh', () => load(true)),
    ),
  );
  return [top, filters.element, place, searchHintsPanel(stack)];
}
