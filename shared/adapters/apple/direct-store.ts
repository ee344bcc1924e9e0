// What the direct connection adds to the App Store's adapter.

import { notUnderstoodFrom } from '../../application/ports/not-understood.ts';
import type { Services } from '../../application/ports/services.ts';
import type {
  Cursor,
  DirectStore,
  HistoryPage,
  LookUpResult,
  NotificationHistory,
  Receipt,
  ReceiptStore,
  StoreAction,
} from '../../application/ports/stores.ts';
import { MAX_BACKFILL_DAYS } from '../../contract/limits.ts';
import type { AppleEnvironment } from '../../domain/ids.ts';
import { type AppleState, mergeApple } from '../../domain/stores/apple/state.ts';
import { type PurchaseState, paymentsIn, purchaseIdOf } from '../../domain/stores/index.ts';
import { DAY, HOUR } from '../../domain/time.ts';
import { cursorAfter, nextWindow } from '../history-window.ts';
import { ShapeError } from '../payload.ts';
import type { AppleDirectApi } from './api.ts';
import { appleStore, isRunning } from './store.ts';
import { appleObservation } from './transaction.ts';

type Dependencies = Pick<Services, 'config' | 'customers' | 'now' | 'telemetry'>;

/** For this long, a transaction that Apple signed needs no look-up before it gives access. */
const FRESH = HOUR;
const MAX_EXTENSION_DAYS = 90;
const HISTORY_DAYS: Record<AppleEnvironment, number> = { production: MAX_BACKFILL_DAYS, sandbox: 30 };
/** Such as MK5TTTVWJH. Other text, which may be a user id, is not sent to Apple. */
const ORDER_ID = /^(?:(?!\d+$)[A-Z\d]{6,19}|m[a-z\d]{9})$/;

function provenBy(
  { signedPayload }: Receipt,
  { config, now, telemetry }: Dependencies,
): LookUpResult | undefined {
  if (signedPayload === undefined) return undefined;
  try {
    const source = { transaction: signedPayload, observedAt: 0 };
    const observation = appleObservation(
      source,
      config.apps.apple?.bundleId,
      notUnderstoodFrom('apple', telemetry),
    );
    const transaction = observation?.periods[0];
    if (!observation || !transaction || Math.abs(now() - transaction.observedAt) > FRESH) return undefined;
    // A period that has ended says nothing about today.
    const saysEnough = transaction.kind !== 'subscription' || isRunning(transaction, now());
    return saysEnough ? { observation, transaction } : undefined;
  } catch (error) {
    // The look-up reports what can't be read.
    if (error instanceof ShapeError) return undefined;
    throw error;
  }
}

function history(api: AppleDirectApi, environment: AppleEnvironment, now: () => number): NotificationHistory {
  async function page(window: Cursor, onlyFailures: boolean): Promise<HistoryPage> {
    const found = await api.notifications({ ...window, environment, onlyFailures });
    return {
      notifications: found?.notifications ?? [],
      cursor: found && cursorAfter(window, found.nextPage, now()),
    };
  }
  // The margin lets the later pages of a window be read before its start is too old for Apple.
  const earliest = (): number => now() - HISTORY_DAYS[environment] * DAY + HOUR;
  return {
    name: `apple-${environment}`,
    description: `Apple's ${environment} notifications`,
    pagesPerSweep: 100,
    // The webhook responds 2xx only once the queue has a notification, so Apple's failures are all that can be lost.
    next: (stored) => page(nextWindow(stored, now(), earliest()), true),
    async all({ to, ...window }) {
      const tooOld = window.from < earliest() - (window.page ? HOUR : 0);
      const { from, page: token } = tooOld ? { from: earliest(), page: undefined } : window;
      if (from >= to) return { notifications: [] };
      // The oldest days are about to leave the history, so each is a window of its own.
      const end = to - from > (HISTORY_DAYS[environment] - 2) * DAY ? from + DAY : to;
      const { notifications, cursor } = await page({ from, to: end, page: token }, false);
      if (cursor?.page) return { notifications, rest: { from, to, page: cursor.page } };
      return { notifications, rest: end < to ? { from: end, to } : undefined };
    },
  };
}

function unsupported(action: StoreAction, state: PurchaseState): string | undefined {
  if (action.type === 'refund')
    return 'Apple lets only the buyer ask for a refund, at reportaproblem.apple.com';
  if (action.type === 'cancel')
    return 'Apple lets only the buyer cancel, in the subscriptions of their Apple Account';
  if (state.store !== 'apple' || state.periods.at(-1)?.kind !== 'subscription')
    return 'Only an auto-renewable subscription can be extended';
  return action.days > MAX_EXTENSION_DAYS
    ? `Apple extends by at most ${MAX_EXTENSION_DAYS} days at a time`
    : undefined;
}

function directFeatures(api: AppleDirectApi, given: Dependencies): DirectStore {
  return {
    provenBy: (receipt) => provenBy(receipt, given),
    async lookUpPayments(state) {
      // A period is read together with its restored copies, since a refund may show on only one of them.
      const periods = new Map<string | undefined, AppleState>();
      for (const each of state.store === 'apple' ? await api.transactionsOf(state) : []) {
        const key = each.periods[0]?.lineItem ?? each.periods[0]?.transactionId;
        periods.set(key, mergeApple(periods.get(key) ?? each, each));
      }
      return { payments: [...periods.values()].flatMap((each) => paymentsIn(each, given.now())) };
    },
    unsupported,
    async perform(action, state, { requestId }) {
      if (action.type === 'extend' && state.store === 'apple')
        await api.extend(state, action.days, requestId);
      return { changed: true };
    },
    async sendConsumption(state, { reference, ...data }) {
      if (state.store !== 'apple') throw new Error(`A ${state.store} purchase is not Apple's`);
      const newest = state.periods.at(-1)?.transactionId ?? state.originalTransactionId;
      const transactionId = /^\d+$/.test(reference) ? reference : newest;
      await api.sendConsumption(transactionId, state.environment, data);
      return transactionId;
    },
    testNotifications: api.testNotifications,
  };
}

export function appleDirectStore(api: AppleDirectApi, given: Dependencies): ReceiptStore {
  const store = appleStore(api, given);
  return {
    ...store,
    async lookUpReference(text) {
      if (!ORDER_ID.test(text)) return store.lookUpReference(text);
      const byPurchase = new Map(
        (await api.order(text.toUpperCase())).map((state) => [purchaseIdOf(state), state]),
      );
      return Promise.all([...byPurchase.values()].map(store.withStatus));
    },
    histories: [history(api, 'production', given.now), history(api, 'sandbox', given.now)],
    direct: directFeatures(api, given),
  };
}
