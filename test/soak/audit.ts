import { isDeepStrictEqual } from 'node:util';
import { sum } from '../../bench/statistics.ts';
import { accessOf } from '../support/harness.ts';
import { paidFor } from '../support/histories.ts';
import { chargedByStore, totalsByPayment, transactionsOf } from '../support/transactions.ts';

function groupBy(items, keyOf) {
  const groups = new Map();
  for (const item of items) groups.get(keyOf(item))?.push(item) ?? groups.set(keyOf(item), [item]);
  return (key) => groups.get(key) ?? [];
}

/** Each payment with its refunds, by Paidup and by the store. Through Attesto, Google's prices are not known. */
function revenueOf(world, rows, account) {
  const payments = world.store.payments({ account });
  const totals = [totalsByPayment(rows), chargedByStore(payments)];
  const priced = payments.every(({ store }) => store === 'apple' || world.stack.config.apps.google.direct);
  return priced ? totals : totals.map((each) => Object.keys(each).sort());
}

/** Every way in which a customer's state differs from what it should be. */
export async function audit(world, customers, publishedEvents, withRevenue) {
  const itemsOf = groupBy(await world.items(), ({ pk }) => pk);
  const eventsOf = groupBy(publishedEvents, ({ data }) => data.userId);
  const rowsOf = groupBy(await transactionsOf(world, 'users=true'), ({ userId }) => userId);
  const differences = [];

  for (const { user, guest, app = user, store, spent } of customers) {
    const compare = (what, seen, expected) => {
      if (!isDeepStrictEqual(seen, expected))
        differences.push({ user: user.id, store, what, seen, expected });
    };
    const stored = (prefix) =>
      itemsOf(`customer#${app.id}`)
        .filter(({ sk }) => sk.startsWith(prefix))
        .map(({ data }) => data);
    compare('access', await accessOf(app), paidFor(world.store, user.id, world.now()));

    if (withRevenue) compare('revenue', ...revenueOf(world, rowsOf(app.id), user.id));

    const packs = world.store
      .truth({ account: user.id })
      .filter(({ productId }) => productId === 'coins_100');
    const { coins = 0 } = (await app.balances()).balances;
    const ledger = stored('ledger#');
    compare('balance', coins, 100 * sum(packs.map(({ quantity }) => quantity)) - spent);
    compare('ledger', sum(ledger.map(({ change }) => change.coins)), coins);
    compare(
      'overdrawing spends',
      ledger.filter(({ source, balances }) => source.type === 'spend' && balances.coins < 0),
      [],
    );

    const linked = guest !== undefined && app !== guest;
    const changes = [
      ...ledger.map(({ source, change }) => `balance ${source.purchaseId} ${change.coins}`),
      ...stored('history#').flatMap(({ purchaseId, version, happenings }) =>
        happenings.map(({ type }) => `${type} ${purchaseId} ${version}`),
      ),
      ...(linked ? ['linked'] : []),
    ];
    // A link tells the guest of each transfer too, and sums their ledger up in one more balance event.
    const events = [
      ...eventsOf(user.id).filter(({ data }) => !(data.link && data.balance)),
      ...eventsOf(guest?.id).filter(({ type }) => type !== 'transferred'),
    ];
    const published = events.map(({ type, data: { balance, purchase } }) => {
      if (balance) return `balance ${purchase?.id} ${balance.change.coins}`;
      return purchase ? `${type} ${purchase.id} ${purchase.version}` : type;
    });
    compare('events', published.sort(), changes.sort());
    const told = eventsOf(app.id).flatMap(({ data }) => data.balance?.change.coins ?? []);
    compare('the sum of the balance events', sum(told), coins);
    if (linked) compare('the guest’s access', await accessOf(guest), {});
  }
  return differences;
}
