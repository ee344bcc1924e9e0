import { assertConfig, callable, integer, type Rule, readSettings } from '../config/rules.ts';
import { IAPError, iapError, toIAPError } from '../errors.ts';
import { createLog, type Logger } from '../logger.ts';
import { MAX_TIMER_MS, withTimeout } from '../timers.ts';
import { isRecord, isText, parseJson } from '../validation.ts';

export interface HttpRequest {
  method: 'GET' | 'POST';
  /** Appended to `baseUrl`. */
  path: string;
  /** Sent as JSON. */
  body?: unknown;
  /** These override the auth headers. */
  headers?: Record<string, string>;
}

export interface HttpClientOptions {
  /** May have a path, such as an API Gateway stage. */
  baseUrl: string;
  /** Called for each attempt. */
  getAuthHeaders: () => Record<string, string> | Promise<Record<string, string>>;
  /** For each attempt, from the auth headers to the end of the body. Default 10,000. */
  timeoutMs?: number;
  /** Attempts after the first, 0 to 5. Default 2. */
  retries?: number;
  requestTransform?: (request: HttpRequest) => HttpRequest | Promise<HttpRequest>;
  /** Runs on the parsed JSON, before it is checked. */
  responseTransform?: (raw: unknown) => unknown;
  fetch?: typeof fetch;
  logger?: Logger;
}

/** For example, a zod schema. */
export interface ResponseSchema<R> {
  safeParse(value: unknown): { success: true; data: R } | { success: false; error?: unknown };
}

const FIRST_DELAY_MS = 1000;
const MAX_DELAY_MS = 8000;
// The user is waiting, so a longer Retry-After fails the call.
const MAX_RETRY_AFTER_MS = 30_000;

export const HTTP_DEFAULTS = { timeoutMs: 10_000, retries: 2 };

