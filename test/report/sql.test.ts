import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { FORMATS } from '../../cli/report/formats.ts';
import { transactionRow } from '../../shared/contract/transactions.ts';
import { scratchFolders } from '../support/scratch.ts';
import { histories, NOW, payment, reportOf } from './rows.ts';

const newFolder = scratchFolders();
const COLUMNS = [...readFileSync('docs/athena/table.sql', 'utf8').matchAll(/`(\w+)` (\w+),?\n/g)];
const FIELDS = Object.keys(transactionRow.shape);

const RANGES = [
  ['2025-01-01', '2025-01-31'],
  ['2025-11-01', '2025-11-30'],
  ['2026-02-01', '2026-02-28'],
  ['2026-03-10', '2026-03-10'],
  ['2026-01-01', '2026-06-15'],
  ['2026-06-01', '2026-12-31'],
];

/** Edits the query where its comments tell a user to. */
function queryFor({ sandbox, country }) {
  const dates = RANGES.map(([from, to]) => `(DATE '${from}', DATE '${to}')`);
  const exportedAt = new Date(NOW).toISOString().replace('T', ' ').replace('Z', '');
  return readFileSync('docs/athena/report.sql', 'utf8')
    .replace(/VALUES \(DATE .*/, `VALUES ${dates}`)
    .replace(/VALUES \(TIMESTAMP .*/, `VALUES (TIMESTAMP '${exportedAt}', ${sandbox === 'include'})`)
    .replace(' AS counted', country ? ` AND country = '${country}'$&` : '$&');
}

async function bySql(rows, filter) {
  const file = join(newFolder(), 'transactions.jsonl');
  writeFileSync(file, FORMATS.jsonl.textOf(rows));
  const database = await DuckDBInstance.create(':memory:', { autoinstall_known_extensions: 'false' });
  onTestFinished(() => database.closeSync());
  const connection = await database.connect();
  const columns = COLUMNS.map(([, , type], index) => `'${FIELDS[index]}': '${type}'`);
  await connection.run(`CREATE TABLE transactions AS FROM read_ndjson('${file}', columns = {${columns}})`);
  const result = await connection.runAndReadAll(queryFor(filter));
  return Object.fromEntries(
    result.getRowsJson().map((row) => [row.slice(0, -1).join(' ').trim(), row.at(-1)]),
  );
}

function byReport(rows, filter) {
  const entries = RANGES.flatMap(([from, to]) => {
    const { figures } = reportOf(rows, from, to, { filter });
    const amounts = ['mrr', 'revenue', 'refunds'].flatMap((name) =>
      Object.entries(figures[name]).map(([currency, amount]) => [`${name} ${currency}`, amount]),
    );
    const others = [
      'activeSubscriptions',
      'activeTrials',
      'churn.rate',
      'trialConversion.rate',
      'trialConversion.pending',
      'unknownPrice.payments',
      'unknownPrice.activeSubscriptions',
    ].map((path) => [path, path.split('.').reduce((value, key) => value[key], figures)]);
    return [...amounts, ...others].map(([name, value]) => [`${from} ${to} ${name}`, value]);
  });
  return Object.fromEntries(entries);
}

test('the Athena table has a column for each field of a row', () => {
  expect(COLUMNS.map(([, name]) => name)).toEqual(FIELDS.map((name) => name.toLowerCase()));
});

test.each([{}, { sandbox: 'include' }, { country: 'NA' }])(
  'over 2,000 purchases, the SQL gives exactly the report’s figures with the filter %j',
  async (filter) => {
    const [rows] = fc.sample(histories({ minLength: 2000, maxLength: 2000 }), { seed: 11, numRuns: 1 });
    const expected = byReport(rows, filter);
    const unexercised = Object.entries(expected).filter(
      ([key, value]) => key.startsWith('2026-01-01') && !value,
    );
    expect(unexercised).toEqual([]);
    expect(await bySql(rows, filter)).toEqual(expected);
  },
);

test('both round an MRR of half a cent up', async () => {
  const rows = [
    payment('a', '2026-02-10', { period: 'P3M', amount: 1000 }),
    payment('b', '2026-02-10', { period: 'P6M', amount: 1003 }),
  ];
  const figures = await bySql(rows, {});
  expect(figures['2026-02-01 2026-02-28 mrr USD']).toBe(5.01);
  expect(figures).toEqual(byReport(rows, {}));
});
