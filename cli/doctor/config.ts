import { existsSync } from 'node:fs';
import { configFileOf } from '../../infra/names.ts';
import { loadConfig } from '../../shared/adapters/config-file.ts';
import { counted } from '../../shared/application/admin/format.ts';
import { ConfigError, DEFAULT_CONFIG_FILE } from '../../shared/config/parse.ts';
import type { Config } from '../../shared/config/schema.ts';
import type { Product } from '../../shared/domain/catalog.ts';
import { same } from '../../shared/domain/merge.ts';
import type { Target } from '../admin/target.ts';
import { withLocalSignIn } from '../local/user-token.ts';
import { failed, ok, type Result, skipped, warning } from './result.ts';

const fileOf = (target: Target, chosen: string | undefined): string =>
  chosen ?? target.configFile ?? (target.stage ? configFileOf(target.stage) : DEFAULT_CONFIG_FILE);

/** Undefined when the file is missing or invalid, which `checkConfigFile` reports. */
export function writtenConfig(target: Target, chosen: string | undefined): Config | undefined {
  try {
    return loadConfig(fileOf(target, chosen));
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    return undefined;
  }
}

/** `running` is undefined when the stack could not be reached. */
export function checkConfigFile(
  target: Target,
  chosen: string | undefined,
  running: Config | undefined,
): Result {
  const file = fileOf(target, chosen);
  if (!chosen && !existsSync(file))
    return skipped(`There is no ${file}${target.configFile ? '' : ' here'}.`, 'Name yours with --config.');
  let written: Config;
  try {
    written = loadConfig(file);
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    return failed(error.message.replaceAll('\n', '; '), 'Fix the file. It can’t be deployed as it is.');
  }
  if (!running) return ok(`${file} is valid.`);

  // A local stack has no EventBridge, and leaves the bus out.
  const local = target.kind === 'local';
  const expected = local
    ? { ...withLocalSignIn(written), events: { ...written.events, eventBus: running.events.eventBus } }
    : written;
  const differing = (Object.keys({ ...expected, ...running }) as (keyof Config)[]).filter(
    (part) => part !== '$schema' && !same(expected[part], running[part]),
  );
  if (differing.length === 0) return ok(`${file} is valid, and is what the stack runs on.`);
  return warning(
    `${file} differs from what the stack runs on, in: ${differing.join(', ')}.`,
    `${local ? 'Restart "paidup dev"' : 'Deploy it'}, or name the right file with --config.`,
  );
}

/** The product and each of its plans, if they give nothing. A purchase with no known plan gets the product's. */
function emptyPartsOf({ id, entitlements, credits, androidPlans = [] }: Product): string[] {
  const emptyPlans = androidPlans.filter((plan) => plan.entitlements?.length === 0);
  const plans = emptyPlans.map((plan) => `${id} on the plan ${plan.id}`);
  if (entitlements.length > 0 || credits) return plans;
  const somePlanGives = androidPlans.some((plan) => plan.entitlements?.length);
  return somePlanGives ? [...plans, `${id} on any store or plan with no entitlements of its own`] : [id];
}

export function checkCatalog({ products }: Config): Result {
  if (products.length === 0)
    return warning('It is empty, so no purchase gives access.', 'List your "products".');
  const empty = products.flatMap(emptyPartsOf);
  if (empty.length === 0) return ok(`${counted(products.length, 'product')}.`);
  return warning(
    `Buyers get nothing for: ${empty.join(', ')}.`,
    'Unless that is intended, give each its "entitlements" or "credits".',
  );
}
