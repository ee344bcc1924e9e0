import { once } from 'node:events';
import { loadConfig } from '../../shared/adapters/config-file.ts';
import { PATHS } from '../../shared/contract/paths.ts';
import { PLATFORMS } from '../../shared/contract/platforms.ts';
import { hasProvider } from '../../shared/domain/guest.ts';
import type { Report } from '../local/reports.ts';
import { variableOf } from '../local/secrets.ts';
import { type Stack, startStack } from '../local/stack.ts';
import { STORE_KEYS } from '../local/store-variables.ts';
import { withLocalSignIn } from '../local/user-token.ts';
import { addPlayground, whyUnavailable } from '../playground.ts';
import { keyProblem } from '../secrets/value.ts';
import { shutdownSignal } from '../shutdown.ts';

export interface DevOptions {
  port: number;
  config: string;
  data: string;
}

const USER = 'local-user';

function print(report: Report): void {
  if (!('message' in report)) return;
  const { source, level, message, fields } = report;
  if (message === 'Swept' && !fields.due && !fields.voided && !fields.recovered) return;
  // As JSON, so that no value can start a line of its own or send control characters to the terminal.
  console.log(
    `${new Date().toLocaleTimeString('en-GB')} ${level.padEnd(5)} ${source.padEnd(8)} ${message} ${JSON.stringify(fields)}`,
  );
}

function storesText({ url, config, stores }: Stack): string {
  const direct = { apple: stores.storeHosts.apple.production, google: stores.storeHosts.google.api };
  const real = PLATFORMS.filter((store) => config.apps[store] && !stores.simulated.includes(store)).map(
    (store) =>
      config.apps[store]?.direct
        ? new URL(direct[store]).origin
        : `Attesto at ${new URL(stores.attestoUrl ?? '').origin}`,
  );
  const sandbox = stores.sandbox ? [`the sandbox store, controlled by POST ${url}/sandbox/<name>`] : [];
  return [...new Set(real), ...sandbox].join(', and ') || 'neither Apple nor Google';
}

/** The stack starts all the same, as a deployed one does, since the other store may work. */
function keyProblems({ config, secrets }: Stack): string[] {
  return PLATFORMS.filter((store) => config.apps[store]?.direct).flatMap((store) => {
    const name = STORE_KEYS[store];
    const problem = keyProblem(name, secrets.get(name)?.current ?? '');
    return problem ? `  Problem     ${problem}. Correct ${variableOf(name)}.` : [];
  });
}

async function banner(stack: Stack, options: DevOptions): Promise<string[]> {
  const { url, config, tokenFor } = stack;
  const unavailable = whyUnavailable(stack);
  const lines = [
    `Paidup is running at ${url}`,
    '',
    `  Playground  ${unavailable ? `Off. ${unavailable.cause}` : `${url}/`}`,
    `  Config      ${options.config}`,
    `  Data        ${options.data}`,
    `  Store       ${storesText(stack)}`,
    ...keyProblems(stack),
    '',
  ];
  if (!config.auth.sharedSecret) {
    return [
      ...lines,
      `User tokens come from ${config.auth.issuer}. With one in $TOKEN:`,
      '',
      curl(url, '$TOKEN'),
    ];
  }
  const token = await tokenFor(USER);
  return [...lines, `A user token for "${USER}":`, '', `  ${token}`, '', 'Try it:', '', curl(url, token)];
}

function curl(url: string, token: string): string {
  return `  curl -H "Authorization: Bearer ${token}" ${url}${PATHS.entitlements}`;
}

export async function dev(options: DevOptions): Promise<void> {
  const config = loadConfig(options.config);
  const stopRequested = once(shutdownSignal(), 'abort');

  const stack = await startStack({
    config: withLocalSignIn(config),
    configFile: options.config,
    port: options.port,
    dataFolder: options.data,
    variables: process.env,
  });
  addPlayground(stack);
  stack.reports.listen(print);
  console.log([...(await banner(stack, options)), ''].join('\n'));
  if (!hasProvider(config.auth))
    console.log('The config has guests only. User tokens like this one work on this machine alone.\n');
  if (config.events.eventBus) console.log('events.eventBus is ignored: there is no local EventBridge.\n');

  await stopRequested;
  console.log('Draining the queue…');
  await stack.stop();
  console.log('Stopped.');
}
