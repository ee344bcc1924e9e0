import { createServer } from 'node:http';
import { expect, test } from 'vitest';
import { SESSION_HEADER } from '../../../cli/console/protocol.ts';
import { startConsole } from '../../../cli/console/server.ts';
import { close, listen } from '../../../cli/local/loopback.ts';
import { SECRETS } from '../../../shared/adapters/aws/secrets/names.ts';
import { DAY } from '../../../shared/domain/time.ts';
import { adminOf, bought, buyWithoutWebhook } from '../../lambdas/admin/admin-api.ts';
import { deadLetteredPurchase, sendDeadLetter } from '../../lambdas/admin/dead-letter-queue.ts';
import { callWith, KEYS, keyOf } from '../../lambdas/admin/limited-keys.ts';
import { browserFor } from '../../support/browser.ts';
import { DIRECT, DIRECT_APPS, GUESTS } from '../../support/config.ts';
import { ownWorld } from '../../support/world.ts';
import { connectionTo } from '../paidup.ts';

const MARKUP = '<img src=x onerror="document.title=1">/&#%😀';

async function opened(context, config = {}, target = {}) {
  const browser = await browserFor(context);
  const world = await ownWorld(config);
  const served = await startConsole(await connectionTo(world, target));
  context.onTestFinished(served.stop);
  const page = await browser.newPage();
  page.setDefaultTimeout(90_000);
  const [errors, received] = [[], []];
  page.on('pageerror', (error) => errors.push(error.message));
  page.on('response', (response) => received.push(response.text().catch(() => '')));
  await page.goto(served.url);
  await page.getByRole('heading', { name: 'Find a customer' }).waitFor();

  const shows = (text) => page.getByText(text).first().waitFor();
  const click = (name) => page.getByRole('button', { name, exact: true }).first().click();
  async function search(text) {
    await page.getByRole('searchbox').fill(text);
    await page.keyboard.press('Enter');
  }
  return { world, page, url: served.url, errors, received, shows, click, search };
}

test('support finds a customer, re-checks and grants by keyboard alone, and markup stays text', async (context) => {
  const { world, page, errors, received, shows } = await opened(context);
  const user = world.user(MARKUP);
  const receipt = await bought(world, user, 'google', 'premium_monthly');
  await world.store.failPayment(receipt, { grace: false });
  await world.drain();
  world.store.dropNext();
  await world.store.recover(receipt);
  const { keyboard } = page;
  const press = async (...keys) => {
    for (const key of keys) await keyboard.press(key);
  };
  const focused = () => page.locator(':focus').textContent();

  await keyboard.type(`${receipt.orderId}\n`);
  await shows('The renewal payment failed');
  expect(await focused()).toBe(MARKUP);

  await press('Tab', 'Tab', 'Tab', 'Tab', 'Tab', 'Enter');
  await shows('The purchase is up to date now.');
  await shows('Re-checked by an admin: renewed');
  expect([await focused(), await user.keys()]).toEqual(['Re-check', ['premium']]);

  await press('Shift+Tab', 'Shift+Tab', 'Shift+Tab', 'Shift+Tab', 'ArrowDown', 'Tab', 'Tab');
  await keyboard.type('<b>7</b>\n');
  await shows('Granted remove_ads.');
  await page.getByRole('heading', { name: '<b>7</b>' }).waitFor();
  expect(await user.keys()).toEqual(['premium', 'remove_ads']);

  await page.reload();
  await shows('Granted, by an admin');
  await press('/');
  expect(await page.locator(':focus').getAttribute('id')).toBe('reference');
  expect([await page.locator('img, b').count(), await page.title(), errors]).toEqual([
    0,
    `${MARKUP} · Paidup`,
    [],
  ]);
  expect(page.url()).not.toContain('pass');
  const seen = (await Promise.all(received)).join();
  expect(seen).toContain(receipt.orderId);
  for (const secret of [world.stack.secrets.get(SECRETS.adminKey).current, receipt.token]) {
    expect(seen).not.toContain(secret);
  }
});

