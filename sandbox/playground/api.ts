import type { ErrorResponse } from '../../shared/contract/responses.ts';
import { type LogLine, PLAYGROUND_PATHS, type SetupError, type Visit } from './protocol.ts';

export class RequestError extends Error {
  override readonly name: string = 'RequestError';
  readonly code: string;

  constructor({ error, message }: ErrorResponse) {
    super(message);
    this.code = error;
  }
}

async function readJson<Body>(sent: Promise<Response>): Promise<Body> {
  const response = await sent;
  const body = await response.json();
  if (!response.ok) throw new RequestError(body);
  return body;
}

function post<Body>(path: string, body: object): Promise<Body> {
  const headers = { 'content-type': 'application/json' };
  return readJson(fetch(path, { method: 'POST', headers, body: JSON.stringify(body) }));
}

export const beginVisit = (): Promise<Visit | SetupError> => post(PLAYGROUND_PATHS.visit, {});

export const recheck = (reference: string, productId: string): Promise<unknown> =>
  post(PLAYGROUND_PATHS.recheck, { reference, productId });

export const getAsUser = <Body>(token: string, path: string): Promise<Body> =>
  readJson(fetch(path, { headers: { authorization: `Bearer ${token}` } }));

/** Resolves once the stack's log lines are flowing. The browser reconnects by itself. */
export function subscribeToLogs(
  onLine: (line: LogLine) => void,
  connected: (yes: boolean) => void,
): Promise<void> {
  const feed = new EventSource(PLAYGROUND_PATHS.feed);
  feed.addEventListener('message', ({ data }) => onLine(JSON.parse(data)));
  feed.addEventListener('error', () => connected(false));
  return new Promise((resolve) => feed.addEventListener('open', () => resolve(connected(true))));
}
