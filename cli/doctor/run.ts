import { SECRETS } from '../../shared/adapters/aws/secrets/names.ts';
import { counted } from '../../shared/application/admin/format.ts';
import type { Config } from '../../shared/config/schema.ts';
import { MAIN_KEY } from '../../shared/contract/admin-keys.ts';
import { healthResponse } from '../../shared/contract/responses.ts';
import { ApiError, adminClient, apiErrorOf, send, urlOf } from '../admin/client.ts';
import type { Connection } from '../admin/connection.ts';
import type { Target } from '../admin/target.ts';
import { CommandError } from '../command-error.ts';
import { checkApple } from './apple.ts';
import { checkAttesto } from './attesto.ts';
import { checkConcurrency } from './concurrency.ts';
import { checkCatalog, checkConfigFile, writtenConfig } from './config.ts';
import { checkGoogle } from './google.ts';
import { checkJwks } from './jwks.ts';
import { checkLookUpRate, directStores, type ProbeContext, probesOf } from './probe.ts';
import { failed, type NamedResult, ok, type Result, skipped, warning } from './result.ts';
import { checkSecrets } from './secrets.ts';
import { checkWebhook } from './webhook.ts';

export interface DoctorOptions {
  config?: string;
  wait: number;
}

type Check<Context> = (context: Context) => Result | Result[] | Promise<Result | Result[]>;
type CheckContext = ProbeContext & { options: DoctorOptions };

async function checkApi(target: Target): Promise<Result> {
  const response = await send(urlOf(target, '/health'));
  if (!response.ok || !healthResponse.safeParse(response.json).success) throw apiErrorOf(target, response);
  return ok(`${target.url} responds.`);
}

async function checkDeadLetters({ admin }: Connection): Promise<Result> {
  const { total } = await admin('deadLetters', { query: { limit: '1' } });
  if (total === 0) return ok('There are none.');
  return warning(
    `${counted(total, 'message')} failed and will not be retried.`,
    'Run "paidup dead-letters", then "paidup replay".',
  );
}

/** The checks that need the admin API, for the connections that `config` has. */
function checksFor(config: Config | undefined): Record<string, Check<CheckContext>> {
  const direct = config ? directStores(config) : [];
  const attesto = config === undefined || config.attesto !== undefined;
  return {
    Catalog: ({ config }) => checkCatalog(config),
    Secrets: ({ target, config }) => checkSecrets(target, config),
    Concurrency: ({ target, config }) => checkConcurrency(target, config),
    ...(direct.includes('apple') && { Apple: (context) => checkApple(context, context.options.wait) }),
    ...(direct.includes('google') && { Google: checkGoogle }),
    ...(direct.length > 0 && { 'Rate limit': ({ config }) => checkLookUpRate(config) }),
    ...(attesto && { Attesto: (context) => checkAttesto(context, context.probes, direct) }),
    JWKS: ({ config }) => checkJwks(config),
    ...(attesto && { Webhook: (context) => checkWebhook(context, context.options.wait) }),
    Table: ({ admin }) =>
      admin('entitlements', { params: { id: 'doctor' } }).then(() => ok('It can be read.')),
    'Dead letters': checkDeadLetters,
  };
}

/** Other errors have advice in their own message. */
function fixFor(error: CommandError): string | undefined {
  if (!(error instanceof ApiError)) return undefined;
  if (error.status >= 500) return 'The functions’ log has the cause.';
  return error.status === 0 || error.status === 404 ? 'Check the URL, and your network.' : undefined;
}

async function run(check: string, action: Check<void>): Promise<NamedResult[]> {
  try {
    return [await action()].flat().map((result) => ({ check, ...result }));
  } catch (error) {
    if (!(error instanceof CommandError)) throw error;
    return [{ check, ...failed(error.message, fixFor(error)) }];
  }
}

/** Continues after a failed check, so that one run shows every problem. */
export async function* runChecks(target: Target, options: DoctorOptions): AsyncGenerator<NamedResult> {
  yield* await run('API', () => checkApi(target));
  const reached: { context?: CheckContext } = {};
  yield* await run('Admin key', async () => {
    const admin = await adminClient(target);
    const { stage, config, key } = await admin('deployment');
    if (key && key.role !== MAIN_KEY) {
      return failed(
        `It is the key "${key.name}", and these checks need the main key.`,
        target.howToSet(SECRETS.adminKey),
      );
    }
    reached.context = { target, admin, options, config: config as Config, probes: probesOf(admin) };
    return ok(`The stage ${stage} accepts it.`);
  });
  const { context } = reached;
  yield* await run('Config', () => checkConfigFile(target, options.config, context?.config));
  const checks = checksFor(context?.config ?? writtenConfig(target, options.config));
  for (const [name, check] of Object.entries(checks)) {
    yield* await run(name, () => (context ? check(context) : skipped('It needs the admin API.')));
  }
}
