import { counted, moment } from '../../../shared/application/admin/format.ts';
import type { AdminInput, AdminResponse, DeadLetter } from '../../../shared/contract/admin.ts';
import type { About } from '../protocol.ts';
import { button } from './actions.ts';
import { callAdmin } from './api.ts';
import { byId, element, heading, panel, quiet, span } from './dom.ts';
import { refreshed } from './view.ts';

let listing: Promise<unknown> = Promise.resolve();

/** Also updates the count in the header. */
export async function deadLetters(limit: number): Promise<AdminResponse<'deadLetters'>> {
  // A listing hides the messages for a moment, so two must not run at once.
  const request = listing.then(() => callAdmin('deadLetters', { query: { limit: String(limit) } }));
  listing = request.catch(() => undefined);
  const response = await request;
  byId('dead-letter-count').textContent = response.total > 0 ? String(response.total) : '';
  return response;
}

async function replay(body: AdminInput<'replay'>['body']): Promise<string> {
  const { replayed, failedBy } = await callAdmin('replay', { body });
  return refreshed(`Replayed ${counted(replayed, 'dead letter')}.${failedBy ? ' There are more.' : ''}`);
}

function deadLetterItem(
  { id, queue, failedAt, summary, reason, correlationId }: DeadLetter,
  mayReplay: boolean,
): HTMLElement {
  const replayOne = mayReplay && button('Replay', () => replay({ queue, ids: [id] }));
  return element(
    'li',
    { class: 'dead-letter' },
    element(
      'div',
      { class: 'line' },
      element('h3', {}, summary),
      span('tag', queue),
      span('buttons', replayOne),
    ),
    element('p', {}, reason),
    quiet(moment(failedAt) + (correlationId ? ` · in the logs as ${correlationId}` : '')),
  );
}

export async function deadLettersView({ allowed }: About): Promise<HTMLElement[]> {
  const { total, deadLetters: messages } = await deadLetters(50);
  const top = heading(
    'Queues',
    'Dead letters',
    quiet('A dead letter is a message that failed and will not be retried. Fix the cause, then replay it.'),
  );
  if (total === 0) return [top, panel('All clear', quiet('There are no dead letters.'))];
  const mayReplay = allowed.includes('replay');
  const list = element('ul', {}, ...messages.map((message) => deadLetterItem(message, mayReplay)));
  return [
    top,
    panel(
      `${messages.length} of ${total}`,
      list,
      mayReplay ? button('Replay all', () => replay({})) : quiet('A replay needs the main admin key.'),
    ),
  ];
}
