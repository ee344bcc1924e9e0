// Notifications get lost, so every purchase that may still change has a time for its next look-up.
import { least } from './merge.ts';
import type { Command, PurchaseRecord } from './record.ts';
import type { Summary } from './summary.ts';
import { DAY, HOUR, MINUTE } from './time.ts';

// For how long each kind of purchase goes on being re-checked.
const ONE_TIME_WINDOW = 90 * DAY;
/** Longer than Google's longest pause followed by its longest account hold. */
export const OVERDUE_WINDOW = 180 * DAY;
const FAILURE_WINDOW = 7 * DAY;
/** For this long, failing look-ups are taken for an outage and tried often. */
export const OUTAGE_LENGTH = DAY;
/** The sweeper takes over a look-up that was to be queued and has not happened by then. */
const QUEUED_LOOK_UP_WAIT = 5 * MINUTE;

/** A purchase raises an alarm when two thirds of its time to be acknowledged have passed. */
export function acknowledgeWarningAt({ acknowledgeBy, purchasedAt = 0 }: Summary): number | undefined {
  return acknowledgeBy && acknowledgeBy - Math.min(DAY, Math.floor((acknowledgeBy - purchasedAt) / 3));
}

/** The wait doubles with the time since `start`, between two bounds, until `window` is over. */
function backoff(start: number, now: number, shortest: number, longest: number, window: number): number {
  const age = now - start;
  return age >= window
    ? Infinity
    : Math.min(now + Math.min(Math.max(age, shortest), longest), start + window);
}

function byStatus(summary: Summary, firstSeenAt: number, now: number): number {
  if (summary.final) return Infinity;
  if (summary.status === 'pending') return backoff(firstSeenAt, now, 15 * MINUTE, DAY, ONE_TIME_WINDOW);
  if (summary.kind !== 'subscription')
    return backoff(firstSeenAt, now, DAY, summary.maxRecheckInterval ?? 30 * DAY, ONE_TIME_WINDOW);
  const end = summary.expiresAt ?? firstSeenAt;
  // Past its date and not declared over: a late renewal or a recovery may come with no notification.
  return now < end ? Math.min(end, now + 7 * DAY) : backoff(end, now, 15 * MINUTE, DAY, OVERDUE_WINDOW);
}

/** The next re-check if no look-up fails. `alsoAt` are other moments that need one. */
export function routineCheck(
  summary: Summary,
  firstSeenAt: number,
  now: number,
  alsoAt: (number | undefined)[],
): number | undefined {
  const moments = [
    ...summary.terms.map((term) => term.until),
    acknowledgeWarningAt(summary),
    ...alsoAt,
  ].filter((moment): moment is number => typeof moment === 'number' && moment > now);
  const next = Math.min(byStatus(summary, firstSeenAt, now), ...moments);
  return next === Infinity ? undefined : next;
}

/** Once the extra tries are over, only the `routine` ones are left. */
function afterFailure(
  failingSince: number,
  routine: number | undefined,
  now: number,
  retryUntil = 0,
): number | undefined {
  if (now < Math.max(failingSince + OUTAGE_LENGTH, retryUntil)) return now + HOUR;
  const next = Math.min(routine ?? Infinity, backoff(failingSince, now, DAY, FAILURE_WINDOW, FAILURE_WINDOW));
  return next === Infinity ? undefined : Math.max(next, now + HOUR);
}

/** Only a re-check puts the next one off. Any other commit can only bring it forward. */
export function decideRecheck(
  before: PurchaseRecord | undefined,
  routine: number | undefined,
  { rechecked, lookUpFailed, lookUpQueued, retryUntil }: Command,
  now: number,
): Pick<PurchaseRecord, 'checkAt' | 'failingSince'> {
  const wasFailing = before?.failingSince !== undefined;
  if (!(lookUpFailed ?? (wasFailing && !rechecked))) {
    if (lookUpQueued) return { checkAt: least(now + QUEUED_LOOK_UP_WAIT, least(routine, before?.checkAt)) };
    return { checkAt: rechecked || routine === undefined ? routine : least(routine, before?.checkAt) };
  }
  const failingSince = before?.failingSince ?? now;
  if (rechecked) return { failingSince, checkAt: afterFailure(failingSince, routine, now, retryUntil) };
  return { failingSince, checkAt: wasFailing ? least(routine, before.checkAt) : now };
}
