import { StoreRefusedError } from '../../application/ports/errors.ts';
import { notUnderstoodFrom } from '../../application/ports/not-understood.ts';
import type { Services } from '../../application/ports/services.ts';
import { googlePurchaseId } from '../../domain/ids.ts';
import { DAY, SECOND } from '../../domain/time.ts';
import { type Caller, monitored, segment } from '../http/store-call.ts';
import type { GoogleDirectApi, GoogleOrder } from './api.ts';
import { GoogleApiError, type GoogleClient, type GoogleRequest } from './client.ts';
import { googleOrders } from './orders.ts';
import { googleProductV2 } from './product-v2.ts';
import { googleSubscription, googleVoided } from './purchases.ts';

export interface GoogleConnection extends Caller, Pick<Services, 'purchases' | 'rules' | 'now'> {
  client: GoogleClient;
}

const SUBSCRIPTIONS = 'purchases/subscriptionsv2/tokens';

/** The reasons of a 400 that are about the token, and not about the request or the key. */
const BAD_TOKEN = /^(invalid|invalidValue|purchaseToken\w+|unsupportedDocType|INVALID_ARGUMENT|unspecified)$/;

/** Google takes 1,000, but the ids are in the URL, and it refuses a long one. */
const ORDERS_PER_CALL = 200;

/** A retry would get the same error. A token that expired long ago gets a 410. */
function isFinal(error: unknown): error is GoogleApiError {
  if (!(error instanceof GoogleApiError) || error.reason === 'applicationNotFound') return false;
  return error.status === 410 || ([400, 404].includes(error.status) && error.reason !== undefined);
}

const isNotFound = (error: unknown): boolean =>
  isFinal(error) && (error.status !== 400 || BAD_TOKEN.test(error.reason ?? ''));

/** A record keeps its product. A new one gets a product that isn't used up, so that the bundle can be restored. */
async function mainProduct(
  { purchases, rules }: GoogleConnection,
  token: string,
  ids: string[],
): Promise<string | undefined> {
  const recorded = (await purchases.get(googlePurchaseId(token)))?.snapshot.productId;
  return ids.find((id) => id === recorded) ?? ids.find((id) => rules.catalog.get(id)?.type === 'product');
}

/** The Google Play Developer API, for one request or job. */
export function googleDirectApi(connection: GoogleConnection): GoogleDirectApi {
  const { client, telemetry, now } = connection;
  const notUnderstood = notUnderstoodFrom('google', telemetry);

  /** `startedAt` stands for Google's time: the response can't describe anything older. */
  async function lookUp<T>(
    { bucket, path }: GoogleRequest,
    token: string,
    parse: (resource: unknown, startedAt: number) => T | Promise<T>,
  ): Promise<T | undefined> {
    if (segment(token) === undefined) return undefined;
    return monitored('Google', telemetry, async () => {
      const startedAt = now();
      try {
        return await parse(
          await client({ bucket, path: `${path}/${segment(token)}` }, connection),
          startedAt,
        );
      } catch (error) {
        if (isNotFound(error)) return undefined;
        throw error;
      }
    });
  }

  const change = (bucket: GoogleRequest['bucket'], path: string, body: object = {}): Promise<void> =>
    monitored('Google', telemetry, async () => {
      await client({ bucket, path, body }, connection).catch((error) => {
        if (!isFinal(error)) throw error;
        throw new StoreRefusedError(`Google refused, with ${error.status} ${error.reason ?? ''}`.trim());
      });
    });
  /** One unknown id fails the whole call, so a call that fails is split in two. */
  async function orders(ids: string[]): Promise<GoogleOrder[]> {
    if (ids.length === 0) return [];
    const path = `orders:batchGet?${new URLSearchParams(ids.map((id) => ['orderIds', id]))}`;
    const found =
      ids.length <= ORDERS_PER_CALL &&
      (await monitored('Google', telemetry, async () => {
        const startedAt = now();
        return client({ bucket: 'orders', path }, connection).then(
          (response) => googleOrders(response, startedAt),
          (error) => (isFinal(error) ? undefined : Promise.reject(error)),
        );
      }));
    if (found || ids.length === 1) return found || [];
    const half = Math.ceil(ids.length / 2);
    return [...(await orders(ids.slice(0, half))), ...(await orders(ids.slice(half)))];
  }

  const changeSubscription = (token: string, verb: string, body: object): Promise<void> =>
    change('subscription-updates', `${SUBSCRIPTIONS}/${segment(token)}:${verb}`, body);

  return {
    subscription: (token) =>
      lookUp({ bucket: 'subscriptions', path: SUBSCRIPTIONS }, token, (resource, startedAt) =>
        googleSubscription(resource, token, startedAt, notUnderstood),
      ),
    product: (token) =>
      lookUp({ bucket: 'products', path: 'purchases/productsv2/tokens' }, token, (resource, startedAt) =>
        googleProductV2(
          resource,
          token,
          startedAt,
          (ids) => mainProduct(connection, token, ids),
          notUnderstood,
        ),
      ),
    voided: ({ from, to, page }) =>
      monitored('Google', telemetry, async () => {
        // Without the last two, Google leaves out subscriptions and refunds of part of a quantity.
        const query = new URLSearchParams({
          startTime: String(from),
          endTime: String(to),
          ...(page && { token: page }),
          type: '1',
          includeQuantityBasedPartialRefund: 'true',
        });
        const path = `purchases/voidedpurchases?${query}`;
        return googleVoided(await client({ bucket: 'voided', path }, connection), notUnderstood);
      }),
    acknowledge: (token, productId, kind) =>
      change(
        kind === 'products' ? 'products' : 'subscription-updates',
        `purchases/${kind}/${segment(productId)}/tokens/${segment(token)}:acknowledge`,
      ),
    // The other type of cancellation can't be taken back by the user.
    cancel: (token) =>
      changeSubscription(token, 'cancel', {
        cancellationContext: { cancellationType: 'USER_REQUESTED_STOP_RENEWALS' },
      }),
    revoke: (token) => changeSubscription(token, 'revoke', { revocationContext: { fullRefund: {} } }),
    orders: (ids) => orders([...new Set(ids)]),

    refundOrder: (orderId) => change('orders', `orders/${segment(orderId)}:refund?revoke=true`),
    defer: (token, etag, days) =>
      changeSubscription(token, 'defer', {
        deferralContext: { etag, deferDuration: `${(days * DAY) / SECOND}s` },
      }),
  };
}
