import { UnauthenticatedError } from '../../shared/adapters/auth/errors.ts';
import {
  StoreUnavailableError,
  ThrottledError,
  UnavailableError,
} from '../../shared/application/ports/errors.ts';
import type { ErrorResponse } from '../../shared/contract/responses.ts';

/** An error whose message is meant for the caller. */
export class HttpError extends Error {
  override readonly name: string = 'HttpError';
  readonly status: number;
  readonly code: string;
  readonly field: string | undefined;

  constructor(status: number, code: string, message: string, field?: string) {
    super(message);
    this.status = status;
    this.code = code;
    this.field = field;
  }
}

export interface ErrorResult {
  status: number;
  body: ErrorResponse;
  headers?: Record<string, string>;
}

const DEFAULT_RETRY_SECONDS = 2;

/** What the caller is told. The causes of our own failures go to the log alone. */
export function errorResultOf(error: unknown): ErrorResult {
  if (error instanceof HttpError) {
    return { status: error.status, body: { error: error.code, message: error.message, field: error.field } };
  }
  if (error instanceof UnauthenticatedError) {
    const body = { error: error.code, message: error.message };
    return { status: 401, body, headers: { 'www-authenticate': 'Bearer' } };
  }
  if (error instanceof ThrottledError) {
    const body = { error: 'THROTTLED', message: error.message };
    return { status: 429, body, headers: { 'retry-after': String(error.retryAfterSeconds) } };
  }
  if (error instanceof UnavailableError) {
    const body =
      error instanceof StoreUnavailableError
        ? { error: 'STORE_UNAVAILABLE', message: 'The store could not be reached. Try again.' }
        : { error: 'UNAVAILABLE', message: 'The service is unavailable for now. Try again.' };
    return {
      status: 503,
      body,
      headers: { 'retry-after': String(error.retryAfterSeconds ?? DEFAULT_RETRY_SECONDS) },
    };
  }
  return { status: 500, body: { error: 'INTERNAL', message: 'Something went wrong on our side.' } };
}
