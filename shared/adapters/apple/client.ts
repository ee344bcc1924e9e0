// Calls to the App Store Server API: its token, its rate limits and its errors.

import { SignJWT } from 'jose';
import * as z from 'zod/mini';
import { StoreUnavailableError } from '../../application/ports/errors.ts';
import type { Config } from '../../config/schema.ts';
import type { AppleEnvironment } from '../../domain/ids.ts';
import { MINUTE, SECOND } from '../../domain/time.ts';
import { readAppleKey } from '../credentials.ts';
import type { HttpResponse } from '../http/client.ts';
import { type RateLimiter, rateLimiter, StoreRateLimitError } from '../http/rate-limiter.ts';
import { type Caller, callStore } from '../http/store-call.ts';

export type AppleApp = Required<NonNullable<Config['apps']['apple']>>;

/** `quota` is Apple's limit for each second in production. Each endpoint has its own. */
const ENDPOINTS = {
  transaction: { method: 'GET', path: 'v1/transactions', quota: 50 },
  subscription: { method: 'GET', path: 'v1/subscriptions', quota: 50 },
  transactions: { method: 'GET', path: 'v2/history', quota: 50 },
  order: { method: 'GET', path: 'v1/lookup', quota: 10 },
  history: { method: 'POST', path: 'v1/notifications/history', quota: 50 },
  extend: { method: 'PUT', path: 'v1/subscriptions/extend', quota: 20 },
  consumption: { method: 'PUT', path: 'v2/transactions/consumption', quota: 50 },
  requestTest: { method: 'POST', path: 'v1/notifications/test', quota: 1 },
  testStatus: { method: 'GET', path: 'v1/notifications/test', quota: 1 },
} as const;
const FULL_QUOTA = 50;
const SANDBOX_SHARE = 0.1;
/** Apple counts by the hour, so the sandbox's small share need not be spread evenly. */
const SANDBOX_BURST_SECONDS = 60;
const DEFAULT_PAUSE_SECONDS = 60;

const TOKEN_LIFE = 20 * MINUTE;
const TOKEN_REUSE = 10 * MINUTE;

export interface AppleRequest {
  endpoint: keyof typeof ENDPOINTS;
  environment: AppleEnvironment;
  /** What follows the endpoint's path, already encoded. */
  rest?: string;
  body?: object;
}

/** Any response of Apple's but a success or a rate limit. */
export class AppleApiError extends StoreUnavailableError {
  readonly status: number;
  readonly code: number;

  constructor(status: number, code = 0) {
    super(`Apple returned ${status}${code ? `, error ${code}` : ''}`);
    this.status = status;
    this.code = code;
  }
}

export const hasCode = (error: unknown, ...codes: number[]): boolean =>
  error instanceof AppleApiError && codes.includes(error.code);
export const isUnauthorized = (error: unknown): boolean =>
  error instanceof AppleApiError && error.status === 401;

/** Gives the body of a success, and otherwise throws `StoreUnavailableError`. */
export type AppleClient = (request: AppleRequest, caller: Caller) => Promise<unknown>;

export interface AppleClientOptions {
  app: AppleApp;
  hosts: Record<AppleEnvironment, string>;
  /** `fresh` reads the key again after Apple rejected it. */
  privateKey(fresh: boolean): Promise<string>;
  /** This instance's calls each second to an endpoint with the full quota. */
  perSecond: number;
  now(): number;
}

const errorBody = z.object({ errorCode: z.int() });

function errorOf(response: HttpResponse, now: number): StoreUnavailableError {
  if (response.status !== 429)
    return new AppleApiError(response.status, errorBody.safeParse(response.json).data?.errorCode);
  // Apple's Retry-After is a UNIX time in milliseconds. A proxy's would be a number of seconds.
  const header = Number(response.headers.get('retry-after'));
  const seconds =
    header > 1e11 ? Math.max(1, Math.ceil((header - now) / SECOND)) : response.retryAfterSeconds;
  return new StoreRateLimitError('Apple returned 429: its rate limit is used up', {
    retryAfterSeconds: seconds ?? DEFAULT_PAUSE_SECONDS,
  });
}

function tokenSigner({ app, now }: AppleClientOptions): (pem: string) => Promise<string> {
  let last: { pem: string; at: number; token: string } | undefined;
  return async (pem) => {
    const at = now();
    if (last?.pem === pem && Math.abs(at - last.at) < TOKEN_REUSE) return last.token;
    const token = await new SignJWT({ bid: app.bundleId })
      .setProtectedHeader({ alg: 'ES256', kid: app.direct.keyId, typ: 'JWT' })
      .setIssuer(app.direct.issuerId)
      .setAudience('appstoreconnect-v1')
      .setIssuedAt(new Date(at))
      .setExpirationTime(new Date(at + TOKEN_LIFE))
      .sign(readAppleKey(pem));
    last = { pem, at, token };
    return token;
  };
}

/** One client serves a function's instance, so that its token and its pauses outlast a request. */
export function appleClient(options: AppleClientOptions): AppleClient {
  const { hosts, privateKey, perSecond, now } = options;
  const tokenFor = tokenSigner(options);
  const limiters = new Map<string, RateLimiter>();

  function limiterFor({ endpoint, environment }: AppleRequest): RateLimiter {
    const key = `${endpoint} ${environment}`;
    const rate = (perSecond * ENDPOINTS[endpoint].quota) / FULL_QUOTA;
    const limiter =
      limiters.get(key) ??
      (environment === 'sandbox'
        ? rateLimiter(rate * SANDBOX_SHARE, now, SANDBOX_BURST_SECONDS)
        : rateLimiter(rate, now));
    limiters.set(key, limiter);
    return limiter;
  }

  async function send(
    { endpoint, environment, rest = '', body }: AppleRequest,
    pem: string,
    caller: Caller,
  ): Promise<HttpResponse> {
    const { method, path } = ENDPOINTS[endpoint];
    const headers = {
      authorization: `Bearer ${await tokenFor(pem)}`,
      ...(body && { 'content-type': 'application/json' }),
    };
    // An extension is idempotent by its request identifier.
    const request = { method, headers, body: body && JSON.stringify(body), idempotent: true };
    return callStore('Apple', `${hosts[environment]}/inApps/${path}${rest}`, request, caller);
  }

  async function call(request: AppleRequest, caller: Caller): Promise<unknown> {
    const cached = await privateKey(false);
    // A key that can't be read may have been corrected since.
    const pem = await tokenFor(cached).then(
      () => cached,
      () => privateKey(true),
    );
    let response = await send(request, pem, caller);
    const rotated = response.status === 401 ? await privateKey(true) : pem;
    if (rotated !== pem) response = await send(request, rotated, caller);
    if (!response.ok) throw errorOf(response, now());
    return response.json;
  }

  return (request, caller) => limiterFor(request)(() => call(request, caller), caller.deadline);
}
