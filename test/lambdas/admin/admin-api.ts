import { expect } from 'vitest';
import { SECRETS } from '../../../shared/adapters/aws/secrets/names.ts';
import { ADMIN_ROUTES } from '../../../shared/contract/admin.ts';
import { exchange } from '../../support/app-user.ts';

/** The admin API of a stack. `request` returns any response; the named calls expect a 200 in the contract's shape. */
export function adminOf(stack) {
  const request = (method, path, body = undefined) =>
    exchange(`${stack.url}/admin/${path}`, {
      method,
      body,
      headers: { authorization: `Bearer ${stack.secrets.get(SECRETS.adminKey).current}` },
    });

  async function ok(action, path, body = undefined) {
    const { method, response: schema } = ADMIN_ROUTES[action];
    const response = await request(method, path, body);
    expect(response.status, response.text).toBe(200);
    expect(schema.parse(response.body)).toEqual(response.body);
    return response.body;
  }
  const of = (id, rest = '') => `customers/${encodeURIComponent(id)}${rest}`;

  return {
    request,
    ok,
    customer: (id, query = '') => ok('customer', of(id, query)),
    grant: (id, body) => ok('grant', of(id, '/grants'), body),
    endGrant: (id, grantId) => ok('endGrant', of(id, `/grants/${encodeURIComponent(grantId)}`)),
    spend: (id, body) => ok('spend', of(id, '/spend'), body),
    credit: (id, body) => ok('credit', of(id, '/credit'), body),
    erase: (id) => ok('erase', of(id)),
    find: (reference, more = {}) => ok('find', 'purchases/find', { reference, ...more }),
    recheck: (reference, more = {}) => ok('recheck', 'purchases/recheck', { reference, ...more }),
    move: (reference, to, more = {}) => ok('move', 'purchases/move', { reference, to, ...more }),
    import: (row) => ok('import', 'purchases/import', row),
    deadLetters: (query = '') => ok('deadLetters', `dead-letters${query}`),
    replay: (body = {}) => ok('replay', 'dead-letters/replay', body),
  };
}

/** A purchase whose webhook is lost, so that the test decides how it reaches Paidup. */
export function buyWithoutWebhook(world, store, productId, options = {}) {
  world.store.dropNext();
  return world.store.buy({ store, productId, ...options });
}

export async function bought(world, user, store, productId, options = {}) {
  const receipt = await buyWithoutWebhook(world, store, productId, options);
  await user.verify(receipt, { signed: true });
  return receipt;
}