test('a lost purchase is given to its buyer, a grant is ended, long lists page and errors are shown', async (context) => {
  const { world, page, errors, shows, click, search } = await opened(context);
  const admin = adminOf(world.stack);
  const user = world.user('ann');
  const { token } = await buyWithoutWebhook(world, 'google', 'remove_ads');
  await search('a-token-that-google-never-gave-out');
  await page.getByLabel('Product id').fill('removeads');
  await click('Look up in the store');
  await shows('Did you mean "remove_ads"?');
  await search(token);
  await page.getByText('Did you mean').waitFor({ state: 'detached' });
  await page.getByLabel('Product id').fill('remove_ads');
  await click('Look up in the store');
  await click('Move…');
  await page.keyboard.type('ann\u200b\n');
  await shows('There is no customer "ann"');
  expect(await page.locator(':focus').textContent()).toBe('Cancel');
  expect(await user.keys()).toEqual([]);
  await click('Move anyway');
  await shows('Moved to ann.');
  expect([await user.keys(), page.url().includes(token)]).toEqual([['remove_ads'], false]);

  for (let pack = 0; pack < 21; pack++) await bought(world, user, 'apple', 'coins_100');
  await admin.grant('ann', { id: 'ticket', key: 'season' });
  await page.getByRole('link', { name: 'ann' }).first().click();
  await shows('2100 coins');
  for (const [label, items, count] of [
    ['Earlier entries', '.ledger li', 21],
    ['Earlier history', '.timeline li', 23],
  ]) {
    await click(label);
    await expect.poll(() => page.locator(items).count(), { timeout: 90_000 }).toBe(count);
  }
  await click('End…');
  await click('End grant');
  await shows('Ended the grant.');
  expect(await user.keys()).toEqual(['remove_ads']);

  world.store.setFaults({ down: true });
  await click('Re-check');
  await page.getByRole('alert').getByText('The store could not be reached').waitFor();
  world.store.setFaults({ down: false });

  await deadLetteredPurchase(world, user);
  await sendDeadLetter(world, 'deliveries', '{}', '<b>rejected</b>');
  await page.getByRole('link', { name: 'Dead letters' }).click();
  await shows('<b>rejected</b>');
  await click('Replay');
  await shows('Replayed 1 dead letter.');
  await world.drain();
  expect(await user.keys()).toEqual(['premium', 'remove_ads']);
  await click('Replay all');
  await shows('There are no dead letters.');
  await search('\u2060anne');
  await page.getByRole('link', { name: 'Open it as a user id' }).click();
  await shows('There is no customer "anne"');
  expect(errors).toEqual([]);
});

const buttonsOf = (page, product) =>
  page.locator('.purchase', { hasText: product }).getByRole('button').allInnerTexts();

test('a Google subscription is extended once despite a lost response, then cancelled and refunded', async (context) => {
  const { world, page, errors, shows, click, search } = await opened(context, DIRECT);
  const user = world.user('ann');
  const receipt = await bought(world, user, 'google', 'premium_monthly');
  const paidUntil = async () => Date.parse((await user.entitlements())[0].expiresAt);
  async function extend() {
    await click('Extend…');
    await page.getByLabel('Days, up to 365').fill('7');
    await page.getByRole('button', { name: 'Extend', exact: true }).dblclick();
  }
  await search('ann');

  await page.route('**/api/extend', (route) => route.fetch().then(() => route.abort()), { times: 1 });
  await extend();
  await page.locator('#problem:not(:empty)').waitFor();
  await page.reload();
  await extend();
  await shows('This was already done.');
  expect(await paidUntil()).toBe(receipt.expiresAt + 7 * DAY);
  await extend();
  await shows('Extended by 7 days.');
  expect(await paidUntil()).toBe(receipt.expiresAt + 14 * DAY);

  await click('Cancel…');
  expect(await page.locator(':focus').textContent()).toBe('Go back');
  await click('Cancel subscription');
  await shows('It will not renew.');
  expect([await user.keys(), await buttonsOf(page, 'premium_monthly')]).toEqual([
    ['premium'],
    ['Re-check', 'Move…', 'Extend…', 'Refund…'],
  ]);

  await click('Refund…');
  await click('Refund');
  await page.getByRole('status').getByText('Refunded.').waitFor();
  expect([await user.keys(), await buttonsOf(page, 'premium_monthly'), errors]).toEqual([
    [],
    ['Re-check', 'Move…'],
    [],
  ]);
});

