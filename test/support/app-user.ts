import { expect } from 'vitest';
import { PATHS } from '../../shared/contract/paths.ts';

/** One HTTP exchange with the stack. A body that is not a string or bytes is sent as JSON. */
export async function exchange(url, { method = 'POST', headers = {}, body = undefined } = {}) {
  const raw = body === undefined || typeof body === 'string' || body instanceof Uint8Array;
  const response = await fetch(url, {
    method,
    headers: { 'content-type': 'application/json', ...headers },
    body: raw ? body : JSON.stringify(body),
  });
  const text = await response.text();
  return {
    status: response.status,
    headers: response.headers,
    text,
    body: text ? JSON.parse(text) : undefined,
  };
}

/** A sandbox receipt as an app sends it. Apple's is an unsigned transaction id unless `signed`. */
export function submitted(receipt, { signed = false, ...overrides } = {}) {
  const { store: platform, token, productId, type, jws } = receipt;
  const productType = type === 'non-renewing' ? 'product' : type;
  return { platform, token, productId, productType, ...(signed && jws && { jws }), ...overrides };
}

/** A signed-in user of the app, or with `token` a guest. The named calls expect a 200 and give its body; `request` returns any response. */
export function appUser(stack, id, claims = {}, token = undefined) {
  async function request(method, path, body = undefined) {
    const authorization = `Bearer ${token ?? (await stack.tokenFor(id, claims))}`;
    return exchange(stack.url + path, { method, headers: { authorization }, body });
  }
  async function ok(response) {
    const { status, body, text } = await response;
    expect(status, text).toBe(200);
    return body;
  }
  const tryVerify = (receipt, options = {}) =>
    request('POST', `/api/iap/verify/${receipt.store}`, submitted(receipt, options));
  const tryRestore = (receipts, options = {}) =>
    request('POST', PATHS.restore, { transactions: receipts.map((receipt) => submitted(receipt, options)) });
  const tryLink = (guest) => request('POST', PATHS.link, { guestToken: guest.token });
  const entitlements = async () => (await ok(request('GET', PATHS.entitlements))).entitlements;

  return {
    id,
    token,
    request,
    tryVerify,
    tryRestore,
    entitlements,
    verify: (receipt, options = {}) => ok(tryVerify(receipt, options)),
    restore: (receipts, options = {}) => ok(tryRestore(receipts, options)),
    tryLink,
    link: (guest) => ok(tryLink(guest)),
    subscriptions: async () => (await ok(request('GET', PATHS.entitlements))).subscriptions,
    uuid: async () => (await ok(request('POST', PATHS.uuid))).uuid,
    products: async () => (await ok(request('GET', PATHS.products))).products,
    balances: () => ok(request('GET', PATHS.balances)),
    keys: async () => (await entitlements()).map(({ key }) => key),
  };
}

export async function newGuest(stack) {
  const { status, body, text } = await exchange(stack.url + PATHS.guests);
  expect(status, text).toBe(200);
  return appUser(stack, body.userId, {}, body.token);
}
