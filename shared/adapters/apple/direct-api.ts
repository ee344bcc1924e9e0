import * as z from 'zod/mini';
import { StoreRefusedError } from '../../application/ports/errors.ts';
import { notUnderstoodFrom } from '../../application/ports/not-understood.ts';
import type { AppleEnvironment } from '../../domain/ids.ts';
import type { AppleState } from '../../domain/stores/apple/state.ts';
import { type Caller, monitored, segment } from '../http/store-call.ts';
import { maybe, read, ShapeError } from '../payload.ts';
import type { AppleDirectApi, AppleSubscription, HistoryQuery } from './api.ts';
import {
  AppleApiError,
  type AppleApp,
  type AppleClient,
  type AppleRequest,
  hasCode,
  isUnauthorized,
} from './client.ts';
import { AppleSignatureError } from './errors.ts';
import { verifyAppleJws } from './jws.ts';
import { receiveAppleNotification } from './receive.ts';
import { PROBE_ID } from './store.ts';
import { appleObservation } from './transaction.ts';

/** The id is malformed, or unknown. Apple's other 404s are about the account or the app, or ask for a retry. */
const NOT_FOUND = [4000006, 4000008, 4040005, 4040010];
const RETRYABLE = [4040002, 4040004, 4040006];
const PAGE_EXPIRED = [4000014, 4000017];
const TEST_NOT_SENT_YET = 4040008;
const CUSTOMER_SATISFACTION = 1;
/** Of 20 transactions each, newest first. More would not fit into one job's time. */
const MAX_TRANSACTION_PAGES = 10;

const REFUSALS: Record<number, string> = {
  4030004: 'the subscription is not eligible. It must be active, and have been paid for at least once',
  4030005: 'the subscription has had all the extensions that Apple allows in a year',
  4030007: 'a family member’s subscription follows the buyer’s, and can’t be extended by itself',
  4040007: 'the app has no notification URL for this environment in App Store Connect',
};

const transactionResponse = z.object({ signedTransactionInfo: z.string() });
const lastTransaction = z.object({
  originalTransactionId: z.string(),
  status: maybe(z.number()),
  signedTransactionInfo: z.string(),
  signedRenewalInfo: maybe(z.string()),
});
const statusResponse = z.object({
  data: z.array(z.object({ lastTransactions: maybe(z.array(lastTransaction)) })),
});
const orderResponse = z.object({ signedTransactions: maybe(z.array(z.string())) });
const transactionsResponse = z.object({
  signedTransactions: maybe(z.array(z.string())),
  hasMore: maybe(z.boolean()),
  revision: maybe(z.string()),
});
const historyResponse = z.object({
  hasMore: maybe(z.boolean()),
  paginationToken: maybe(z.string()),
  notificationHistory: maybe(z.array(z.object({ signedPayload: z.string() }))),
});
const extendResponse = z.object({ success: maybe(z.boolean()) });
const testResponse = z.object({ testNotificationToken: z.string() });
const testStatusResponse = z.object({
  signedPayload: z.string(),
  sendAttempts: maybe(z.array(z.object({ sendAttemptResult: z.string() }))),
});

export interface AppleConnection extends Caller {
  app: AppleApp;
  client: AppleClient;
  roots: readonly string[];
  now(): number;
}

function refused(error: unknown): never {
  const final = error instanceof AppleApiError && [400, 403, 404].includes(error.status) && error.code > 0;
  if (!final || RETRYABLE.includes(error.code)) throw error;
  throw new StoreRefusedError(
    `Apple refused, with error ${error.code}${REFUSALS[error.code] ? `: ${REFUSALS[error.code]}` : ''}`,
  );
}

async function call<T>(
  connection: AppleConnection,
  request: AppleRequest,
  schema: z.ZodMiniType<T>,
): Promise<T> {
  return read(schema, await connection.client(request, connection), 'The response');
}

/** Undefined when Apple has nothing under that id. */
async function lookUp<T>(
  connection: AppleConnection,
  request: AppleRequest,
  id: string,
  schema: z.ZodMiniType<T>,
): Promise<T | undefined> {
  if (segment(id) === undefined) return undefined;
  return call(connection, { ...request, rest: `/${segment(id)}` }, schema).catch((error) => {
    if (hasCode(error, ...NOT_FOUND)) return undefined;
    throw error;
  });
}

