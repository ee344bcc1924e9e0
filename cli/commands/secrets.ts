import { adminKeySecret, endpointSecret, SECRETS } from '../../shared/adapters/aws/secrets/names.ts';
import { unpadded } from '../../shared/application/admin/padding.ts';
import { type CommonOptions, findDeployed } from '../admin/connection.ts';
import { show } from '../admin/terminal.ts';
import { CommandError } from '../command-error.ts';
import { variableOf } from '../local/secrets.ts';
import { readSecretFile } from '../secrets/file.ts';
import { isAdminKeySecret, isEndpointSecret, valueProblem } from '../secrets/value.ts';

const NAMES: string[] = Object.values(SECRETS);

/** What a config must have for its stack to have the secret. Every stack has the main admin key. */
const NEEDS: Record<string, string> = {
  [SECRETS.appleKey]: 'apps.apple.direct',
  [SECRETS.googleKey]: 'apps.google.direct',
  [SECRETS.attestoApiKey]: 'an attesto section',
  [SECRETS.webhook]: 'an attesto section',
  [SECRETS.jwt]: 'auth.sharedSecret',
  [SECRETS.guest]: 'auth.guests',
  [SECRETS.microsoft]: 'apps.microsoft',
};

function needsOf(name: string): string | undefined {
  if (NAMES.includes(name)) return NEEDS[name];
  return isEndpointSecret(name)
    ? 'an endpoint of that name in events.endpoints'
    : 'a key of that name in admin.keys';
}

function howToCreate(name: string): string {
  const needs = needsOf(name);
  return needs
    ? `Add ${needs} to the config, deploy it, and run this again.`
    : 'It was deleted outside CloudFormation. Create it again in Secrets Manager.';
}

function whyNotStored(name: string, { url }: CommonOptions): string {
  const why =
    url === undefined
      ? `A local stack has no stored secrets: put the value in ${variableOf(name)}, and start "paidup dev" again.`
      : 'A secret can’t be stored through --url.';
  return `The value has the right format, but nothing was stored. ${why}\nFor a deployed stack, use --stage, such as --stage prod.`;
}

export async function setSecret(typed: string, options: CommonOptions & { file: string }): Promise<void> {
  const name = unpadded(typed);
  if (!NAMES.includes(name) && !isEndpointSecret(name) && !isAdminKeySecret(name)) {
    // What was typed is left out, since it may be the value.
    const names = [...NAMES, adminKeySecret('<name>'), endpointSecret('<endpoint>')].sort();
    throw new CommandError(`There is no secret of that name. The names are:\n  ${names.join('\n  ')}`);
  }
  const value = await readSecretFile(options.file);
  const problem = valueProblem(name, value);
  if (problem) throw new CommandError(`${problem}. Nothing was stored.`);

  const target = await findDeployed(options);
  if (!target) throw new CommandError(whyNotStored(name, options));
  if (!(await target.putSecret(name, value)))
    throw new CommandError(`There is no secret ${name} in ${target.name}. ${howToCreate(name)}`);
  show(
    options,
    { stored: true, name, stage: target.stage },
    () => `Stored ${name} in ${target.name}. The functions use it within five minutes.`,
  );
}
