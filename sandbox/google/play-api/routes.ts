// The Google Play Developer API. It has no path prefix, because Google's client library would drop one.
import type { IncomingMessage } from 'node:http';
import type { Traffic } from '../../controls/traffic.ts';
import { bearerOf, type Reply } from '../../http.ts';
import { atOneInstant } from '../../model/context.ts';
import { createRouter } from '../../router.ts';
import { GoogleBadRequest } from '../api.ts';
import type { GoogleOAuth } from '../oauth.ts';
import { apiError, failUnless, replyTo } from './errors.ts';
import { batchGetOrders, getOrder, listVoided, refundOrder } from './orders.ts';
import { acknowledgeProduct, consumeProduct, getProduct, getProductV2 } from './products.ts';
import type { Endpoint, PlayRequest } from './request.ts';
import {
  acknowledgeSubscription,
  cancelSubscription,
  deferSubscription,
  getSubscription,
  revokeSubscription,
} from './subscriptions.ts';

export const PLAY_PATH = '/androidpublisher/v3/applications/';

const route = createRouter<Endpoint>({
  'GET /purchases/subscriptionsv2/tokens/{token}': getSubscription,
  'POST /purchases/subscriptionsv2/tokens/{token}:cancel': cancelSubscription,
  'POST /purchases/subscriptionsv2/tokens/{token}:revoke': revokeSubscription,
  'POST /purchases/subscriptionsv2/tokens/{token}:defer': deferSubscription,
  'POST /purchases/subscriptions/{productId}/tokens/{token}:acknowledge': acknowledgeSubscription,
  'GET /purchases/productsv2/tokens/{token}': getProductV2,
  'GET /purchases/products/{productId}/tokens/{token}': getProduct,
  'POST /purchases/products/{productId}/tokens/{token}:acknowledge': acknowledgeProduct,
  'POST /purchases/products/{productId}/tokens/{token}:consume': consumeProduct,
  'GET /purchases/voidedpurchases': listVoided,
  'GET /orders:batchGet': batchGetOrders,
  'GET /orders/{orderId}': getOrder,
  'POST /orders/{orderId}:refund': refundOrder,
});

export async function handlePlayApi(
  { oauth, ...store }: Pick<PlayRequest, 'context' | 'notifier'> & { oauth: GoogleOAuth },
  traffic: Traffic,
  path: string,
  request: IncomingMessage,
): Promise<Reply> {
  const [packageName = ''] = path.slice(PLAY_PATH.length).split('/');
  const match = await route(path.slice(PLAY_PATH.length + packageName.length), request);
  if (!match) return { status: 404, text: 'Not Found\n' };
  const { handler, template, parameters, malformed } = match;
  const call = { path: template, body: { ...parameters, packageName }, at: store.context.now() };
  const problem = oauth.problemWith(bearerOf(request));

  return traffic.track(call, (fault): Reply => {
    const context = atOneInstant(store.context);
    if (problem) return apiError(problem);
    if (fault) return replyTo(fault, traffic.faults.retryAfterSeconds);
    try {
      failUnless(!traffic.faults.googleNoPermission, 'permissionDenied');
      failUnless(!malformed, 'invalidValue', 'Invalid JSON payload received.');
      failUnless(
        packageName === context.packageName,
        'notFound',
        'No application was found for the given package name.',
      );
      const body = handler({ ...store, context, parameters });
      if (!body) return { status: 204 };
      traffic.responseHook?.(body, call);
      return { status: 200, body };
    } catch (error) {
      if (error instanceof GoogleBadRequest) return apiError('invalidValue', error.message || undefined);
      throw error;
    }
  });
}
