import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { inputOf } from '../../../cli/import/files.ts';
import { Partitions } from '../../../cli/import/partitions.ts';
import { readExport } from '../../../cli/import/revenuecat/read.ts';
import { scratch } from '../paidup.ts';
import { anonymous, exportOf, idsOf } from './revenuecat-export.ts';

async function read(...contents) {
  const folder = scratch();
  const { files } = await inputOf(contents.map((content, index) => folder.write(`${index}.csv`, content)));
  return [...(await readExport(files)).entries()];
}
const transactionOf = async (row, options = {}) => (await read(exportOf([row], options)))[0].latest;

test('the latest version of each row wins, in whichever file it is', async () => {
  const renewal = { store_transaction_id: '2000000123456790', start_time: '2023-02-01 08:27:06' };
  const refund = { refunded_at: '2023-02-03 00:00:00', updated_at: '2023-02-03 00:00:01' };
  const days = [
    exportOf([idsOf('a'), { ...idsOf('a'), ...renewal }]),
    gzipSync(exportOf([{ ...idsOf('a', 'ann'), ...renewal, ...refund }], { delimiter: ';' })),
    exportOf([]),
    '',
  ];
  for (const files of [days, days.toReversed()]) {
    expect(await read(...files)).toMatchObject([
      { user: 'ann', transactions: [{ id: '2000000123456789' }, { refunded: true }] },
    ]);
  }
});

test('the owner is the app’s own id, from either column or from the customer’s other rows', async () => {
  const purchase = (id, ids) => ({ store_transaction_id: id, original_store_transaction_id: id, ...ids });
  const purchases = await read(
    exportOf([
      purchase('1', { rc_original_app_user_id: 'ann', rc_last_seen_app_user_id_alias: anonymous('x') }),
      purchase('2', { rc_original_app_user_id: 'old-id', rc_last_seen_app_user_id_alias: 'bob' }),
      purchase('3', idsOf('c')),
      purchase('4', idsOf('c', 'cy')),
      purchase('5', { ...idsOf('d'), rc_last_seen_app_user_id_alias: 'null' }),
    ]),
  );
  expect(Object.fromEntries(purchases.map(({ latest, user }) => [latest.id, user]))).toEqual({
    1: 'ann',
    2: 'bob',
    3: 'cy',
    4: 'cy',
    5: anonymous('d'),
  });
});

test('a Google order’s renewals are one purchase, and a plan change is another', async () => {
  const order = (id) => ({
    store: 'play_store',
    product_identifier: 'club:year',
    store_transaction_id: id,
    original_store_transaction_id: 'GPA.1',
  });
  const purchases = await read(exportOf(['GPA.1', 'GPA.1..0', 'GPA.1..1', 'GPA.2'].map(order)));
  expect(purchases.map(({ transactions }) => transactions.length).sort()).toEqual([1, 3]);
  expect(purchases[0].latest).toMatchObject({ productId: 'club', planId: 'year' });
});

const REFUNDED = {
  refunded_at: '2023-01-05 00:00:00',
  purchased_currency: 'EUR',
  purchase_price_in_usd: '12',
};
const NO_GROSS = { without: ['purchase_price_in_purchased_currency'] };

test.each([
  ['a decimal comma', { purchase_price_in_purchased_currency: '4,99' }, {}, [4_990_000, 'USD', undefined]],
  ['a full refund', { ...REFUNDED, price_in_purchased_currency: '0' }, {}, [4_990_000, 'EUR', 1]],
  [
    'a partial refund, with no gross price',
    { ...REFUNDED, price_in_purchased_currency: '5', price_in_usd: '6' },
    NO_GROSS,
    [10_000_000, 'EUR', 0.5],
  ],
  [
    'a full refund, with no gross price',
    { ...REFUNDED, price_in_purchased_currency: '0', price_in_usd: '0' },
    NO_GROSS,
    [undefined, undefined, 1],
  ],
  ['dollars alone', { purchased_currency: '', price_in_usd: '3' }, {}, [3_000_000, 'USD', undefined]],
  ['no price', { price_in_purchased_currency: '' }, NO_GROSS, [undefined, undefined, undefined]],
])('the price before refunds is read from %s', async (_name, row, options, expected) => {
  const { price, refunds } = await transactionOf(row, options);
  expect([price?.micros, price?.currency, refunds?.[0].share]).toEqual(expected);
});

test('older exports’ flags and lists, and times with a zone, are read', async () => {
  const row = {
    is_trial_period: 't',
    entitlement_identifiers: '{premium,extra}',
    start_time: '2023-01-01T05:30:00.5-03:30',
  };
  expect(await transactionOf(row)).toMatchObject({
    offer: 'trial',
    entitlements: ['premium', 'extra'],
    paidAt: Date.parse('2023-01-01T09:00:00.500Z'),
  });
});

test.each([
  [{ start_time: '01/02/2023 08:27' }, 'start_time is 01/02/2023 08:27. It must be a time such as'],
  [{ end_time: '2023-02-30 00:00:00' }, 'end_time is 2023-02-30'],
  [{ updated_at: '' }, 'updated_at is missing'],
  [{ price_in_usd: '1,299' }, 'price_in_usd is 1,299. It must be an amount'],
  [{ is_sandbox: 'maybe' }, 'is_sandbox is maybe'],
  [{ store_transaction_id: '2.00E+15' }, 'scientific notation'],
  [{ rc_original_app_user_id: '', rc_last_seen_app_user_id_alias: '' }, 'rc_original_app_user_id is missing'],
])('a bad row gets its line and cause, and the next is read (%#)', async (row, cause) => {
  expect(await read(exportOf([row, {}]))).toMatchObject([
    { place: [0, 2], problem: expect.stringContaining(cause) },
    { user: 'ann' },
  ]);
});

const whole = gzipSync(exportOf([{}]));
const endless = (piece) =>
  Buffer.concat([whole, ...Array(2000).fill(gzipSync(Buffer.alloc(2 ** 24, piece)))]);

test.each([
  ['cut short', () => whole.subarray(0, -20), '1.csv is a gzip file that is cut short. Download it again.'],
  ['damaged', () => Buffer.from(whole).fill(7, whole.length - 8), 'is a gzip file that is damaged'],
  ['gigabytes of line breaks', () => endless('\n'), 'unpacks to more than 150 times its size'],
  ['one row without end', () => endless(`${exportOf([{}]).split('\n')[1]}\n`), 'unpacks to more than'],
  [
    'short of a column',
    () => exportOf([{}], { without: ['start_time'] }),
    'no column for the start. The accepted names for the start are: start_time.',
  ],
  ['something else', () => 'a,b\n1,2', '1.csv is not a RevenueCat export'],
])('one file that is %s rejects them all', async (_name, content, cause) => {
  await expect(read(whole, content())).rejects.toThrow(cause);
});

test('values that were written to disk come back whole, under their key and in their order', () => {
  const partitions = new Partitions();
  const values = Array.from({ length: 300 }, (_, index) => `${index}\n${'é😀'.repeat(200)}`);
  for (const [index, value] of values.entries()) partitions.add(`key-${index % 2}`, value);
  expect([...partitions.groups()].sort()).toEqual(
    [0, 1].map((key) => values.filter((_, index) => index % 2 === key)),
  );
  partitions.close();
});
