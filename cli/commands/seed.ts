import { setTimeout as sleep } from 'node:timers/promises';
import { Presets, SingleBar } from 'cli-progress';
import { counted } from '../../shared/application/admin/format.ts';
import { apiErrorOf, send, urlOf } from '../admin/client.ts';
import { findTarget } from '../admin/connection.ts';
import type { Target } from '../admin/target.ts';
import { CommandError } from '../command-error.ts';
import { SEED_PATH, SEED_PROGRESS_PATH, type SeedProgress } from '../local/seed-contract.ts';

const POLL_MS = 500;

export interface SeedOptions {
  data: string;
  customers: number;
  seed: number;
}

async function control(target: Target, path: string, input: object = {}): Promise<SeedProgress> {
  const headers = { 'content-type': 'application/json' };
  const response = await send(urlOf(target, path), { method: 'POST', headers, body: JSON.stringify(input) });
  if (response.ok) return response.json as SeedProgress;
  if (response.status === 404)
    throw new CommandError('This stack uses the real stores. A made-up history needs the sandbox store.');
  throw response.status === 400
    ? new CommandError(`${(response.json as { message: string }).message}.`)
    : apiErrorOf(target, response);
}

export async function seed({ data, ...input }: SeedOptions): Promise<void> {
  const target = await findTarget({ data });
  let progress = await control(target, SEED_PATH, input);
  const format = '{bar} {percentage}%  {value}/{total} store events';
  const bar = new SingleBar(
    { format, barsize: 24, noTTYOutput: true, notTTYSchedule: 10_000, linewrap: true },
    Presets.shades_classic,
  );
  bar.start(progress.steps, 0);
  try {
    while (progress.running) {
      await sleep(POLL_MS);
      progress = await control(target, SEED_PROGRESS_PATH);
      bar.update(progress.stepsDone);
    }
  } finally {
    bar.stop();
  }
  if (progress.error) throw new CommandError(`The history is incomplete. ${progress.error}.`);
  console.log(
    `Added a year of history for ${counted(progress.customers, 'customer')}. See it with "paidup console" or "paidup report".`,
  );
}