function verified({ roots }: AppleConnection, jws: string): Promise<Record<string, unknown>> {
  return verifyAppleJws(jws, roots).catch((error) => {
    throw error instanceof AppleSignatureError ? new ShapeError(error.message) : error;
  });
}

/** Undefined for another app's transaction, or another environment's: the two number theirs apart. */
async function observe(
  connection: AppleConnection,
  environment: AppleEnvironment,
  signed: Omit<z.output<typeof lastTransaction>, 'originalTransactionId'>,
): Promise<AppleState | undefined> {
  const [transaction, renewalInfo] = await Promise.all([
    verified(connection, signed.signedTransactionInfo),
    signed.signedRenewalInfo && verified(connection, signed.signedRenewalInfo),
  ]);
  const observation = appleObservation(
    { transaction, renewalInfo, status: signed.status, observedAt: connection.now() },
    connection.app.bundleId,
    notUnderstoodFrom('apple', connection.telemetry),
  );
  return observation?.environment === environment ? observation : undefined;
}

async function transactionIn(
  connection: AppleConnection,
  id: string,
  environment: AppleEnvironment,
): Promise<AppleState | undefined> {
  const found = await lookUp(connection, { endpoint: 'transaction', environment }, id, transactionResponse);
  return found && observe(connection, environment, found);
}

/** Until an app's first release, production gives 401 to everything. App Review buys in the sandbox meanwhile. */
async function transactionAnywhere(connection: AppleConnection, id: string): Promise<AppleState | undefined> {
  try {
    const found = await transactionIn(connection, id, 'production');
    if (found) return found;
  } catch (error) {
    const found = isUnauthorized(error) && (await transactionIn(connection, id, 'sandbox'));
    // A miss in the sandbox says nothing about production.
    if (!found) throw error;
    return found;
  }
  return transactionIn(connection, id, 'sandbox');
}

/** A 401 from production means "not released yet" only if the sandbox accepts the same key. */
async function unlessUnreleased<T>(
  connection: AppleConnection,
  inProduction: Promise<T>,
): Promise<T | undefined> {
  return inProduction.catch(async (error) => {
    if (!isUnauthorized(error)) throw error;
    await transactionIn(connection, PROBE_ID, 'sandbox');
    return undefined;
  });
}

async function subscription(
  connection: AppleConnection,
  originalId: string,
  environment: AppleEnvironment,
): Promise<AppleSubscription | undefined> {
  const found = await lookUp(
    connection,
    { endpoint: 'subscription', environment },
    originalId,
    statusResponse,
  );
  const chains = found?.data.flatMap(({ lastTransactions = [] }) => lastTransactions) ?? [];
  const chain = chains.find(({ originalTransactionId }) => originalTransactionId === originalId);
  const state = chain && (await observe(connection, environment, chain));
  if (!state) return undefined;
  const otherChains = chains
    .filter((other) => other !== chain)
    .map(async (other) => ({
      firstId: other.originalTransactionId,
      lastId: String((await verified(connection, other.signedTransactionInfo)).transactionId),
    }));
  return { state, otherChains: await Promise.all(otherChains) };
}

async function order(connection: AppleConnection, orderId: string): Promise<AppleState[]> {
  // The sandbox has no orders.
  const request = { endpoint: 'order', environment: 'production' } as const;
  const found = await unlessUnreleased(connection, lookUp(connection, request, orderId, orderResponse));
  const states = (found?.signedTransactions ?? []).map((signedTransactionInfo) =>
    observe(connection, 'production', { signedTransactionInfo }),
  );
  return (await Promise.all(states)).filter((state) => state !== undefined);
}

async function transactionsOf(connection: AppleConnection, state: AppleState): Promise<AppleState[]> {
  const { environment, originalTransactionId, subscriptionGroup } = state;
  const query = new URLSearchParams({ productType: 'AUTO_RENEWABLE', sort: 'DESCENDING' });
  if (subscriptionGroup) query.set('subscriptionGroupIdentifier', subscriptionGroup);
  const states: (AppleState | undefined)[] = [];
  for (let page = 0; page < MAX_TRANSACTION_PAGES; page++) {
    const request = {
      endpoint: 'transactions',
      environment,
      rest: `/${segment(originalTransactionId)}?${query}`,
    } as const;
    const found = await call(connection, request, transactionsResponse).catch((error) => {
      if (!hasCode(error, ...NOT_FOUND)) throw error;
    });
    for (const signedTransactionInfo of found?.signedTransactions ?? [])
      states.push(await observe(connection, environment, { signedTransactionInfo }));
    if (!found?.hasMore || !found.revision) break;
    query.set('revision', found.revision);
  }
  return states.flatMap((each) => (each?.originalTransactionId === originalTransactionId ? each : []));
}

