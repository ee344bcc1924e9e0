import { listingMismatch, productFor, typeMismatch } from '../../domain/catalog.ts';
import type { Accounts } from '../../domain/owner.ts';
import { accountsToResolve } from '../../domain/ownership.ts';
import type { Command, PurchaseRecord } from '../../domain/record.ts';
import { merge, type Observation, purchaseIdOf, summaryOf } from '../../domain/stores/index.ts';
import { type Transition, transition } from '../../domain/transition.ts';
import type { Services } from '../ports/services.ts';
import { CONFLICT, retryOnConflict } from '../retry-on-conflict.ts';

/** A command, with the purchase that it is for. */
export interface PurchaseCommand extends Command {
  observation: Observation;
  /** The record, if the caller has just read it. Null when there was none. */
  known?: PurchaseRecord | null;
}

/** A command that comes with no observation. */
export function revision(record: PurchaseRecord, command: Command): PurchaseCommand {
  return { ...command, observation: record.state, known: record };
}

async function resolveAccounts(services: Services, wanted: string[]): Promise<Accounts> {
  const accounts = new Map<string, string>();
  for (const account of wanted) {
    const userId = await services.identities.userOf(account);
    if (userId !== undefined) accounts.set(account, userId);
  }
  return accounts;
}

function report(
  { telemetry, rules, now }: Services,
  { record, events }: Transition,
  { cause }: Command,
): void {
  telemetry.log('info', 'Purchase changed', {
    purchaseId: record.id,
    version: record.version,
    productId: record.snapshot.productId,
    status: record.snapshot.status,
    happened: events.map(({ type }) => type).join(',') || undefined,
    owned: record.owner !== undefined,
  });
  const summary = summaryOf(record.state, now());
  if (summary.grant) return;
  for (const { type, reason } of events) {
    // What a quiet import brings was bought long ago.
    if (type === 'purchased' && !(cause.quiet && record.version === 1)) telemetry.measure('Purchases');
    if (type === 'renewed' && !reason) telemetry.measure('Renewals');
    if (type === 'refunded') telemetry.measure('Refunds');
  }
  for (const { productId, planId } of summary.terms) {
    const unlisted = listingMismatch(rules, record.state.store, { productId, planId });
    if (unlisted)
      telemetry.log('warn', 'A paid store or plan is missing from the catalog', {
        purchaseId: record.id,
        productId,
        mismatch: unlisted,
      });
    const mismatch = typeMismatch(rules, productId, summary);
    if (productFor(rules, productId, summary.kind) && !mismatch) continue;
    const message = mismatch
      ? 'A paid product has another type in the catalog'
      : 'A paid product is missing from the catalog';
    telemetry.log('warn', message, { purchaseId: record.id, productId, mismatch });
    telemetry.measure('ProductsMissing');
  }
}

/** Apps submit the same receipts at every launch, so only the store's own notifications store a newer time. */
function worthWriting({ changed }: Transition, command: Command): boolean {
  if (changed !== 'times') return changed === 'facts';
  return command.cause.source === 'webhook' || command.rechecked === true;
}

/** Merges, decides and makes one conditional write. The record's outbox is left for the caller to drain. */
export function writePurchase(
  services: Services,
  { observation, known, ...command }: PurchaseCommand,
): Promise<PurchaseRecord> {
  const { purchases, rules } = services;
  const id = purchaseIdOf(observation);
  let alreadyRead = known;

  return retryOnConflict(`purchase ${id}`, async () => {
    const before = alreadyRead === undefined ? await purchases.get(id) : (alreadyRead ?? undefined);
    alreadyRead = undefined;
    const state = merge(before?.state, observation);
    const accounts = await resolveAccounts(services, accountsToResolve(state, before?.owner, command.claim));
    const next = transition(before, state, command, { rules, accounts, now: services.now() });
    if (before && !worthWriting(next, command)) return before;
    if (!(await purchases.put(next.record, before?.version ?? 0))) return CONFLICT;
    if (next.changed === 'facts') report(services, next, command);
    return next.record;
  });
}
