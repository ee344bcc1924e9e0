import type { Cohort, Renewal } from '../../../../shared/domain/report/retention.ts';
import type { Overview } from '../../protocol.ts';
import { element, panel, quiet } from '../dom.ts';
import { count, monthName, percent, periodName, rangeName } from './format.ts';
import type { Measure } from './measures.ts';

/** It scrolls sideways where it is too wide, also by keyboard. */
function table(name: string, head: string[], rows: [string, ...HTMLElement[]][]): HTMLElement {
  const top = element('tr', {}, ...head.map((text) => element('th', { scope: 'col' }, text)));
  const body = rows.map(([label, ...cells]) =>
    element('tr', {}, element('th', { scope: 'row' }, label), ...cells),
  );
  return element(
    'div',
    { class: 'scroller', tabindex: '0' },
    element('table', { 'aria-label': name }, element('thead', {}, top), element('tbody', {}, ...body)),
  );
}

function renewalCell({ paid, rate, complete }: Renewal, size: number): HTMLElement {
  const title = `${count(paid)} of ${count(size)}${complete ? '' : ' so far'}`;
  const cell = element('td', { class: complete ? 'retained' : 'incomplete', title }, percent(rate, 0));
  cell.style.setProperty('--rate', String(rate));
  return cell;
}

function cohortTable(period: string, cohorts: Cohort[]): HTMLElement[] {
  const name = `${periodName(period)} subscriptions`;
  const width = Math.max(...cohorts.map(({ renewals }) => renewals.length));
  const title = element('h3', {}, name);
  if (width === 0) return [title, quiet('None has been due for renewal yet.')];
  const head = ['First paid', 'Size', ...Array.from({ length: width }, (_, index) => String(index + 1))];
  const rows = cohorts.map(({ month, size, renewals }): [string, ...HTMLElement[]] => [
    monthName(month),
    element('td', {}, count(size)),
    ...renewals.map((renewal) => renewalCell(renewal, size)),
  ]);
  return [title, table(name, head, rows)];
}

export function retentionPanel({ cohorts }: Overview): HTMLElement {
  if (cohorts.length === 0)
    return panel('Retention', quiet('No subscription had its first full-price payment in this range.'));
  const periods = [...new Set(cohorts.map(({ period }) => period))];
  return panel(
    'Retention',
    quiet(
      'The share of each cohort that paid for renewal 1, 2 and so on. A figure in italics can still rise.',
    ),
    ...periods.flatMap((period) =>
      cohortTable(
        period,
        cohorts.filter((cohort) => cohort.period === period),
      ),
    ),
  );
}

/** What the charts show, for a screen reader or a spreadsheet. */
export function figuresTable({ series }: Overview, measures: Measure[]): HTMLElement {
  const rows = series.map((figures): [string, ...HTMLElement[]] => [
    rangeName(figures),
    ...measures.map(({ value, text, missing }) => {
      const title = value(figures) !== null && missing?.(figures);
      return element('td', title ? { title } : {}, text(figures), Boolean(title) && '*');
    }),
  ]);
  const partial = series.some((figures) => measures.some(({ missing }) => missing?.(figures)));
  return element(
    'details',
    { class: 'panel' },
    element('summary', {}, 'The charts as a table'),
    table('Figures', ['Period', ...measures.map(({ title }) => title)], rows),
    partial && quiet('* leaves out what has an unknown price.'),
  );
}
