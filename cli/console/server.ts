import { randomBytes } from 'node:crypto';
import { createServer, type IncomingMessage } from 'node:http';
import { siteOf } from '../../sandbox/origin.ts';
import { isSameKey } from '../../shared/adapters/auth/same-key.ts';
import { lazy } from '../../shared/adapters/lazy.ts';
import { messageOf } from '../../shared/application/ports/errors.ts';
import type { Config } from '../../shared/config/schema.ts';
import { ADMIN_ROUTES } from '../../shared/contract/admin.ts';
import { allows, MAIN_KEY } from '../../shared/contract/admin-keys.ts';
import { PLATFORMS } from '../../shared/contract/platforms.ts';
import { entitlementKeysOf } from '../../shared/domain/catalog.ts';
import type { Rates } from '../../shared/domain/report/rates.ts';
import { ApiError } from '../admin/client.ts';
import type { Connection } from '../admin/connection.ts';
import type { PageFile } from '../bundle-page.ts';
import { bodyOf } from '../local/gateway.ts';
import { close, listen } from '../local/loopback.ts';
import { overviewOf } from './overview.ts';
import { type About, CONSOLE_ACTIONS, SESSION_HEADER, SESSION_PARAMETER } from './protocol.ts';

const HEADERS = {
  'content-security-policy':
    "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  'cross-origin-resource-policy': 'same-origin',
  'cross-origin-opener-policy': 'same-origin',
  'x-content-type-options': 'nosniff',
  'cache-control': 'no-store',
};

export interface RunningConsole {
  /** The session key is in its fragment, which a browser never sends. */
  url: string;
  stop(): Promise<void>;
}

export interface ConsoleOptions {
  /** 0, the default, takes any free port. */
  port?: number;
  /** Lets the overview add up several currencies. */
  rates?: Rates;
  now?: () => number;
}

const jsonFile = (value: unknown): PageFile => ({
  contentType: 'application/json; charset=utf-8',
  body: Buffer.from(JSON.stringify(value)),
});

async function inputOf(request: IncomingMessage): Promise<object> {
  try {
    return { ...JSON.parse(String(await bodyOf(request))) };
  } catch {
    throw new ApiError(400, 'INVALID_REQUEST', 'The body is not JSON.');
  }
}

/** Serves the support console, and proxies its requests with the admin key, which the page never sees. */
export async function startConsole(
  { target, admin }: Connection,
  { port = 0, rates, now = Date.now }: ConsoleOptions = {},
): Promise<RunningConsole> {
  const { stage, config, key: adminKey = { name: MAIN_KEY, role: MAIN_KEY } } = await admin('deployment');
  const { apps, products } = config as Config;
  const keys = products.flatMap(entitlementKeysOf);
  const direct = PLATFORMS.filter((store) => apps[store]?.direct);
  const allowed = CONSOLE_ACTIONS.filter((action) => allows(adminKey.role, ADMIN_ROUTES[action].role));
  const about: About = {
    stack: target.name,
    stage,
    local: target.kind === 'local',
    keys: [...new Set(keys)],
    direct,
    adminKey,
    allowed,
  };
  const overview = overviewOf(admin, rates, now);
  const sessionKey = randomBytes(24).toString('base64url');
  const files = lazy(async () =>
    (await import('../bundle-page.ts')).bundlePage(new URL('./page/', import.meta.url)),
  );

  async function respond(request: IncomingMessage): Promise<PageFile> {
    if (siteOf(request.headers) !== 'same-origin')
      throw new ApiError(403, 'FORBIDDEN', 'The console accepts requests only from its own page.');
    const name = (request.url ?? '').replace(/^\/|\?.*/g, '');
    const file = request.method === 'GET' && (await files()).get(name || 'index.html');
    if (file) return file;
    if (request.method === 'POST') {
      if (!isSameKey(String(request.headers[SESSION_HEADER]), sessionKey)) {
        throw new ApiError(
          403,
          'FORBIDDEN',
          'Open the link that "paidup console" printed. Each run has its own.',
        );
      }
      if (name === 'api/about') return jsonFile(about);
      if (name === 'api/overview') return jsonFile(await overview(await inputOf(request)));
      const action = CONSOLE_ACTIONS.find((each) => name === `api/${each}`);
      if (action) return jsonFile(await admin(action, await inputOf(request)));
    }
    throw new ApiError(404, 'NOT_FOUND', 'There is no such page.');
  }

  const server = createServer(async (request, response) => {
    let status = 200;
    const { contentType, body } = await respond(request).catch((error) => {
      status = error instanceof ApiError ? (error.status >= 400 ? error.status : 502) : 500;
      return jsonFile({ message: messageOf(error) });
    });
    response.writeHead(status, { ...HEADERS, 'content-type': contentType }).end(body);
  });
  return {
    url: `${await listen(server, port)}/#${SESSION_PARAMETER}=${sessionKey}`,
    stop: () => close(server),
  };
}
