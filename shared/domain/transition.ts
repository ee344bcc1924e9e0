// All that a commit decides is decided here, with no I/O.
import { isConsumable, leewayEnd, ownPassEnd } from './access.ts';
import { productFor, type Rules, sandboxAllowed } from './catalog.ts';
import { type LifecycleEvent, lifecycleEvents, type StatusSnapshot, statusSnapshotOf } from './lifecycle.ts';
import { same, sameFacts } from './merge.ts';
import { outboxEntry, withoutUser } from './outbox.ts';
import type { Accounts, Owner } from './owner.ts';
import { decideOwner } from './ownership.ts';
import { decideRecheck, routineCheck } from './recheck-schedule.ts';
import type { Command, PurchaseRecord } from './record.ts';
import { type PurchaseState, purchaseIdOf, storeOf, summaryOf } from './stores/index.ts';
import type { Summary } from './summary.ts';

export interface Context {
  rules: Rules;
  accounts: Accounts;
  now: number;
}

export interface Transition {
  record: PurchaseRecord;
  /** `times` means that the store repeated itself: only observation times and the schedule moved. */
  changed: 'nothing' | 'times' | 'facts';
  /** What happened in the store, whether or not the purchase has an owner to tell. */
  events: LifecycleEvent[];
}

interface Input extends Context {
  before: PurchaseRecord | undefined;
  /** The snapshot of `before`, in a form that can be compared with the next one. */
  previous: StatusSnapshot | undefined;
  /** With the new observation merged in. */
  state: PurchaseState;
  summary: Summary;
  command: Command;
}

type Fields<Name extends keyof PurchaseRecord> = Pick<PurchaseRecord, Name>;

/** `archived` is true for a pass that has ended, once a command has archived it. */
function decidePass(input: Input): Fields<'passEndsAt' | 'passStarts' | 'archived'> {
  const { before, previous, summary, command, now } = input;
  const { passPosition } = command;
  const knownEnd = passPosition ? passPosition.endsAt : (command.passEndsAt ?? before?.passEndsAt);
  // Another payment moves the end, which then has to be worked out again.
  const passEndsAt = previous?.paymentId === summary.paymentId ? knownEnd : undefined;
  return {
    passEndsAt,
    passStarts: passPosition ? passPosition.starts : before?.passStarts,
    archived: now >= (passEndsAt ?? Infinity) && (passPosition?.archived ?? before?.archived === true),
  };
}

/** One that was paid for before the switch is worth nothing here, since the former backend credited it. */
function worthOf({ summary, rules, now }: Input): PurchaseRecord['credits'] {
  const credits = productFor(rules, summary.productId, summary.kind)?.credits;
  const from = rules.policy.creditConsumablesFrom;
  if (!credits || from === undefined) return credits;
  // What is still pending at the switch is paid for after it.
  if (summary.status === 'pending') return now < Date.parse(from) ? undefined : credits;
  return (summary.purchasedAt ?? now) < Date.parse(from) ? {} : credits;
}

/** A consumable's worth is fixed when it is first credited, and it is credited to one user only. */
function decideCredits(input: Input, owner: Owner | undefined): Fields<'credits' | 'unclaimable'> {
  const { before, summary, rules } = input;
  const creditable = owner !== undefined && (!summary.sandbox || sandboxAllowed(rules.policy, owner.userId));
  const spentByErasedUser = before?.owner && !owner && before.snapshot.status !== 'pending';
  return {
    credits: before?.credits ?? (creditable ? worthOf(input) : undefined),
    unclaimable: before?.unclaimable ?? (spentByErasedUser || undefined),
  };
}

function decideStatus(
  { before, previous, summary, command, rules, now }: Input,
  passEndsAt: number | undefined,
): Fields<'snapshot' | 'firstSeenAt' | 'checkAt' | 'failingSince'> {
  const accessEnd = Math.max(0, ...summary.terms.map((term) => leewayEnd(term, rules)));
  const firstSeenAt = before?.firstSeenAt ?? now;
  const ownEnd = ownPassEnd(summary, rules);
  // Only a re-check works out the real end of a pass, so one that seems over already is due at once.
  const passCheck = passEndsAt ?? (ownEnd && Math.max(ownEnd, now + 1));
  return {
    snapshot: statusSnapshotOf(summary, Math.min(accessEnd, passEndsAt ?? Infinity), now, previous),
    firstSeenAt,
    ...decideRecheck(before, routineCheck(summary, firstSeenAt, now, [accessEnd, passCheck]), command, now),
  };
}

function nextRecord(input: Input): PurchaseRecord {
  const { before, state, summary, command, rules, accounts, now } = input;
  const consumable = before?.credits !== undefined || isConsumable(summary, rules);
  const owner = decideOwner(before, state, command, {
    accounts,
    consumable,
    transfer: rules.policy.transfer,
  });
  const pass = decidePass(input);
  const ended = summary.terms.length === 0 && (summary.archivable ?? summary.final);
  return {
    id: purchaseIdOf(state),
    version: (before?.version ?? 0) + 1,
    state: owner ? state : (storeOf(state).anonymize?.(state) ?? state),
    owner,
    ownerErasedAt: before?.owner && !owner && !command.release ? now : before?.ownerErasedAt,
    ...pass,
    ...decideStatus(input, pass.passEndsAt),
    ...(consumable ? decideCredits(input, owner) : { unclaimable: before?.unclaimable }),
    archived: consumable || ended || pass.archived,
    outbox: withoutUser(before?.outbox ?? [], command.erase),
  };
}

/** The transition if `after` says nothing new, and so needs no outbox entry. */
function repetition(before: PurchaseRecord, after: PurchaseRecord, command: Command): Transition | undefined {
  const { version, checkAt, passEndsAt, failingSince } = before;
  if (!command.rechecked && same(before, { ...after, version, checkAt }))
    return { record: before, changed: 'nothing', events: [] };
  if (!sameFacts(before, { ...after, version, checkAt, passEndsAt, failingSince })) return undefined;
  const rescheduled = command.rechecked || after.failingSince !== failingSince;
  return { record: rescheduled ? after : { ...after, checkAt }, changed: 'times', events: [] };
}

/** The next version of a record, given its merged state. */
export function transition(
  before: PurchaseRecord | undefined,
  state: PurchaseState,
  command: Command,
  context: Context,
): Transition {
  const { now } = context;
  const previous =
    before && (storeOf(state).renamePayments?.(before.snapshot, before.state, state) ?? before.snapshot);
  const after = nextRecord({ ...context, before, previous, state, summary: summaryOf(state, now), command });
  const repeated = before && repetition(before, after, command);
  if (repeated) return repeated;

  const events = command.continued
    ? []
    : lifecycleEvents(previous, after.snapshot, command.predecessor?.snapshot);
  const outbox = [...after.outbox, outboxEntry(before, after, events, command, now)];
  return { record: { ...after, outbox }, changed: 'facts', events };
}
