import type { AdminInput, AdminResponse } from '../../../shared/contract/admin.ts';
import type { OverviewRequest } from '../overview.ts';
import {
  type About,
  type ConsoleAction,
  type Overview,
  SESSION_HEADER,
  SESSION_PARAMETER,
} from '../protocol.ts';

/** Takes the session key out of the address bar, and keeps it for this tab's reloads. */
export function takeSessionKey(): void {
  const given = new URLSearchParams(location.hash.slice(1)).get(SESSION_PARAMETER);
  if (given === null) return;
  sessionStorage.setItem(SESSION_PARAMETER, given);
  history.replaceState(null, '', '#start');
}

async function post<Body>(name: string, input: object, signal?: AbortSignal): Promise<Body> {
  const headers = { [SESSION_HEADER]: sessionStorage.getItem(SESSION_PARAMETER) ?? '' };
  const response = await fetch(`/api/${name}`, {
    method: 'POST',
    headers,
    signal,
    body: JSON.stringify(input),
  }).catch(() => {
    throw new Error('The console has stopped. Run "paidup console" again.');
  });
  const body = await response.json();
  if (!response.ok) throw new Error(body.message);
  return body;
}

export function callAdmin<Action extends ConsoleAction>(
  action: Action,
  input: Partial<AdminInput<Action>>,
): Promise<AdminResponse<Action>> {
  return post(action, input);
}

export const about = (): Promise<About> => post('about', {});

export const fetchOverview = (request: OverviewRequest, signal: AbortSignal): Promise<Overview> =>
  post('overview', request, signal);
