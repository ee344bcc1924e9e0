import { loadJson } from '../../shared/adapters/config-file.ts';
import { ConfigError } from '../../shared/config/parse.ts';
import type { Rates } from '../../shared/domain/report/rates.ts';
import { CommandError } from '../command-error.ts';

const EXAMPLE =
  'A rates file is JSON such as {"base": "USD", "rates": {"EUR": 0.92}}, where 1 USD buys 0.92 EUR.';

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

const codeOf = (value: unknown): string | undefined =>
  typeof value === 'string' && /^[a-z]{3}$/i.test(value.trim()) ? value.trim().toUpperCase() : undefined;

/** Some services put a number in quotes. One with a comma is left out, since 1,234 has two readings. */
function positive(value: unknown): number | undefined {
  const number = typeof value === 'string' && /^\s*\d+(\.\d+)?\s*$/.test(value) ? Number(value) : value;
  return typeof number === 'number' && number > 0 && Number.isFinite(number) ? number : undefined;
}

function ratesIn(json: unknown, file: string): Rates {
  const problem = (text: string): ConfigError => new ConfigError(file, [text]);
  if (!isObject(json)) throw problem('is not an object');
  const base = codeOf(json.base);
  if (!base) throw problem('"base" must be a currency code');
  if (!isObject(json.rates)) throw problem('"rates" must be an object');
  // The rates of some services are for `amount` units of the base.
  const amount = positive(json.amount ?? 1);
  if (!amount) throw problem('"amount" must be a number above 0');

  const rates: Rates['rates'] = {};
  for (const [name, value] of Object.entries(json.rates)) {
    const [code, rate] = [codeOf(name), positive(value)];
    // Services also list coins that no store charges in.
    if (!code) continue;
    if (!rate) throw problem(`the rate of ${code} must be a number above 0, and is ${JSON.stringify(value)}`);
    if (code in rates) throw problem(`${code} has two rates`);
    if (code === base && rate !== amount) throw problem(`${code} is the base, so its rate can't be ${rate}`);
    rates[code] = rate / amount;
  }
  return { base, rates };
}

export function readRates(file: string): Rates {
  try {
    return loadJson(file, ratesIn);
  } catch (error) {
    throw error instanceof ConfigError ? new CommandError(`${error.message}\n${EXAMPLE}`) : error;
  }
}
