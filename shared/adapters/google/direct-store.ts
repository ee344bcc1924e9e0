// What the direct connection adds to Google Play's adapter.

import { StoreRefusedError, StoreUnavailableError } from '../../application/ports/errors.ts';
import type {
  ActionResult,
  ActionStart,
  FoundPayments,
  ReceiptStore,
  StoreAction,
} from '../../application/ports/stores.ts';
import { hasFinalRefunds, type Payment, refundedShareOf } from '../../domain/revenue/payment.ts';
import { orderSeriesOf } from '../../domain/stores/google/estimate.ts';
import { NO_ORDER } from '../../domain/stores/google/revenue.ts';
import type { GoogleState } from '../../domain/stores/google/state.ts';
import { googleSummary } from '../../domain/stores/google/summary.ts';
import type { PurchaseState } from '../../domain/stores/index.ts';
import { isLive, isUndone, type Summary } from '../../domain/summary.ts';
import { DAY, MINUTE } from '../../domain/time.ts';
import type { GoogleDirectApi, GoogleSubscription } from './api.ts';
import { GoogleApiError } from './client.ts';
import { type GoogleDependencies, googleStore } from './store.ts';

async function lookUp(
  api: GoogleDirectApi,
  { token, product }: GoogleState,
): Promise<GoogleSubscription | undefined> {
  const observation = product && (await api.product(token));
  return product ? observation && { observation } : api.subscription(token);
}

/** Google turns down the later of two calls that race, with an error that doesn't say so. */
const mayHaveLostRace = (error: unknown): error is Error =>
  error instanceof StoreRefusedError ||
  (error instanceof GoogleApiError && [409, 412].includes(error.status));

async function acknowledge(api: GoogleDirectApi, state: GoogleState): Promise<GoogleState | undefined> {
  const { token, product } = state;
  try {
    await api.acknowledge(
      token,
      googleSummary(state).productId ?? '',
      product ? 'products' : 'subscriptions',
    );
    return { store: 'google', token, acknowledged: true };
  } catch (error) {
    if (!mayHaveLostRace(error)) throw error;
    const observation = (await lookUp(api, state))?.observation;
    // Consuming acknowledges too.
    if (observation?.product?.consumed) return { ...observation, acknowledged: true };
    if (!observation || googleSummary(observation).acknowledgeBy === undefined) return observation;
    throw new StoreUnavailableError(`The purchase could not be acknowledged. ${error.message}`);
  }
}

/** Whether the purchase shows that an earlier try, or someone else, has done it. */
function isDone(action: StoreAction, current: Summary, start: ActionStart): boolean {
  switch (action.type) {
    case 'refund': {
      // Revoking a subscription brings its end forward.
      const revoked =
        current.status === 'expired' &&
        current.paymentId === start.paymentId &&
        (current.expiresAt ?? 0) < (start.expiresAt ?? 0);
      return revoked || isUndone(current.status) || current.refundedPayments.includes(start.paymentId ?? '');
    }
    case 'cancel':
      return ['cancelled', 'expired', 'refunded'].includes(current.status);
    case 'extend':
      return (
        current.paymentId === start.paymentId &&
        (current.expiresAt ?? 0) > (start.expiresAt ?? 0) + action.days * DAY - MINUTE
      );
  }
}

async function send(
  api: GoogleDirectApi,
  action: StoreAction,
  { observation, etag }: GoogleSubscription,
  start: ActionStart,
): Promise<void> {
  const { token } = observation;
  if (action.type === 'cancel') return api.cancel(token);
  if (action.type === 'extend') return api.defer(token, etag ?? '', action.days);
  const { kind, status, paymentId } = googleSummary(observation);
  if (!start.paymentId) throw new StoreRefusedError('Google shows no payment to refund');
  // Only a running subscription can be revoked, and that refunds whichever payment is its latest by now.
  const revocable = kind === 'subscription' && isLive(status) && paymentId === start.paymentId;
  return revocable ? api.revoke(token) : api.refundOrder(start.paymentId);
}

/** Google has no idempotency keys, so a look-up before the call and after a refusal takes their place. */
async function perform(
  api: GoogleDirectApi,
  action: StoreAction,
  state: GoogleState,
  start: ActionStart,
): Promise<ActionResult> {
  const { token, voidedOrders } = state;
  const done = (found: GoogleSubscription): boolean =>
    isDone(action, googleSummary({ ...found.observation, voidedOrders }), start);
  // A look-up shows a refunded subscription as merely expired.
  const refunded = action.type === 'refund' && start.paymentId ? [start.paymentId] : undefined;
  const result = (changed: boolean, found: GoogleSubscription | undefined): ActionResult => ({
    changed,
    observation: { store: 'google', token, ...found?.observation, voidedOrders: refunded },
  });

  const before = await lookUp(api, state);
  if (!before) throw new StoreRefusedError('Google no longer knows this purchase');
  if (done(before)) return result(false, before);
  try {
    await send(api, action, before, start);
  } catch (error) {
    const after = mayHaveLostRace(error) && (await lookUp(api, state));
    if (after && done(after)) return result(false, after);
    throw error;
  }
  return result(true, await lookUp(api, state));
}

function isUpToDate(payment: Payment): boolean {
  const { order, refundsSeen } = payment;
  // A share of the money is rounded, and a share of the quantity is not.
  const showsRefunds = refundedShareOf(order?.refunds) >= refundedShareOf(refundsSeen) - 0.01;
  return order !== undefined && (showsRefunds || hasFinalRefunds(payment));
}

/** Reads each order that has not been read since its payment or its last refund. */
async function lookUpPayments(api: GoogleDirectApi, known: Payment[]): Promise<FoundPayments> {
  const byId = new Map(known.map((payment) => [payment.id, payment]));
  const wanted = orderSeriesOf([...byId.keys()])
    .flat()
    .filter((id) => id !== NO_ORDER && !isUpToDate(byId.get(id) ?? { id }));
  const sandbox = known.find(({ first }) => first)?.first?.sandbox;
  const payments = (await api.orders(wanted)).flatMap(({ id, facts }) =>
    facts ? { id, order: { ...facts, sandbox } } : [],
  );
  // Only the newest payment can be too new for Google to show.
  const newest = known.find(({ id, last }) => id === wanted.at(-1) && last);
  return { payments, lagging: newest !== undefined && !payments.some(({ id }) => id === newest.id) };
}

function unsupported({ type }: StoreAction, state: PurchaseState): string | undefined {
  if (type === 'refund' || (state.store === 'google' && state.subscription)) return undefined;
  return `Only a subscription can be ${type === 'cancel' ? 'cancelled' : 'extended'}`;
}

export function googleDirectStore(api: GoogleDirectApi, given: GoogleDependencies): ReceiptStore {
  return {
    ...googleStore(api, given),
    direct: {
      acknowledge: async (state) => (state.store === 'google' ? acknowledge(api, state) : undefined),
      lookUpPayments: (_state, known) => lookUpPayments(api, known),
      tokensOfOrders: async (ids) =>
        new Map((await api.orders(ids)).flatMap(({ id, token }) => (token ? [[id, token]] : []))),
      unsupported,
      perform: async (action, state, start) =>
        state.store === 'google' ? perform(api, action, state, start) : { changed: false },
    },
  };
}
