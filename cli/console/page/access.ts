import { moment } from '../../../shared/application/admin/format.ts';
import { unpadded } from '../../../shared/application/admin/padding.ts';
import type { CustomerResponse } from '../../../shared/contract/admin.ts';
import { DAY, iso } from '../../../shared/domain/time.ts';
import type { About } from '../protocol.ts';
import { form } from './actions.ts';
import { callAdmin } from './api.ts';
import { element, field, panel, quiet, span } from './dom.ts';
import { refreshed } from './view.ts';

const LENGTHS = { '1 day': 1, '7 days': 7, '30 days': 30, '1 year': 365, 'No end date': Infinity };

function grantForm(id: string, keys: string[]): HTMLElement {
  const key = element('select', { required: '' }, ...keys.map((name) => new Option(name, name)));
  const lengths = Object.entries(LENGTHS).map(
    ([name, days]) => new Option(name, String(days), false, days === 7),
  );
  const length = element('select', {}, ...lengths);
  const name = element('input', { placeholder: 'Optional', autocomplete: 'off', maxlength: '256' });
  // The id and the start time stay the same between attempts, so that a retry is idempotent.
  const defaultId = `console-${crypto.randomUUID().slice(0, 8)}`;
  let from: number | undefined;

  async function grant(): Promise<string> {
    from ??= Date.now();
    const days = Number(length.value);
    const expiresAt = days === Infinity ? null : iso(from + days * DAY);
    const body = { id: unpadded(name.value) || defaultId, key: key.value, expiresAt };
    const { changed } = await callAdmin('grant', { params: { id }, body });
    return refreshed(changed ? `Granted ${body.key}.` : 'This grant already exists.');
  }
  return form('Grant', grant, field('Entitlement', key), field('Length', length), field('Ticket', name));
}

export function accessPanel({ id, entitlements }: CustomerResponse, { keys, allowed }: About): HTMLElement {
  const items = entitlements.map(({ key, expiresAt, sandbox }) =>
    element(
      'li',
      {},
      element('strong', {}, key),
      span(
        'quiet',
        (expiresAt ? `until ${moment(expiresAt)}` : 'no end date') + (sandbox ? ', sandbox' : ''),
      ),
    ),
  );
  return panel(
    'Access now',
    items.length > 0 ? element('ul', { class: 'entitlements' }, ...items) : quiet('No entitlements.'),
    allowed.includes('grant') && keys.length > 0 && grantForm(id, keys),
  );
}
