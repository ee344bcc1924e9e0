import { expect, test } from 'vitest';
import { SESSION_HEADER } from '../../../cli/console/protocol.ts';
import { startConsole } from '../../../cli/console/server.ts';
import { DAY } from '../../../shared/domain/time.ts';
import { bought } from '../../lambdas/admin/admin-api.ts';
import { KEYS } from '../../lambdas/admin/limited-keys.ts';
import { browserFor } from '../../support/browser.ts';
import { ownWorld } from '../../support/world.ts';
import { connectionTo } from '../paidup.ts';

const PHONE = { viewport: { width: 360, height: 740 } };

/** With the weakest key. `onRead` runs before each request for transactions. */
async function consoleOf(context, world, { onRead = () => undefined, ...options } = {}) {
  const { target, admin } = await connectionTo(world, { keyName: 'reports' });
  const watched = async (action, input) => {
    if (action === 'transactions') await onRead();
    return admin(action, input);
  };
  const served = await startConsole({ target, admin: watched }, { now: world.now, ...options });
  context.onTestFinished(served.stop);
  return served.url;
}

async function open(context, url, pageOptions = {}) {
  const page = await (await browserFor(context)).newPage(pageOptions);
  page.setDefaultTimeout(90_000);
  const problems = [];
  page.on('pageerror', (error) => problems.push(error.message));
  page.on(
    'console',
    (message) => /Content Security Policy/.test(message.text()) && problems.push(message.text()),
  );
  page.on(
    'request',
    (request) => request.url().startsWith(new URL(url).origin) || problems.push(request.url()),
  );
  await page.goto(url);
  return {
    page,
    problems,
    shows: (text) => page.getByText(text).first().waitFor(),
    card: (name, text) =>
      page.getByRole('region', { name, exact: true }).getByText(text, { exact: true }).waitFor(),
    choose: (name, label) => page.getByRole('combobox', { name }).selectOption({ label }),
  };
}

async function buy(world, store, productId, options = {}) {
  const receipt = await world.store.buy({ store, productId, ...options });
  await world.drain();
  return receipt;
}

test('the overview charts the figures, filters them with no further read, and says what is unknown', async (context) => {
  const world = await ownWorld(KEYS);
  const stays = await buy(world, 'apple', 'basic_monthly', { price: 10 });
  const leaves = await buy(world, 'apple', 'basic_monthly', { price: 10 });
  await world.store.cancel(leaves);
  world.advance(30 * DAY);
  await world.store.renew(stays);
  await buy(world, 'apple', 'premium_monthly', { price: 8, currency: 'EUR', country: 'DE' });
  await buy(world, 'apple', 'remove_ads', { price: 300, currency: 'JPY', country: 'JP' });
  await buy(world, 'apple', 'remove_ads', { price: 77, sandbox: true });
  // Through Attesto, Google gives no price for a one-time product.
  await buy(world, 'google', 'remove_ads');
  let reads = 0;
  const rates = { base: 'USD', rates: { EUR: 0.5 } };
  const url = await consoleOf(context, world, { rates, onRead: () => reads++ });
  const { page, problems, shows, card, choose } = await open(context, url);

  await card('Revenue', '$46.00');
  await card('Revenue', 'Leaves out 1 payment of unknown price');
  await card('MRR', '$26.00');
  await card('Active subscriptions', '2');
  await shows('The rates file has no JPY');
  const cohort = page.getByRole('table', { name: '1-month subscriptions' }).locator('tbody tr').first();
  expect(await cohort.locator('td').allInnerTexts()).toEqual(['2', '50%']);

  await choose('Currency', 'EUR');
  await card('Revenue', '€8.00');
  await choose('Currency', 'All, in USD');
  await choose('Store', 'Google Play');
  await card('Revenue', 'Unknown');
  await choose('Store', 'All');
  await choose('Country', 'Japan');
  await card('Revenue', 'Unknown');
  await choose('Country', 'All');
  await choose('Product', 'basic_monthly');
  await card('Revenue', '$30.00');
  await choose('Range', '30 days');
  await card('Revenue', '$10.00');
  expect(reads).toBe(1);

  await page.reload();
  await card('Revenue', '$10.00');
  await choose('Product', 'All');
  await page.getByRole('switch', { name: 'Test purchases' }).check();
  await card('Revenue', '$77.00');
  await page.getByLabel('From', { exact: true }).fill('2999-01-01');
  await shows('The first day must not be after');
  await page.getByRole('link', { name: 'Clear the filters' }).click();
  await card('Revenue', '$46.00');
  expect([reads, problems]).toEqual([2, []]);
}, 600_000);

