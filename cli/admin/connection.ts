import { DEFAULT_STAGE } from '../../infra/names.ts';
import { adminKeySecret } from '../../shared/adapters/aws/secrets/names.ts';
import { isSafeUrl } from '../../shared/config/fields.ts';
import { KEY_NAME, MAIN_KEY } from '../../shared/contract/admin-keys.ts';
import { CommandError } from '../command-error.ts';
import { DataFolder, DEFAULT_DATA_FOLDER } from '../local/data-folder.ts';
import { GENERATED_SECRETS, variableOf } from '../local/secrets.ts';
import { type Admin, adminClient } from './client.ts';
import type { DeployedTarget } from './deployed.ts';
import type { Target } from './target.ts';

/** The options that every command on a stack takes. */
export interface CommonOptions {
  data?: string;
  stage?: string;
  stack?: string;
  region?: string;
  url?: string;
  keyName?: string;
  json?: boolean;
}

const fromEnvironment = (name: string): string | undefined =>
  process.env[variableOf(name)]?.trim() || undefined;

function localTarget(path: string): Target {
  const folder = new DataFolder(path);
  const { url, configFile } = folder.running() ?? {};
  if (!url) {
    throw new CommandError(
      `No local stack is running on ${path}. Start one with "paidup dev", or name another with --data, --stage or --url.`,
    );
  }
  return {
    kind: 'local',
    name: `the local stack in ${path}`,
    url,
    configFile,
    secret: async (name) =>
      fromEnvironment(name) ?? folder.read<Record<string, string>>(GENERATED_SECRETS)?.[name],
    howToSet: (name) => `Give ${variableOf(name)} the same value for "paidup dev" and for this command.`,
  };
}

function urlTarget(url: string, keySecret: string): Target {
  if (!isSafeUrl(url) || /[?#]/.test(url)) {
    throw new CommandError(
      '--url must be an https:// URL (http:// only for loopback) with no password or query.',
    );
  }
  if (!fromEnvironment(keySecret)) {
    throw new CommandError(`With --url, the admin key must be in ${variableOf(keySecret)}.`);
  }
  return {
    kind: 'url',
    name: url,
    url,
    secret: async (name) => fromEnvironment(name),
    howToSet: (name) => `Set ${variableOf(name)} to the value of the stack's secret ${name}.`,
  };
}

/** Undefined when the options name no deployed stage. */
export async function findDeployed({
  stage,
  stack,
  region,
}: CommonOptions): Promise<DeployedTarget | undefined> {
  if ((stage ?? stack ?? region) === undefined) return undefined;
  const { deployedTarget } = await import('./deployed.ts');
  return deployedTarget(stage ?? DEFAULT_STAGE, stack, region);
}

export async function findTarget(options: CommonOptions): Promise<Target> {
  const { url, data = DEFAULT_DATA_FOLDER, keyName = MAIN_KEY } = options;
  // What was typed is left out, since it may be the key itself.
  if (!KEY_NAME.test(keyName))
    throw new CommandError(
      '--key-name takes the name of a key in admin.keys, such as "game", and not its value.',
    );
  const target =
    url === undefined
      ? ((await findDeployed(options)) ?? localTarget(data))
      : urlTarget(url, adminKeySecret(keyName));
  return { ...target, keyName };
}

export interface Connection {
  target: Target;
  admin: Admin;
}

export async function connect(options: CommonOptions): Promise<Connection> {
  const target = await findTarget(options);
  return { target, admin: await adminClient(target) };
}