async function notifications(
  connection: AppleConnection,
  query: HistoryQuery,
): ReturnType<AppleDirectApi['notifications']> {
  const { environment, from: startDate, to: endDate, page, onlyFailures } = query;
  const body = { startDate, endDate, ...(onlyFailures && { onlyFailures }) };
  const rest = page && `?paginationToken=${encodeURIComponent(page)}`;
  const listing = call(connection, { endpoint: 'history', environment, rest, body }, historyResponse).catch(
    (error) => {
      if (!hasCode(error, ...PAGE_EXPIRED)) throw error;
      return call(connection, { endpoint: 'history', environment, body }, historyResponse);
    },
  );
  const found = await (environment === 'production' ? unlessUnreleased(connection, listing) : listing);
  if (!found) return undefined;

  const notUnderstood = notUnderstoodFrom('apple', connection.telemetry);
  const listed = await Promise.all(
    (found.notificationHistory ?? []).map(async ({ signedPayload }) => {
      const received = await receiveAppleNotification(signedPayload, connection.app, connection.roots);
      // It raises an alarm, and must not hold back the others. A backfill can read it again.
      if ('forged' in received)
        notUnderstood(`A notification in Apple's history fails its check: ${received.forged}`);
      if ('notUnderstood' in received) notUnderstood(received.notUnderstood);
      return 'notification' in received ? received.notification : [];
    }),
  );
  return { notifications: listed.flat(), nextPage: found.hasMore ? found.paginationToken : undefined };
}

async function extend(
  connection: AppleConnection,
  state: AppleState,
  days: number,
  requestId: string,
): Promise<void> {
  const { environment, originalTransactionId } = state;
  const body = { extendByDays: days, extendReasonCode: CUSTOMER_SATISFACTION, requestIdentifier: requestId };
  const request = {
    endpoint: 'extend',
    environment,
    rest: `/${segment(originalTransactionId)}`,
    body,
  } as const;
  const { success } = await call(connection, request, extendResponse).catch(refused);
  if (success === false)
    throw new StoreRefusedError('Apple did not extend the subscription, and gave no reason');
}

async function testStatus(
  connection: AppleConnection,
  environment: AppleEnvironment,
  token: string,
): ReturnType<AppleDirectApi['testNotifications']['status']> {
  const found = await lookUp(
    connection,
    { endpoint: 'testStatus', environment },
    token,
    testStatusResponse,
  ).catch((error) => (hasCode(error, TEST_NOT_SENT_YET) ? undefined : refused(error)));
  const result = found?.sendAttempts?.at(-1)?.sendAttemptResult;
  if (!found || !result) return {};
  return { eventId: String((await verified(connection, found.signedPayload)).notificationUUID), result };
}

/** The App Store Server API, for one request or job. */
export function appleDirectApi(connection: AppleConnection): AppleDirectApi {
  const run = <T>(operation: () => Promise<T>): Promise<T> =>
    monitored('Apple', connection.telemetry, operation);
  return {
    transaction: (id, environment) =>
      run(() =>
        environment ? transactionIn(connection, id, environment) : transactionAnywhere(connection, id),
      ),
    subscription: (originalId, environment) => run(() => subscription(connection, originalId, environment)),
    order: (orderId) => run(() => order(connection, orderId)),
    transactionsOf: (state) => run(() => transactionsOf(connection, state)),
    notifications: (query) => run(() => notifications(connection, query)),
    extend: (state, days, requestId) => run(() => extend(connection, state, days, requestId)),
    sendConsumption: (transactionId, environment, body) =>
      run(async () => {
        const request = {
          endpoint: 'consumption',
          environment,
          rest: `/${segment(transactionId)}`,
          body,
        } as const;
        await connection.client(request, connection).catch(refused);
      }),
    testNotifications: {
      request: (environment) =>
        run(async () => {
          const sent = await call(connection, { endpoint: 'requestTest', environment }, testResponse).catch(
            refused,
          );
          return sent.testNotificationToken;
        }),
      status: (environment, token) => run(() => testStatus(connection, environment, token)),
    },
  };
}
