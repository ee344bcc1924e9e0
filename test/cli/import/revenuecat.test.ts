import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { DAY } from '../../../shared/domain/time.ts';
import { adminOf } from '../../lambdas/admin/admin-api.ts';
import { isWrite } from '../../support/aws-calls.ts';
import { CONNECTIONS, DIRECT } from '../../support/config.ts';
import { startEndpoint } from '../../support/endpoint.ts';
import { localStack, startPaidup } from '../paidup.ts';
import { anonymous, exportOf, idsOf, promotional, rowsOf, time } from './revenuecat-export.ts';

const csvIn = (file) => parse(readFileSync(file), { bom: true, columns: true });
const byUser = ({ reconciliation }) =>
  Object.fromEntries(reconciliation.differences.map(({ user, cause }) => [user, cause]));

/** A stack that no notification has reached yet. */
async function beforeTheMove(config) {
  const stack = await localStack(config);
  stack.world.store.holdWebhooks();
  const buy = (store, productId = 'premium_monthly', more = {}) =>
    stack.world.store.buy({ store, productId, ...more });
  async function importing(...args) {
    const { stdout, stderr } = await stack.run(['import', ...args, '--json', '--rate', '1000']);
    expect(stdout, stderr).not.toBe('');
    await stack.world.drain();
    return JSON.parse(stdout);
  }
  return { ...stack, buy, importing };
}

