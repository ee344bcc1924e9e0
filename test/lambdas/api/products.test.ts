import { describe, expect, test } from 'vitest';
import { PATHS } from '../../../shared/contract/paths.ts';
import { PLANS } from '../../support/config.ts';
import { sharedWorld } from '../../support/world.ts';

const [club, , iosSupporter] = PLANS.products;
const playCoins = { id: 'play_coins', type: 'consumable', stores: ['google'], credits: { coins: 1 } };

describe.each(['http', 'rest'])('behind a %s API, /products', (api) => {
  const world = sharedWorld({ products: [club, iosSupporter, playCoins], deploy: { api } });
  const get = (query) => world.user().request('GET', PATHS.products + query);

  test('lists each product once, with its first plan for released clients, and no entitlements', async () => {
    expect(await world.user().products()).toEqual([
      {
        id: 'club',
        type: 'subscription',
        androidPlanId: 'month',
        androidPlans: [{ id: 'month' }, { id: 'year' }],
        group: 'membership',
      },
      { id: 'ios_supporter', type: 'subscription', stores: ['apple'] },
      { id: 'play_coins', type: 'consumable', stores: ['google'] },
    ]);
  });

  test.each([
    ['apple', ['club', 'ios_supporter']],
    ['google', ['club', 'play_coins']],
    ['microsoft', ['club']],
  ])('leaves out what %s doesn’t sell, when asked for that store', async (store, ids) => {
    expect((await get(`?store=${store}`)).body.products.map(({ id }) => id)).toEqual(ids);
  });

  test('rejects a store that doesn’t exist', async () => {
    expect(await get('?store=ios')).toMatchObject({
      status: 400,
      body: {
        error: 'INVALID_REQUEST',
        field: 'store',
        message: 'store must be one of apple, google, microsoft',
      },
    });
  });
});
