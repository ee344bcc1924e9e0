import { VARIABLES } from '../shared/adapters/aws/environment.ts';
import { lazy } from '../shared/adapters/lazy.ts';
import { AdminError } from '../shared/application/admin/error.ts';
import { StoreRefusedError } from '../shared/application/ports/errors.ts';
import { ADMIN_ROUTES, type AdminRoute } from '../shared/contract/admin.ts';
import { MAIN_KEY } from '../shared/contract/admin-keys.ts';
import { MAX_BODY_BYTES } from '../shared/contract/limits.ts';
import { ACTIONS } from './admin/actions.ts';
import { keyAuthenticator, requireRole } from './admin/keys.ts';
import { match } from './admin/routing.ts';
import { requireSizeWithin } from './http/body.ts';
import { HttpError } from './http/errors.ts';
import { type HttpHandler, httpHandler } from './http/handler.ts';
import { type Host, onLambda, secretsOf, variable } from './runtime/host.ts';
import { wire } from './runtime/services.ts';

/** What is left of the function's 25 s is for finishing the writes that have begun. */
export const WORKING_MS = 18_000;

export function createHandler(host: Host): HttpHandler {
  const secrets = secretsOf(host);
  const authenticate = keyAuthenticator(host, secrets);
  const servicesFor = wire(host, secrets);
  const stage = variable(host, VARIABLES.stage);
  const deadLetterQueues = lazy(async () =>
    (await import('./admin/dead-letter-queues.ts')).deadLetterQueuesOf(host),
  );

  return httpHandler(host.telemetry, async (request) => {
    requireSizeWithin(request, MAX_BODY_BYTES);
    const key = await authenticate(request.header('authorization'));
    const { action, readInput } = match(request);
    const route: AdminRoute = ADMIN_ROUTES[action];
    requireRole(key, route.role);
    const input = readInput();
    const deadline = request.receivedAt + WORKING_MS;
    const services = servicesFor(request.id, deadline);
    const adminKey = key.name === MAIN_KEY ? undefined : key.name;
    const cause = { source: 'admin', detail: action, id: request.id, adminKey } as const;
    const hasTime = (): boolean => performance.now() < deadline;
    try {
      // `readInput` has checked the input against this action's schemas.
      const response = await ACTIONS[action](input as never, {
        services,
        cause,
        key,
        stage,
        deadLetterQueues,
        hasTime,
      });
      if (route.method !== 'GET')
        services.telemetry.log('info', 'Admin action done', { action, adminKey: key.name });
      return response;
    } catch (error) {
      if (error instanceof StoreRefusedError) throw new HttpError(409, 'STORE_REFUSED', error.message);
      if (!(error instanceof AdminError)) throw error;
      throw new HttpError(route.errors?.[error.code] ?? 400, error.code, error.message, error.field);
    }
  });
}

export const handler = onLambda(createHandler);