test('on a phone, an empty overview says what to do, and the charts fit and follow dark mode', async (context) => {
  const world = await ownWorld(KEYS);
  const { page, problems, shows, card } = await open(context, await consoleOf(context, world), PHONE);
  const refresh = () => page.getByRole('button', { name: 'Refresh' }).click();
  const paints = (colour) =>
    page.getByRole('img', { name: 'Revenue by month' }).evaluate((canvas, [red, green, blue]) => {
      const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
      return data.some(
        (_, at) => at % 4 === 0 && data[at] === red && data[at + 1] === green && data[at + 2] === blue,
      );
    }, colour);

  await shows('No payments yet');
  await buy(world, 'apple', 'remove_ads', { sandbox: true });
  await refresh();
  await shows('Only test purchases so far');
  await buy(world, 'apple', 'basic_monthly');
  world.advance(40 * DAY);
  await refresh();
  await card('Revenue', '$4.99');
  await page.getByText('The charts as a table').click();
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(PHONE.viewport.width);

  const [light, dark] = [
    [0x0b, 0x72, 0x47],
    [0x5f, 0xd6, 0xa0],
  ];
  expect([await paints(light), await paints(dark)]).toEqual([true, false]);
  await page.emulateMedia({ colorScheme: 'dark' });
  await expect.poll(() => paints(dark), { timeout: 90_000 }).toBe(true);
  expect(problems).toEqual([]);
}, 600_000);

test('support finds a customer while the overview still loads, and it never takes the page back', async (context) => {
  const world = await ownWorld(KEYS);
  await bought(world, world.user('ann'), 'apple', 'remove_ads');
  let release = () => undefined;
  const held = new Promise((resolve) => {
    release = resolve;
  });
  const { page, problems, shows, card } = await open(
    context,
    await consoleOf(context, world, { onRead: () => held }),
  );

  await shows('Reading the transactions');
  await page.keyboard.type('ann\n');
  await page.getByRole('heading', { name: 'ann', exact: true }).waitFor();
  const answered = page.waitForResponse('**/api/overview');
  release();
  await (await answered).finished();
  expect(await page.locator('h1').innerText()).toBe('ann');
  await page.getByRole('link', { name: 'Paidup' }).click();
  await card('Revenue', '$4.99');
  expect(problems).toEqual([]);
}, 600_000);

test('the figures need the session key, a bad filter is refused, and a failed read is tried again', async (context) => {
  let down = true;
  const onRead = () => (down ? Promise.reject(new Error('The table is down')) : undefined);
  const url = await consoleOf(context, await ownWorld(KEYS), { onRead });
  async function ask(input, key = url.split('=')[1]) {
    const request = { method: 'POST', headers: { [SESSION_HEADER]: key }, body: JSON.stringify(input) };
    const response = await fetch(new URL('/api/overview', url), request);
    return [response.status, (await response.json()).message];
  }

  expect((await ask({}, 'wrong'))[0]).toBe(403);
  expect(await ask({})).toEqual([500, 'The table is down']);
  down = false;
  expect(await ask({})).toEqual([200, undefined]);
  for (const bad of [{ from: '2026-02-30' }, { from: '0001-01-01' }, { days: -1 }, { store: 7 }])
    expect((await ask(bad))[0]).toBe(400);
});
