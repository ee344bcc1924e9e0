import { type IAPErrorCode, iapError } from './errors.ts';

/** `setTimeout` fires at once when given more. */
export const MAX_TIMER_MS = 2 ** 31 - 1;
const FIRST_DELAY_MS = 5000;
const MAX_DELAY_MS = 120_000;
const STORE_TIMEOUT_MS = 60_000;

export interface Timer {
  /** Replaces the wait that is running. A very long wait ends early. */
  set(ms: number): void;
  clear(): void;
}

/** A timer for background work: it does not keep Node running. */
export function createTimer(callback: () => void): Timer {
  let handle: ReturnType<typeof setTimeout> | undefined;
  return {
    set(ms) {
      clearTimeout(handle);
      handle = setTimeout(callback, Math.min(ms, MAX_TIMER_MS));
      (handle as { unref?(): void }).unref?.();
    },
    clear: () => clearTimeout(handle),
  };
}

export interface Backoff {
  /** Starts a wait, with jitter. Each wait that runs out doubles the next, up to two minutes. */
  schedule(): void;
  /** Makes the next wait the shortest again. */
  reset(): void;
  clear(): void;
}

export function createBackoff(callback: () => void): Backoff {
  let delayMs = FIRST_DELAY_MS;
  const timer = createTimer(() => {
    delayMs = Math.min(delayMs * 2, MAX_DELAY_MS);
    callback();
  });
  return {
    schedule: () => timer.set(delayMs * (1 + Math.random() / 2)),
    reset() {
      delayMs = FIRST_DELAY_MS;
    },
    clear: timer.clear,
  };
}

/** For a call of the native store that does not wait for the user. Native libraries sometimes never respond. */
export const storeCall = <R>(task: () => R | Promise<R>): Promise<R> =>
  withTimeout(STORE_TIMEOUT_MS, 'STORE_ERROR', () => task());

/** Rejects with `code` after `ms`, even when the task ignores its signal. */
export async function withTimeout<R>(
  ms: number,
  code: IAPErrorCode,
  task: (signal: AbortSignal) => R | Promise<R>,
): Promise<R> {
  const controller = new AbortController();
  let timer: ReturnType<typeof setTimeout> | undefined;
  const timeout = new Promise<never>((_, reject) => {
    timer = setTimeout(() => {
      reject(iapError(code, `No response within ${ms} ms.`));
      controller.abort();
    }, ms);
  });
  try {
    return await Promise.race([task(controller.signal), timeout]);
  } finally {
    clearTimeout(timer);
  }
}