export const HTTP_RULES: Record<string, Rule> = {
  baseUrl: [
    (value) => typeof value === 'string' && /^https?:\/\/[^\s/?#]+[^\s?#]*$/i.test(value),
    'an http(s) URL without a query',
  ],
  getAuthHeaders: callable,
  timeoutMs: integer(1, MAX_TIMER_MS),
  retries: integer(0, 5),
  requestTransform: callable,
  responseTransform: callable,
  fetch: callable,
};

/** JSON over HTTP, with a timeout and retries. Every failure is an `IAPError`. */
export class HttpClient {
  private readonly options: HttpClientOptions & typeof HTTP_DEFAULTS;

  constructor(options: HttpClientOptions) {
    this.options = readSettings('backend', options, HTTP_RULES, HTTP_DEFAULTS);
    assertConfig(this.options.baseUrl, 'backend.baseUrl is required');
    assertConfig(this.options.getAuthHeaders, 'backend.getAuthHeaders is required');
  }

  /** Sends the request and returns its parsed response, checked against `schema` if there is one. */
  async request<R = unknown>(request: HttpRequest, schema?: ResponseSchema<R>): Promise<R> {
    const { requestTransform, responseTransform } = this.options;
    const outgoing = await transform(request, requestTransform, 'requestTransform');
    const raw = parseJson(await this.sendWithRetries(outgoing));
    if (raw === undefined)
      throw iapError('BACKEND_BAD_RESPONSE', 'The response from the backend is not JSON.');
    const response = await transform<unknown>(raw, responseTransform, 'responseTransform');
    if (!schema) return response as R;
    const result = schema.safeParse(response);
    if (result.success) return result.data;
    throw iapError(
      'BACKEND_BAD_RESPONSE',
      'The response from the backend does not match the schema.',
      result.error,
    );
  }

  private async sendWithRetries(request: HttpRequest): Promise<string> {
    const { timeoutMs, retries, logger } = this.options;
    for (let attempt = 0; ; attempt++) {
      try {
        return await withTimeout(timeoutMs, 'BACKEND_TIMEOUT', (signal) => this.send(request, signal));
      } catch (cause) {
        const error = toIAPError(cause, 'BACKEND_UNAVAILABLE', 'The backend could not be reached.');
        const delay = attempt < retries ? retryDelay(error, attempt) : undefined;
        if (delay === undefined) throw error;
        if (logger) createLog('debug', logger)('debug', `Retrying in ${Math.round(delay)} ms.`, error);
        await new Promise((resolve) => setTimeout(resolve, delay));
      }
    }
  }

  private async send(
    { method, path, body, headers: extra }: HttpRequest,
    signal: AbortSignal,
  ): Promise<string> {
    const { baseUrl, getAuthHeaders, fetch: send = fetch } = this.options;
    let auth: Record<string, string>;
    try {
      auth = await getAuthHeaders();
    } catch (cause) {
      throw toIAPError(cause, 'BACKEND_AUTH_FAILED', 'backend.getAuthHeaders threw.');
    }
    const contentType = body === undefined ? undefined : { 'content-type': 'application/json' };
    const headers = mergeHeaders({ accept: 'application/json' }, contentType, auth, extra);
    const url = `${baseUrl.replace(/\/+$/, '')}/${path.replace(/^\/+/, '')}`;
    const response = await send(url, { method, headers, body: JSON.stringify(body), signal });
    const text = await response.text();
    if (!response.ok) throw statusError(response, text);
    return text;
  }
}

/** The last value of a header wins, whatever its case: `fetch` would join two spellings with a comma. */
function mergeHeaders(...sources: (Record<string, string> | undefined)[]): Record<string, string> {
  const entries = sources.flatMap((source) => Object.entries(source ?? {}));
  return Object.fromEntries(new Map(entries.map((entry) => [entry[0].toLowerCase(), entry])).values());
}

async function transform<V>(
  value: V,
  change: ((value: V) => V | Promise<V>) | undefined,
  name: 'requestTransform' | 'responseTransform',
): Promise<V> {
  const code = name === 'requestTransform' ? 'INVALID_CONFIG' : 'BACKEND_BAD_RESPONSE';
  try {
    const changed = change ? await change(value) : value;
    if (changed !== undefined) return changed;
  } catch (cause) {
    throw toIAPError(cause, code, `backend.${name} threw.`);
  }
  throw iapError(code, `backend.${name} returned nothing.`);
}

/** How long to wait after failed attempt number `attempt` (from 0), or `undefined` to give up. */
function retryDelay(error: IAPError, attempt: number): number | undefined {
  const { recoverable, retryAfterMs = 0 } = error;
  if (!recoverable || retryAfterMs > MAX_RETRY_AFTER_MS) return undefined;
  const half = Math.min(FIRST_DELAY_MS * 2 ** attempt, MAX_DELAY_MS) / 2;
  return Math.max(half, retryAfterMs) + Math.random() * half;
}

/** The error for a response that is not 2xx. */
function statusError({ status, headers }: Response, body: string): IAPError {
  const response = parseJson(body);
  const reason = isRecord(response) && isText(response.message) ? `: ${response.message}` : '.';
  const message = `The backend returned ${status}${reason}`;
  const backendCode = isRecord(response) && isText(response.error) ? response.error : undefined;
  if (status < 500 && status !== 408 && status !== 429) {
    const code = status === 401 || status === 403 ? 'BACKEND_AUTH_FAILED' : 'BACKEND_BAD_RESPONSE';
    return new IAPError({ code, message, backendCode });
  }
  const retryAfterMs = readRetryAfter(headers.get('retry-after') ?? '');
  return new IAPError({ code: 'BACKEND_UNAVAILABLE', message, retryAfterMs, backendCode });
}

function readRetryAfter(header: string): number | undefined {
  const ms = /^\d+$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now();
  return Number.isNaN(ms) ? undefined : Math.max(0, ms);
}