test.each(Object.keys(CONNECTIONS))('an app moves in from daily files (%s)', async (connection) => {
  const endpoint = await startEndpoint();
  const config = { ...CONNECTIONS[connection], events: { endpoints: [endpoint.config] } };
  const { world, files, buy, importing, run } = await beforeTheMove(config);
  const { store } = world;
  const direct = connection === 'direct';

  world.advance(-40 * DAY);
  let ann = await buy('apple', 'premium_monthly', { price: 9.99, currency: 'EUR', country: 'DE' });
  let gus = await store.acknowledge(await buy('google'));
  const old = await buy('apple');
  const coins = await buy('apple', 'coins_100', { price: 1.99 });
  let ray = await buy('apple', 'remove_ads');
  const first = [
    ...rowsOf(world, ann, idsOf('ann')),
    ...rowsOf(world, gus, { rc_original_app_user_id: 'gus', rc_last_seen_app_user_id_alias: anonymous('g') }),
    ...rowsOf(world, old, idsOf('old', 'old')),
    ...rowsOf(world, coins, idsOf('cy', 'cy')),
    ...rowsOf(world, ray, idsOf('ray', 'ray')),
  ];
  world.advance(30 * DAY);
  ann = await store.renew(ann);
  gus = await store.renew(gus);
  ray = await store.refund(ray);
  await store.expire(old);
  await store.forget(old);
  const [nobody, lee] = [await buy('apple'), await buy('apple')];
  const inAMonth = world.now() + 30 * DAY;
  const second = [
    ...rowsOf(world, ann, idsOf('ann', 'ann')),
    ...rowsOf(world, gus, { rc_original_app_user_id: 'gus', rc_last_seen_app_user_id_alias: anonymous('g') }),
    ...rowsOf(world, ray, idsOf('ray', 'ray')),
    ...rowsOf(world, nobody, idsOf('nobody')),
    ...rowsOf(world, lee, idsOf('lee', 'lee')),
    promotional(idsOf('pia', 'pia'), inAMonth),
    { ...idsOf('sam', 'sam'), store: 'stripe', store_transaction_id: 'si_1', end_time: time(inAMonth) },
  ];
  world.advance(10 * DAY);
  // The export is older than this refund.
  await store.refund(lee);

  const folder = files.path('exports');
  mkdirSync(`${folder}/later`, { recursive: true });
  files.write('exports/later/transactions_1.csv.gz', gzipSync(exportOf(second)));
  files.write('exports/transactions_2.csv', exportOf(first));

  const dry = await importing(folder, '--dry-run');
  expect(await world.items()).toEqual([]);
  const real = await importing(folder, '--quiet-events');
  expect(real).toMatchObject({
    rows: 14,
    purchases: 9,
    imported: direct ? 7 : 6,
    withoutOwner: 1,
    grants: 1,
    historyOnly: 3,
    otherStores: { stripe: 1 },
    reconciliation: { users: 9, activeByFile: 6, activeByPaidup: direct ? 3 : 2 },
  });
  expect(byUser(real)).toEqual({
    [anonymous('nobody')]: 'NO_OWNER',
    lee: 'RECEIPT_REVOKED',
    sam: 'OTHER_STORE',
    ...(!direct && { gus: 'PURCHASE_TOKEN_REQUIRED' }),
  });
  expect({ ...dry.reconciliation, file: '' }).toEqual({ ...real.reconciliation, file: '' });
  expect(csvIn(real.reconciliation.file)).toHaveLength(direct ? 3 : 4);
  expect(csvIn(real.rejectedFile)).toContainEqual(
    expect.objectContaining({
      line: `${folder}/later/transactions_1.csv.gz:10`,
      user: 'sam',
      store: 'stripe',
    }),
  );

  for (const id of ['ann', 'pia']) expect(await world.user(id).keys()).toEqual(['premium']);
  expect(await world.user('gus').keys()).toEqual(direct ? ['premium'] : []);
  expect(await world.user('cy').balances()).toEqual({ balances: {} });
  expect(JSON.stringify(await world.items())).not.toContain('RCAnonymousID');
  expect([endpoint.events(), world.metric('Purchases')]).toEqual([[], 0]);

  const { transactions } = (await world.admin('GET', '/transactions')).body;
  const net = (id) => transactions.reduce((sum, row) => (row.paymentId === id ? sum + row.amount : sum), 0);
  const charged = store.payments({}).filter((payment) => direct || payment.store === 'apple');
  expect(charged.map(({ id }) => net(id))).toEqual(charged.map(({ amount, refunded }) => amount - refunded));
  expect(transactions.filter(({ type }) => type === 'payment')).toHaveLength(charged.length);
  expect(transactions.find(({ paymentId }) => paymentId === old.token)).toMatchObject({
    purchaseId: `apple:production:${old.token}`,
    priceSource: 'import',
  });

  const before = await world.items();
  const again = await run(['import', folder]);
  await world.drain();
  expect(await world.items()).toEqual(before);
  expect([again.code, again.stdout]).toEqual([
    2,
    expect.stringMatching(/active by the file: 6.*OTHER_STORE/s),
  ]);

  await world.user('newcomer').restore([nobody], { signed: true });
  await world.drain();
  expect(endpoint.events()).toMatchObject([{ type: 'purchased', data: { userId: 'newcomer' } }]);

  // Through Attesto, an order leads to its purchase once that is on record.
  await world.user('gus').restore([gus]);
  expect(Object.keys(byUser(await importing(folder))).sort()).toEqual(['lee', 'sam']);
  expect(readdirSync(folder).filter((name) => /notes|progress/.test(name))).toEqual([]);
});