test('an Apple order id finds its buyer, only what is offered has a button, and a refusal gives its reason', async (context) => {
  const apps = { apple: DIRECT_APPS.apple, google: { packageName: 'com.example.app' } };
  const { world, page, shows, click, search } = await opened(context, { apps });
  const user = world.user('ann');
  const { orderId } = await bought(world, user, 'apple', 'premium_monthly');
  await bought(world, user, 'google', 'basic_monthly');
  const admin = adminOf(world.stack);
  for (const id of ['first', 'second'])
    await admin.ok('extend', 'purchases/extend', { reference: orderId, id, days: 1 });

  await shows('Apple’s is like');
  await search(orderId);
  await page.getByRole('heading', { name: 'ann' }).waitFor();
  expect(await buttonsOf(page, 'App Store')).toEqual(['Re-check', 'Move…', 'Extend…']);
  expect(await buttonsOf(page, 'Google Play')).toEqual(['Re-check', 'Move…']);
  await click('Extend…');
  await page.keyboard.type('5\n');
  await page.getByRole('alert').getByText('all the extensions that Apple allows in a year').waitFor();
});

test('another site in the same browser can neither drive the console nor frame it, even with the link', async (context) => {
  const { world, page, url } = await opened(context);
  const site = createServer((_, response) =>
    response.setHeader('content-type', 'text/html').end(`<iframe src="${url}"></iframe>`),
  );
  context.onTestFinished(() => close(site));
  await page.goto(await listen(site));

  const outcomes = await page.evaluate(
    ([link, header]) => {
      const body = JSON.stringify({ params: { id: 'eve' }, body: { id: 'a', key: 'premium' } });
      const headers = { [header]: link.split('=')[1] };
      const tries = ['cors', 'no-cors'].map((mode) =>
        fetch(new URL('/api/grant', link), { method: 'POST', mode, headers, body }),
      );
      return Promise.allSettled(tries).then((all) => all.map(({ status }) => status));
    },
    [url, SESSION_HEADER],
  );
  expect(outcomes).toEqual(['rejected', 'rejected']);
  expect(await world.user('eve').keys()).toEqual([]);
  expect(await page.frameLocator('iframe').getByRole('searchbox').count()).toBe(0);
});

test.for([
  ['reports', 'read', []],
  ['help-desk', 'support', ['Grant', 'End…', 'Re-check', 'Move…', 'Extend…', 'Cancel…', 'Refund…']],
])(
  'with the key %s, the page has only the buttons of the role %s',
  async ([keyName, role, buttons], context) => {
    const { world, page, errors, shows, search } = await opened(context, { ...DIRECT, ...KEYS }, { keyName });
    await bought(world, world.user('ann'), 'google', 'premium_monthly');
    await world.admin('POST', '/customers/ann/grants', { id: 'gift', key: 'season' });
    await callWith(world, keyOf(world, 'game'), 'POST', '/customers/ann/credit', {
      id: 'quest',
      currency: 'coins',
      amount: 5,
    });
    await sendDeadLetter(world, 'events', 'not JSON');
    const shown = async () => (await page.locator('main button').allInnerTexts()).sort();

    await search('ann');
    for (const text of [`key: ${keyName} · role: ${role}`, 'Credited: quest', 'key: game', 'key: main'])
      await shows(text);
    expect(await shown()).toEqual(buttons.toSorted());
    await page.getByRole('link', { name: 'Dead letters' }).click();
    await shows('A replay needs the main admin key.');
    expect([await shown(), errors]).toEqual([[], []]);
  },
);

test('a former guest’s id opens their user, whose page lists the guest', async (context) => {
  const { world, page, errors, shows, search } = await opened(context, GUESTS);
  const guest = await world.guest();
  await bought(world, guest, 'google', 'remove_ads');
  await search(guest.id);
  await page.getByRole('heading', { name: guest.id }).waitFor();

  await world.user('ann').link(guest);
  await page.reload();
  await page.getByRole('heading', { name: 'ann', exact: true }).waitFor();
  await shows('when a guest signed in');
  expect(await page.getByRole('region', { name: 'Linked guests' }).locator('li').allInnerTexts()).toEqual([
    guest.id,
  ]);
  expect(errors).toEqual([]);
});
