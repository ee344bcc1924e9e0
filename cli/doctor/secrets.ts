import { topologyOf } from '../../infra/topology.ts';
import { adminKeySecret } from '../../shared/adapters/aws/secrets/names.ts';
import { CREDENTIAL_READERS } from '../../shared/adapters/credentials.ts';
import { counted } from '../../shared/application/admin/format.ts';
import type { Config } from '../../shared/config/schema.ts';
import { adminKeysOf } from '../../shared/contract/admin-keys.ts';
import type { Target } from '../admin/target.ts';
import { isJson, keyProblem } from '../secrets/value.ts';
import { failed, ok, type Result, skipped } from './result.ts';

async function problemOf(target: Target, name: string): Promise<string | undefined> {
  const value = await target.secret(name);
  if (value === undefined) return `${name} has no value`;
  if (!CREDENTIAL_READERS[name])
    return isJson(value) ? `${name} is saved as JSON, and must be plain text` : undefined;
  // A local stack may have its key from a variable that this shell lacks. Its call to the store checks that key.
  return target.kind === 'local' ? undefined : keyProblem(name, value);
}

/** The stack can't tell such keys apart, and takes each for the weakest of them. */
async function keysWithOneValue(target: Target, config: Config): Promise<Result[]> {
  const firstWith = new Map<string | undefined, string>();
  const failures: Result[] = [];
  for (const name of adminKeysOf(config).map((key) => adminKeySecret(key.name))) {
    const value = await target.secret(name);
    const other = value && firstWith.get(value);
    if (other) failures.push(failed(`${name} has the same value as ${other}.`, target.howToSet(name)));
    else firstWith.set(value, name);
  }
  return failures;
}

export async function checkSecrets(target: Target, config: Config): Promise<Result[]> {
  if (target.kind === 'url')
    return [skipped('They can’t be read through a URL.', 'Use --stage to check them.')];
  const { secrets } = topologyOf(config);
  const failures = await keysWithOneValue(target, config);
  for (const name of secrets) {
    const problem = await problemOf(target, name);
    if (problem) failures.push(failed(`${problem}.`, target.howToSet(name)));
  }
  return failures.length > 0 ? failures : [ok(`All ${counted(secrets.length, 'secret')} have a value.`)];
}
