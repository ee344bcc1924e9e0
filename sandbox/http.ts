import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { parseJson } from './json.ts';

export interface Reply {
  status: number;
  body?: unknown;
  /** Sent as plain text, in place of a JSON body. */
  text?: string;
  headers?: Record<string, string>;
}

/** Thrown to end a request with this response. */
export class HttpError extends Error implements Reply {
  override readonly name = 'HttpError';
  readonly status: number;
  readonly body: object;

  constructor(status: number, message: string, body: object = { error: message }) {
    super(message);
    this.status = status;
    this.body = body;
  }
}

export const MAX_BODY_BYTES = 16 * 1024;
export const TOO_LARGE = Symbol('too large');

/** Reads to the end even past the limit, so that the sender gets a response and not a reset. */
export async function readText(
  request: IncomingMessage,
  maxBytes: number,
): Promise<string | typeof TOO_LARGE> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of request as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size <= maxBytes) chunks.push(chunk);
  }
  return size > maxBytes ? TOO_LARGE : Buffer.concat(chunks).toString();
}

/** The parsed body, `TOO_LARGE`, or `undefined` when it is not JSON. */
export async function readJson(request: IncomingMessage): Promise<unknown> {
  const text = await readText(request, MAX_BODY_BYTES);
  return text === TOO_LARGE ? text : parseJson(text);
}

/** The request's bearer token, or empty text. */
export function bearerOf({ headers }: IncomingMessage): string {
  return /^Bearer (.*)$/.exec(headers.authorization ?? '')?.[1]?.trim() ?? '';
}

export function sendReply(response: ServerResponse, { status, body, text, headers }: Reply): void {
  response.writeHead(status, { 'content-type': text ? 'text/plain' : 'application/json', ...headers });
  response.end(body === undefined ? text : JSON.stringify(body));
}

/** Starts a JSON server. `handle` must turn its own errors into replies. */
export async function serve(
  handle: (path: string, request: IncomingMessage) => Promise<Reply>,
  { host = '127.0.0.1', port = 0 }: { host?: string; port?: number } = {},
): Promise<{ url: string; close(): Promise<void> }> {
  // Outlasts any client's idle connection, so that none is closed just as it is reused.
  // Google's `orders:batchGet` puts up to 1,000 ids in the URL.
  const options = { keepAliveTimeout: 120_000, maxHeaderSize: 65_536 };
  const server = createServer(options, async (request, response) => {
    const [path = ''] = (request.url ?? '').split('?');
    sendReply(response, await handle(path, request));
  });
  await once(server.listen(port, host), 'listening');
  return {
    url: `http://${host.includes(':') ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`,
    close: () => new Promise((resolve) => server.close(() => resolve()).closeAllConnections()),
  };
}
