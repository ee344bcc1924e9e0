import type { HistoryLine, LedgerLine } from '../../contract/admin.ts';
import { MAIN_KEY } from '../../contract/admin-keys.ts';
import type { EventReason, EventType } from '../../contract/events.ts';
import type { Cause, HistoryEntry } from '../../domain/record.ts';
import { iso } from '../../domain/time.ts';
import { type LedgerEntry, OPENING_BALANCE } from '../../domain/wallet.ts';

const EVENT_TEXT: Record<EventType | EventReason, string> = {
  purchased: 'Purchased',
  renewed: 'Renewed',
  cancelled: 'Cancelled',
  billing_issue: 'Payment failed',
  expired: 'Access ended',
  refunded: 'Refunded',
  transferred: 'Changed owner',
  granted: 'Granted',
  balance_changed: 'Balance changed',
  consumption_requested: 'Refund requested',
  linked: 'Linked',
  plan_change: 'Plan changed',
  extended: 'Extended',
  auto_renew_on: 'Set to renew again',
  refund_reversed: 'Refund reversed',
};

const SOURCE_TEXT: Record<Cause['source'], string> = {
  verify: 'sent by the app',
  restore: 'restored by the app',
  validate: 'validated by the app',
  webhook: 'reported by the store',
  recheck: 'seen by a scheduled re-check',
  admin: 'by an admin',
  import: 'from an import',
  link: 'when a guest signed in',
};

/** What an admin did, where that says more than what came of it. */
const ADMIN_TEXT: Record<string, string | undefined> = {
  endGrant: 'Grant ended by an admin',
  move: 'Moved by an admin',
  refundRequested: 'Refund requested by an admin',
  cancelRequested: 'Cancellation requested by an admin',
  extendRequested: 'Extension requested by an admin',
};

function describe({ cause, events, snapshot }: HistoryEntry): string {
  const happened = events
    .map(({ type, reason }) => EVENT_TEXT[reason ?? type])
    .map((words, index) => (index === 0 ? words : words.toLowerCase()))
    .join(' and ');
  const action = cause.source === 'admin' ? cause.detail : undefined;
  const status = snapshot.status.replace('_', ' ');
  if (cause.detail === 'acknowledge' && !happened) return 'Acknowledged to the store';
  if (action === 'recheck') return `Re-checked by an admin: ${happened.toLowerCase() || status}`;
  return ADMIN_TEXT[action ?? ''] ?? `${happened || `Recorded as ${status}`}, ${SOURCE_TEXT[cause.source]}`;
}

export function historyLine(entry: HistoryEntry): HistoryLine {
  const { at, purchaseId, snapshot, cause, events } = entry;
  return {
    at: iso(at),
    purchaseId,
    productId: snapshot.productId,
    planId: snapshot.planId,
    status: snapshot.status,
    source: cause.source,
    detail: cause.detail,
    adminKey:
      cause.source === 'admin' || cause.source === 'import' ? (cause.adminKey ?? MAIN_KEY) : undefined,
    correlationId: cause.id,
    happened: events,
    summary: describe(entry),
  };
}

export function ledgerLine({ sequence, at, source, sandbox, change, balances }: LedgerEntry): LedgerLine {
  const line = { sequence, at: iso(at), sandbox, change, balances };
  if (source.type !== 'purchase') {
    const adminKey = source.adminKey ?? MAIN_KEY;
    return source.type === 'spend'
      ? { ...line, spendId: source.id, adminKey, summary: 'Spent' }
      : {
          ...line,
          creditId: source.id,
          adminKey,
          summary: source.id.startsWith(OPENING_BALANCE) ? 'Opening balance' : 'Credited',
        };
  }
  const refund = Object.values(change).some((amount) => amount < 0);
  const summary = `${refund ? 'Refund of' : 'Credit for'} ${source.productId ?? 'a purchase'}`;
  return { ...line, purchaseId: source.purchaseId, summary };
}
