import { toIAPError } from '../errors.ts';
import { withTimeout } from '../timers.ts';
import type { Access, BackendAdapter } from './adapter.ts';
import { HttpBackendAdapter } from './http-adapter.ts';
import { type Endpoint, validated } from './responses.ts';
import { interceptCalls, type Method, type SessionBackend } from './session-backend.ts';

const ENDPOINTS: Record<Method, Endpoint> = {
  verifyApple: 'verifyApple',
  verifyGoogle: 'verifyGoogle',
  restore: 'restore',
  getAccess: 'entitlements',
  listProducts: 'products',
  getUuid: 'uuid',
  getBalances: 'balances',
  signAppleOffer: 'appleOffer',
  createGuest: 'guests',
  linkGuest: 'link',
};

async function readAccess(adapter: BackendAdapter): Promise<Access> {
  // One request gives both, unless the app has overridden the method.
  if (adapter.getEntitlements === HttpBackendAdapter.prototype.getEntitlements && 'getAccess' in adapter)
    return (adapter as HttpBackendAdapter).getAccess();
  const [entitlements, subscriptions] = await Promise.all([
    adapter.getEntitlements(),
    adapter.getSubscriptions?.(),
  ]);
  return { entitlements, subscriptions };
}

/** Adds a timeout and response validation to an app's own adapter. `assertUser` runs before and after each call. */
export function wrapCustomAdapter(
  adapter: BackendAdapter,
  timeoutMs: number,
  assertUser: () => unknown = () => {},
): SessionBackend {
  const timed = (task: () => unknown): Promise<unknown> => withTimeout(timeoutMs, 'BACKEND_TIMEOUT', task);

  return interceptCalls(adapter, async (method, argument) => {
    const send = (): unknown => (method === 'getAccess' ? readAccess(adapter) : adapter[method]?.(argument));
    try {
      await timed(assertUser);
      // The HTTP adapter has its own timeout for each attempt.
      const response = await (adapter instanceof HttpBackendAdapter ? send() : timed(send));
      await timed(assertUser);
      const endpoint = ENDPOINTS[method];
      // Two methods return the only field of their endpoint's response.
      validated(
        endpoint,
        endpoint === 'products' || endpoint === 'uuid' ? { [endpoint]: response } : response,
      );
      return response;
    } catch (cause) {
      throw toIAPError(cause, 'BACKEND_UNAVAILABLE', 'backend.adapter threw.');
    }
  });
}
