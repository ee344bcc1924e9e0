import type { IncomingMessage } from 'node:http';
import { AppleAccount, type AppleSettings } from './apple/account.ts';
import { unverifiableJws } from './apple/authority.ts';
import { APPLE_PATHS, handleAppleApi } from './apple/server-api/routes.ts';
import { errorBody } from './attesto/errors.ts';
import { handleApi } from './attesto/routes.ts';
import { AttestoTenant } from './attesto/webhook.ts';
import { createControls } from './controls/create.ts';
import type { Controls } from './controls/interface.ts';
import type { Connection } from './controls/results.ts';
import { handleControl } from './controls/routes.ts';
import { type RequestHook, type ResponseHook, Traffic } from './controls/traffic.ts';
import { GoogleOAuth } from './google/oauth.ts';
import { handlePlayApi, PLAY_PATH } from './google/play-api/routes.ts';
import { type PushSettings, PushSubscription, pushJwks } from './google/push.ts';
import { type Reply, serve } from './http.ts';
import type { Context } from './model/context.ts';
import { Database } from './model/database.ts';
import type { Product } from './model/purchase.ts';
import { Notifier } from './webhooks/notifier.ts';
import { WebhookSender } from './webhooks/sender.ts';

export { signWebhook } from './attesto/webhook.ts';
export type { Input } from './controls/inputs.ts';
export type * from './controls/results.ts';
export { ControlError } from './model/errors.ts';

const TOKEN_PATH = '/google/token';
const JWKS_PATH = '/google/oauth2/v3/certs';

export interface SandboxOptions {
  products: readonly Product[];
  apiKey: string;
  webhookSecret: string;
  bundleId?: string;
  packageName?: string;
  /** Epoch milliseconds. Every date, and each webhook's signature, follows it. */
  now?: () => number;
  /** Keeps the purchases across restarts. */
  dataFile?: string;
  port?: number;
  host?: string;
  /** Signs Apple's payloads. By default they decode but do not verify. */
  signJws?: (payload: object) => string;
  /** The waits before each retry of a failed webhook, in real time. */
  retryDelaysMs?: number[];
  /** A store that is named here sends its notifications directly, and not through Attesto. */
  direct?: { apple?: AppleSettings; google?: PushSettings };
}

export interface Sandbox extends Controls {
  url: string;
  /** The App Store Server API: the base URL of each environment, and the `.p8` that it accepts. */
  apple: { productionUrl: string; sandboxUrl: string; privateKey(): string };
  google: {
    /** The base URL of the Play Developer API. */
    apiUrl: string;
    jwksUrl: string;
    /** The text of the JSON key. Its `token_uri` is the sandbox store's. */
    serviceAccount(): string;
    /** The token that a push would carry now, with `claims` overriding its own. */
    pushToken(claims?: object): string;
  };
  /** Where Attesto's webhooks go. */
  setWebhookUrl(url: string | undefined): void;
  /** Where direct notifications go. A store that is left out has no URL. */
  setNotificationUrls(urls: { apple?: string; google?: string }): void;
  /** Sends both stores' notifications by each of these routes, whatever `direct` says. */
  setNotificationRoutes(routes: readonly Connection[]): void;
  /** Resolves when no notification's first attempt is in flight. */
  settled(): Promise<void>;
  /** Runs before each API call, and can make it fail. `undefined` removes the hook. */
  onRequest(hook: RequestHook | undefined): void;
  /** Edits each successful API response. `undefined` removes the hook. */
  onResponse(hook: ResponseHook | undefined): void;
  stop(): Promise<void>;
}

/** Starts a simulated App Store and Google Play, with their own APIs and Attesto's. */
export async function startSandbox(options: SandboxOptions): Promise<Sandbox> {
  const { direct = {}, now = () => Date.now(), retryDelaysMs = [250, 1000, 4000, 15_000] } = options;
  const account = new AppleAccount(direct.apple);
  const context: Context = {
    bundleId: options.bundleId ?? 'com.example.app',
    packageName: options.packageName ?? 'com.example.app',
    products: new Map(options.products.map((product) => [product.id, product])),
    db: new Database(options.dataFile),
    offerKey: account.offerKey,
    now: () => Math.floor(now()),
    signJws: options.signJws ?? unverifiableJws,
  };
  const sender = new WebhookSender(context.now, retryDelaysMs);
  const attesto = new AttestoTenant(options.webhookSecret, context.now);
  const push = new PushSubscription(context.now, direct.google);
  const oauth = new GoogleOAuth(context.now);
  const notifier = new Notifier(
    context,
    sender,
    { attesto, apple: account, google: push },
    {
      apple: [direct.apple ? 'direct' : 'attesto'],
      google: [direct.google ? 'direct' : 'attesto'],
    },
  );
  const traffic = new Traffic();
  const controls = createControls(context, notifier, traffic);

  async function handle(path: string, request: IncomingMessage): Promise<Reply> {
    try {
      if (path === '/health') return { status: 200, body: { status: 'ok' } };
      if (path.startsWith('/sandbox/'))
        return await handleControl(controls, path.slice('/sandbox/'.length), request);
      for (const environment of ['Production', 'Sandbox'] as const) {
        if (path.startsWith(`${APPLE_PATHS[environment]}/`))
          return await handleAppleApi({ context, account, notifier, environment }, traffic, path, request);
      }
      if (path.startsWith(PLAY_PATH))
        return await handlePlayApi({ context, notifier, oauth }, traffic, path, request);
      if (path === TOKEN_PATH) return await oauth.exchange(request, traffic.faults.refuseKey);
      if (path === JWKS_PATH) return { status: 200, body: pushJwks() };
      return await handleApi(context, traffic, options.apiKey, path, request);
    } catch (error) {
      return { status: 500, body: errorBody('INTERNAL_ERROR', String(error)) };
    }
  }

  const server = await serve(handle, options);
  oauth.tokenUrl = server.url + TOKEN_PATH;
  let stopped = false;

  return {
    ...controls,
    url: server.url,
    apple: {
      productionUrl: server.url + APPLE_PATHS.Production,
      sandboxUrl: server.url + APPLE_PATHS.Sandbox,
      privateKey: () => account.privateKey(),
    },
    google: {
      apiUrl: server.url,
      jwksUrl: server.url + JWKS_PATH,
      serviceAccount: () => oauth.serviceAccount(),
      pushToken: (claims) => push.token(claims),
    },
    setWebhookUrl(url) {
      attesto.webhookUrl = url;
    },
    setNotificationUrls({ apple, google }) {
      account.notificationUrl = apple;
      push.url = google;
    },
    setNotificationRoutes(routes) {
      const distinct = [...new Set(routes)];
      notifier.routes = { apple: distinct, google: distinct };
    },
    settled: () => sender.settled(),
    onRequest(hook) {
      traffic.requestHook = hook;
    },
    onResponse(hook) {
      traffic.responseHook = hook;
    },
    async stop() {
      if (stopped) return;
      stopped = true;
      sender.stop();
      await server.close();
      context.db.save();
    },
  };
}
