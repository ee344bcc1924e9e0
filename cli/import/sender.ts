import { setTimeout as sleep } from 'node:timers/promises';
import { SECOND } from '../../shared/domain/time.ts';
import { type Admin, ApiError } from '../admin/client.ts';
import type { Outcome, Task } from './source.ts';

const MAX_ATTEMPTS = 3;
const MAX_THROTTLED_ATTEMPTS = 30;

/** Runs tasks at `rate` look-ups a second. A 429 for one task pauses them all. */
export function createSender(
  admin: Admin,
  rate: number,
  signal: AbortSignal,
): (task: Task) => Promise<Outcome> {
  let nextSlot = 0;
  let pausedUntil = 0;

  async function waitForRateLimit(lookUps: number): Promise<void> {
    do {
      const slot = Math.max(nextSlot, pausedUntil, performance.now());
      nextSlot = slot + (lookUps * SECOND) / rate;
      if (slot - performance.now() >= 1) await sleep(slot - performance.now(), undefined, { signal });
      signal.throwIfAborted();
    } while (performance.now() + 1 < pausedUntil);
  }

  return async (task) => {
    for (let failures = 0, pauses = 0; ; ) {
      await waitForRateLimit(task.lookUps);
      try {
        return await task.run(admin);
      } catch (error) {
        if (!(error instanceof ApiError)) throw error;
        const { status, message: cause, retryAfterSeconds = 1 } = error;
        if (status === 400) return { type: 'rejected', cause };
        if (status !== 0 && status !== 429 && status < 500) throw error;
        if (status === 429 ? ++pauses === MAX_THROTTLED_ATTEMPTS : ++failures === MAX_ATTEMPTS)
          return { type: 'failed', cause };
        if (status === 429)
          pausedUntil = Math.max(pausedUntil, performance.now() + retryAfterSeconds * SECOND);
        else await sleep(failures * SECOND, undefined, { signal });
      }
    }
  };
}