test('--reassign follows a later export, which also ends a grant, and a dry run foretells it', async () => {
  const { world, files, buy, importing } = await beforeTheMove(DIRECT);
  const [moved, proved, lapsed] = [await buy('google'), await buy('apple'), await buy('apple')];
  const inAMonth = world.now() + 30 * DAY;
  const ended = {
    end_time: time(world.now() - 1000),
    effective_end_time: '',
    start_time: time(world.now() - DAY),
  };
  const twoKeys = { entitlement_identifiers: '["premium", "season"]' };
  const monday = files.write(
    'monday.csv',
    exportOf([
      ...rowsOf(world, moved, idsOf('a', 'ann')),
      ...rowsOf(world, proved, idsOf('p', 'pat')),
      { ...rowsOf(world, lapsed, idsOf('l', 'liv'))[0], ...ended },
      promotional(idsOf('a', 'ann'), inAMonth, twoKeys),
    ]),
  );
  expect(byUser(await importing(monday))).toEqual({ liv: 'STILL_ACTIVE' });
  await world.user('pat').restore([proved]);

  const later = { updated_at: time(world.now() + DAY) };
  const tuesday = files.write(
    'tuesday.csv',
    exportOf([
      ...rowsOf(world, moved, idsOf('b', 'bob')).map((row) => ({ ...row, ...later })),
      ...rowsOf(world, proved, idsOf('e', 'eve')).map((row) => ({ ...row, ...later })),
      promotional(idsOf('a', 'ann'), world.now() - 1000, { ...twoKeys, ...later }),
    ]),
  );
  const dry = await importing(tuesday, monday, '--reassign', '--dry-run');
  const real = await importing(monday, tuesday, '--reassign');
  for (const summary of [dry, real])
    expect([summary.reassigned, byUser(summary)]).toEqual([
      1,
      { eve: 'OWNED_BY_ANOTHER_USER', liv: 'STILL_ACTIVE' },
    ]);
  const keys = await Promise.all(['ann', 'bob', 'pat', 'eve'].map((id) => world.user(id).keys()));
  expect(keys).toEqual([[], ['premium'], ['premium'], []]);
});

test('after a kill it resumes, and the reconciliation still covers every user once', async () => {
  const { world, files, data, buy, importing } = await beforeTheMove({});
  const rows = [];
  for (let number = 0; number < 10; number++)
    rows.push(
      ...rowsOf(world, await buy('apple'), idsOf(`${number}`, number < 8 ? `user-${number}` : undefined)),
    );
  const file = files.write('export.csv.gz', gzipSync(exportOf(rows)));

  world.store.onRequest(() => (world.store.calls().total > 12 ? 'rateLimited' : undefined));
  const { child, finished } = startPaidup(['import', file, '--rate', '4', ...data]);
  const saved = () => JSON.parse(readFileSync(`${file}.progress.json`, 'utf8')).imported;
  await expect.poll(saved, { timeout: 150_000 }).toBeGreaterThan(0);
  child.kill('SIGKILL');
  await finished;

  world.store.onRequest(undefined);
  const summary = await importing(file);
  expect(summary.resumedAt).toBeGreaterThan(0);
  expect(summary).toMatchObject({
    imported: 10,
    withoutOwner: 2,
    reconciliation: { users: 10, activeByFile: 10, activeByPaidup: 8, causes: { NO_OWNER: 2 } },
  });
});

test('opening balances are credited once, and show in the ledger', async () => {
  const { world, files, importing } = await beforeTheMove({});
  const lines = ['User ID;Currency;Balance', 'ann;coins;250', 'ann;coin;1', 'bob;coins;0', 'cy;coins;1.000'];
  const file = files.write('balances.csv', [...lines, 'ann;coins;9', `${anonymous('x')};coins;5`].join('\n'));
  const writes = await world.aws.during(() => importing(file, '--balances', '--dry-run'));
  expect(writes.filter(isWrite)).toEqual([]);

  for (const _ of ['first', 'second']) {
    const summary = await importing(file, '--balances');
    expect(summary).toMatchObject({
      imported: 3,
      warnings: [expect.stringContaining('Did you mean "coins"?')],
    });
    expect(csvIn(summary.rejectedFile)).toMatchObject([
      { line: '5', balance: '1.000', cause: expect.stringContaining('whole number') },
      { line: '6', cause: expect.stringMatching(/^ID_REUSED/) },
      { line: '7', cause: expect.stringMatching(/^NO_OWNER/) },
    ]);
  }
  const { balances, ledger } = await adminOf(world.stack).customer('ann');
  expect(balances).toEqual({ coins: 250, coin: 1 });
  expect(ledger.map(({ summary }) => summary)).toEqual(['Opening balance', 'Opening balance']);
});
