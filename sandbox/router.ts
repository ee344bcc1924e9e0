import type { IncomingMessage } from 'node:http';
import { parse as parseQuery } from 'node:querystring';
import { MAX_BODY_BYTES, readText, TOO_LARGE } from './http.ts';
import { parseJson } from './json.ts';

/** A request's path parameters, query and JSON body, in one object. A repeated query parameter is an array. */
export type RequestFields = Record<string, unknown>;

export interface Match<Handler> {
  handler: Handler;
  /** The route's path, such as `/inApps/v1/transactions/{id}`. */
  template: string;
  parameters: RequestFields;
  /** A body was sent, and it is not a JSON object. */
  malformed: boolean;
}

/** Each key of `routes` is a method and a path template. */
export function createRouter<Handler>(
  routes: Record<string, Handler>,
): (path: string, request: IncomingMessage) => Promise<Match<Handler> | undefined> {
  const table = Object.entries(routes).map(([route, handler]) => ({
    handler,
    template: route.slice(route.indexOf(' ') + 1),
    pattern: new RegExp(`^${route.replace(/\{(\w+)\}/g, '(?<$1>[^/:]+)')}$`),
  }));
  return async (path, request) => {
    for (const { handler, template, pattern } of table) {
      const match = pattern.exec(`${request.method} ${path}`);
      if (!match) continue;
      const inPath = Object.entries(match.groups ?? {}).map(([name, value]) => [name, percentDecode(value)]);
      const body = await readObject(request);
      const query = parseQuery((request.url ?? '').replace(/^[^?]*\??/, ''), '&', '=', { maxKeys: 0 });
      const parameters = { ...query, ...body, ...Object.fromEntries(inPath) };
      return { handler, template, parameters, malformed: !body };
    }
    return undefined;
  };
}

async function readObject(request: IncomingMessage): Promise<RequestFields | undefined> {
  const text = await readText(request, MAX_BODY_BYTES);
  if (text === TOO_LARGE) return undefined;
  const value = parseJson(text || '{}');
  return value && typeof value === 'object' && !Array.isArray(value) ? { ...value } : undefined;
}

function percentDecode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
