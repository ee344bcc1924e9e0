import { deepStrictEqual, strictEqual } from 'node:assert';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { addDays, dateOf } from '../../shared/domain/report/calendar.ts';
import { adminEvent } from '../harness/events.ts';
import { type Harness, specOf, withHarness } from '../harness/harness.ts';
import { GROUP_TOTALS, ROWS_IN_GROUP, SALES_DAYS, seedSales } from '../harness/sales.ts';
import { type Subscriber, seed, times } from '../harness/seed.ts';
import { entitlements, perform } from '../operations.ts';
import { count, type Row } from '../report.ts';
import type { Sizes } from '../sizes.ts';
import { median, sum } from '../statistics.ts';

const BUDGET = { seconds: 30, peakMb: 300, growth: 12, shareOfFunctionMemory: 0.75 };
const MOST_ROUNDS = 3;

interface Run {
  ms: number;
  cpuMs: number;
  peakMb: number;
  stackCpuMs: number;
  queries: number;
  scans: number;
}

async function command(args: string[]): Promise<Pick<Run, 'cpuMs' | 'peakMb'> & { output: string }> {
  const preloads = ['--import', 'tsx', '--import', './bench/harness/usage-on-exit.mjs'];
  const child = spawn(process.execPath, [...preloads, 'cli/paidup.ts', ...args], {
    cwd: new URL('../..', import.meta.url),
    env: { ...process.env, ADMIN_API_KEY: undefined },
    stdio: ['ignore', 'pipe', 'inherit', 'pipe'],
  });
  const [output, usage, [code]] = await Promise.all([
    text(child.stdout as Readable),
    text(child.stdio[3] as Readable),
    once(child, 'close'),
  ]);
  strictEqual(code, 0, `paidup ${args[0]} failed`);
  return { ...JSON.parse(usage), output };
}

/** Times `paidup report` from its start to its exit, and checks its figures. */
async function runReport({ recorder }: Harness, dataFolder: string, rows: number): Promise<Run> {
  const from = addDays(dateOf(Date.now()), -SALES_DAYS);
  const [before, cpuBefore] = [performance.now(), process.cpuUsage()];
  const [{ output, ...usage }, calls] = await recorder.during(() =>
    command(['report', '--from', from, '--json', '--data', dataFolder]),
  );
  const [ms, { user, system }] = [performance.now() - before, process.cpuUsage(cpuBefore)];

  const groups = rows / ROWS_IN_GROUP;
  const { revenue, activeSubscriptions } = JSON.parse(output);
  deepStrictEqual(revenue, {
    EUR: (groups * GROUP_TOTALS.EUR) / 100,
    USD: (groups * GROUP_TOTALS.USD) / 100,
  });
  strictEqual(activeSubscriptions, groups * GROUP_TOTALS.activeSubscriptions);
  const made = (name: string): number => calls.filter(({ operation }) => operation === name).length;
  return { ...usage, ms, stackCpuMs: (user + system) / 1000, queries: made('Query'), scans: made('Scan') };
}

/** Pages through the bundled admin function, for what a report takes on AWS. */
async function adminUsage(harness: Harness): Promise<{ reads: number; peakMb: number }> {
  const lambda = await harness.launch({ name: 'admin', metered: true });
  harness.meter.read();
  let cursor: string | undefined;
  do {
    const event = adminEvent(harness, 'GET', `/transactions${cursor ? `?cursor=${cursor}` : ''}`);
    ({ cursor } = JSON.parse((await perform(lambda, /^{"transactions"/, event)).body));
  } while (cursor);
  const peakMb = await lambda.peakMb();
  await lambda.stop();
  return { reads: harness.meter.read().reads, peakMb };
}

async function entitlementsUsage(harness: Harness, subscriber: Subscriber): Promise<string> {
  const { launch, event, expected } = entitlements();
  const lambda = await harness.launch({ ...launch, metered: true });
  const request = await event(harness, subscriber);
  harness.meter.read();
  const [, calls] = await harness.recorder.during(() => perform(lambda, expected, request));
  await lambda.stop();
  return `${calls.filter(({ service }) => service === 'table').length}, ${harness.meter.read().reads}`;
}

const seconds = (runs: Run[], of: 'ms' | 'cpuMs' | 'stackCpuMs'): number =>
  median(runs.map((run) => run[of])) / 1000;

function reportRow(rows: number, runs: Run[], smallest: Run[]): Row {
  const [time, peak] = [seconds(runs, 'ms'), Math.max(...runs.map(({ peakMb }) => peakMb))];
  const growth = time / seconds(smallest, 'ms');
  const scans = sum(runs.map((run) => run.scans));
  return {
    Transactions: count(rows),
    Time: { text: `${time.toFixed(1)} s`, holds: time < BUDGET.seconds },
    Growth: { text: `${growth.toFixed(1)}×`, holds: growth <= BUDGET.growth },
    'Command’s CPU': `${seconds(runs, 'cpuMs').toFixed(1)} s`,
    'Stack’s CPU': `${seconds(runs, 'stackCpuMs').toFixed(1)} s`,
    'Command’s peak': { text: `${peak.toFixed(0)} MB`, holds: peak < BUDGET.peakMb },
    Queries: median(runs.map(({ queries }) => queries)),
    Scans: { text: String(scans), holds: scans === 0 },
  };
}

async function measure(harness: Harness, dataFolder: string, sizes: Sizes): Promise<Row[]> {
  // A test purchase, which the report leaves out.
  const subscriber = await seed(harness, async (seeder) => {
    const customer = await seeder.customer();
    return {
      ...customer,
      receipt: await seeder.buy(customer, { store: 'apple', productId: 'monthly', sandbox: true }),
    };
  });
  const withNoSales = await entitlementsUsage(harness, subscriber);
  const adminBudget = specOf(harness.stack.config, 'admin').memoryMb * BUDGET.shareOfFunctionMemory;
  const rows: Row[] = [];
  let [seeded, smallest]: [number, Run[]?] = [0];

  for (const size of [sizes.transactions, 10 * sizes.transactions]) {
    await seedSales(harness.stack.endpoints.dynamodb, seeded, size);
    seeded = size;
    const runs = await times(Math.min(sizes.rounds, MOST_ROUNDS), () => runReport(harness, dataFolder, size));
    smallest ??= runs;
    const { reads, peakMb } = await adminUsage(harness);
    const withSales = await entitlementsUsage(harness, subscriber);
    rows.push(reportRow(size, runs, smallest), {
      'Transactions in the table': count(size),
      'Report’s read units': count(reads),
      'Admin function’s peak': { text: `${peakMb.toFixed(0)} MB`, holds: peakMb <= adminBudget },
      'Entitlements: calls, read units': { text: withSales, holds: withSales === withNoSales },
    });
  }
  return rows;
}

/** The table is on disk, as it is for `paidup dev`. */
export async function revenue(sizes: Sizes): Promise<Row[]> {
  const dataFolder = mkdtempSync(join(tmpdir(), 'paidup-revenue-'));
  try {
    return await withHarness((harness) => measure(harness, dataFolder, sizes), undefined, dataFolder);
  } finally {
    rmSync(dataFolder, { recursive: true, force: true });
  }
}
