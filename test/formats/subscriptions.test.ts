// Release 0.1.0 stored no base plans, and did not list subscriptions.
import { expect, test } from 'vitest';
import { scratchFolders } from '../support/scratch.ts';
import { reopen } from './saved.ts';
import { DAY } from './story.ts';

const scratch = scratchFolders();

test('the release’s records are listed with their status, and with no look-up', async () => {
  const { world } = await reopen(scratch());
  const listedFor = (id) => world.user(id).subscriptions();

  expect(await listedFor('late')).toMatchObject([{ store: 'apple', status: 'grace' }]);
  expect(await listedFor('dunned')).toMatchObject([{ store: 'microsoft', status: 'grace' }]);
  expect(await listedFor('deferred')).toMatchObject([{ productId: 'pro', nextProductId: 'basic' }]);
  expect(await listedFor('replaced')).toMatchObject([{ productId: 'pro', status: 'active' }]);
  expect(await listedFor('leaving')).toMatchObject(Array(2).fill({ status: 'cancelled', willRenew: false }));
  for (const id of ['lapsed', 'refunded', 'unpaid']) expect(await listedFor(id), id).toEqual([]);

  world.advance(20 * DAY);
  expect(await listedFor('late')).toMatchObject([{ status: 'billing_retry' }]);
  expect(world.store.calls().total).toBe(0);
});

test('a record with no base plan gives the product’s entitlements until its next look-up, which is no plan change', async () => {
  const androidPlans = [{ id: 'monthly', entitlements: ['pro', 'archive'] }];
  const products = [{ id: 'pro', type: 'subscription', entitlements: ['pro'], androidPlans }];
  const { world, endpoint } = await reopen(scratch(), { config: { products } });
  const gus = world.user('gus');
  const explanation = async () => (await world.admin('GET', '/customers/gus')).body.purchases[0].why;

  expect(await gus.keys()).toEqual(['pro']);
  expect((await gus.subscriptions())[0]).not.toHaveProperty('planId');
  expect(await explanation()).toContain('Its plan is not on record yet');

  world.advance(7 * DAY);
  await world.sweep();
  expect(await gus.keys()).toEqual(['archive', 'pro']);
  expect(await gus.subscriptions()).toMatchObject([{ planId: 'monthly' }]);
  expect(await explanation()).not.toContain('plan');
  expect(endpoint.events().filter(({ data }) => data.userId === 'gus')).toEqual([]);
});
