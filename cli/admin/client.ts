import { adminKeySecret } from '../../shared/adapters/aws/secrets/names.ts';
import {
  type HttpRequest,
  type HttpResponse,
  httpRequest,
  NoResponseError,
} from '../../shared/adapters/http/client.ts';
import {
  ADMIN_ROUTES,
  type AdminAction,
  type AdminInput,
  type AdminResponse,
  type AdminRoute,
} from '../../shared/contract/admin.ts';
import { MAIN_KEY } from '../../shared/contract/admin-keys.ts';
import { errorResponse } from '../../shared/contract/responses.ts';
import { CommandError } from '../command-error.ts';
import type { Target } from './target.ts';

/** Longer than the gateway waits for the function. */
const TIMEOUT_MS = 35_000;

/** A failed request. `status` is 0 if there was no response. */
export class ApiError extends CommandError {
  override readonly name: string = 'ApiError';
  readonly status: number;
  readonly code: string;
  readonly retryAfterSeconds: number | undefined;

  constructor(status: number, code: string, message: string, retryAfterSeconds?: number) {
    super(message);
    this.status = status;
    this.code = code;
    this.retryAfterSeconds = retryAfterSeconds;
  }
}

export type Admin = <Action extends AdminAction>(
  action: Action,
  input?: Partial<AdminInput<Action>>,
) => Promise<AdminResponse<Action>>;

/** The HTTP client, with the command's timeout and its kind of error. */
export function send(url: string, request: Partial<HttpRequest> = {}): Promise<HttpResponse> {
  return httpRequest(url, { timeoutMs: TIMEOUT_MS, ...request }).catch((error) => {
    if (!(error instanceof NoResponseError)) throw error;
    throw new ApiError(0, 'UNREACHABLE', `${new URL(url).origin} ${error.message}.`);
  });
}

export const urlOf = ({ url }: Target, path: string): string => url.replace(/\/+$/, '') + path;

export function apiErrorOf({ url }: Target, { status, json, retryAfterSeconds }: HttpResponse): ApiError {
  const { error, message } = errorResponse.safeParse(json).data ?? {
    error: 'UNEXPECTED_RESPONSE',
    message: `${new URL(url).origin} sent a response (HTTP ${status}) that is not Paidup's. Check the URL`,
  };
  return new ApiError(status, error, message.replace(/(?<![.?])$/, '.'), retryAfterSeconds);
}

export async function adminClient(target: Target): Promise<Admin> {
  const { keyName = MAIN_KEY } = target;
  const secret = adminKeySecret(keyName);
  const key = await target.secret(secret);
  if (!key && keyName !== MAIN_KEY) {
    throw new CommandError(
      `There is no key "${keyName}" in ${target.name}. Check --key-name, and admin.keys in the config.`,
    );
  }
  if (!key || !/^[!-~]+$/.test(key)) {
    const problem = key ? 'must be printable ASCII without spaces' : 'has no value';
    throw new CommandError(`The admin key ${problem}. ${target.howToSet(secret)}`);
  }

  return async (action, { params, query, body } = {}) => {
    const route: AdminRoute = ADMIN_ROUTES[action];
    // Ids go in the query, since an HTTP API mangles some characters in a path.
    const pairs = Object.entries({ ...query, ...params }).flatMap(([name, value]) =>
      value === undefined ? [] : `${encodeURIComponent(name)}=${encodeURIComponent(String(value))}`,
    );
    const path = route.path.replace(/\{\w+\}/g, '-') + (pairs.length > 0 ? `?${pairs.join('&')}` : '');
    const response = await send(urlOf(target, path), {
      method: route.method,
      headers: { authorization: `Bearer ${key}`, 'content-type': 'application/json' },
      body: route.request && JSON.stringify(body ?? {}),
    });
    if (response.status === 401) {
      const advice = target.kind === 'deployed' ? '' : ` ${target.howToSet(secret)}`;
      throw new ApiError(401, 'UNAUTHENTICATED', `The admin key was rejected.${advice}`);
    }
    if (!response.ok || !route.response.safeParse(response.json).success) throw apiErrorOf(target, response);
    return response.json as never;
  };
}
