import * as z from 'zod/mini';
import {
  ADMIN_ROUTES,
  type AdminAction,
  type AdminRoute,
  callerId,
  customerId,
} from '../../shared/contract/admin.ts';
import { jsonOf, parsed } from '../http/body.ts';
import { HttpError } from '../http/errors.ts';
import { isHttpApiEvent, type Request } from '../http/request.ts';

const PREFIX = '/admin/';
/** Stands in the path for a value that is in the query. */
const IN_QUERY = '-';

const paramsSchema = z.partial(z.object({ id: customerId, grantId: callerId, eventId: callerId }));
const routes = Object.entries(ADMIN_ROUTES) as [AdminAction, AdminRoute][];
const routeWords = routes.flatMap(([, { path }]) => /\{id\}\/(\w+)/.exec(path)?.[1] ?? []).join('|');

/**
 * An HTTP API turns `%2F` into a slash before the function sees it, so there an id may span segments.
 * Not in a DELETE, where a mistyped route would pass for an erasure.
 */
function patternOf({ method, path }: AdminRoute, slashesLost: boolean): RegExp {
  const more = slashesLost && method !== 'DELETE' ? `(?:/(?!(?:${routeWords})(?:/|$))[^/]*)*` : '';
  return new RegExp(`^${path.slice(PREFIX.length).replace(/\{(\w+)\}/g, `(?<$1>[^/]+${more})`)}$`);
}

/** A stage or a domain's base path may come before `/admin/`. */
function pathOf({ event }: Request): string {
  if (!isHttpApiEvent(event)) return event.pathParameters?.proxy ?? '';
  const { rawPath, requestContext } = event;
  const staged = rawPath.startsWith(`/${requestContext.stage}${PREFIX}`);
  const start = rawPath.indexOf(PREFIX, staged ? requestContext.stage.length + 1 : 0);
  return rawPath.slice(start + PREFIX.length);
}

function parameterOf(request: Request, name: string, inPath: string): string {
  const inQuery = request.query[name];
  if (inPath === IN_QUERY) return inQuery ?? '';
  if (inQuery !== undefined) {
    throw new HttpError(
      400,
      'INVALID_REQUEST',
      `${name} is in the query, so the path must have "-" for it`,
      name,
    );
  }
  try {
    return decodeURIComponent(inPath);
  } catch {
    // An HTTP API has decoded it already.
    if (isHttpApiEvent(request.event)) return inPath;
    throw new HttpError(400, 'INVALID_REQUEST', `${name} is not percent-encoded UTF-8`, name);
  }
}

interface Input {
  params: object;
  query: object;
  body: object;
}

function inputOf(request: Request, route: AdminRoute, inPath: Record<string, string>): Input {
  const values = Object.entries(inPath).map(([name, text]) => [name, parameterOf(request, name, text)]);
  return {
    params: parsed(paramsSchema, Object.fromEntries(values)),
    query: route.query ? parsed(route.query, request.query) : {},
    body: route.request ? parsed(route.request, jsonOf(request)) : {},
  };
}

export interface Matched {
  action: AdminAction;
  /** Checks the input. It is a step of its own, so that a key without the role is refused first. */
  readInput(): Input;
}

/** The action that a request names. */
export function match(request: Request): Matched {
  const path = pathOf(request);
  for (const [action, route] of routes) {
    const found =
      route.method === request.method && patternOf(route, isHttpApiEvent(request.event)).exec(path);
    if (found) return { action, readInput: () => inputOf(request, route, found.groups ?? {}) };
  }
  const hint = path.startsWith('customers/')
    ? '. An id with "/" in it goes in the query: customers/-?id=…'
    : '';
  throw new HttpError(404, 'NOT_FOUND', `There is no such route${hint}`);
}
