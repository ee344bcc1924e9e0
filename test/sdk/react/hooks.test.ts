import { randomUUID } from 'node:crypto';
import { createServer } from 'node:http';
import { buildSync } from 'esbuild';
import { createElement } from 'react';
import { renderToString } from 'react-dom/server';
import { expect, onTestFinished, test } from 'vitest';
import { close, listen } from '../../../cli/local/loopback.ts';
import { IAPProvider, useEntitlement } from '../../../sdk/src/react/index.ts';
import { browserFor } from '../../support/browser.ts';
import { sharedWorld } from '../../support/world.ts';
import { App, createApp, device } from './app.tsx';

const world = sharedWorld();

// React's development build, which runs effects twice in Strict Mode and reports a mismatch in hydration.
const [script] = buildSync({
  entryPoints: ['test/sdk/react/page.tsx'],
  bundle: true,
  write: false,
  jsx: 'automatic',
  define: { 'process.env.NODE_ENV': '"development"' },
  external: ['@capacitor/*', '@capgo/*'],
}).outputFiles;

const serverHtml = (iap = createApp(world.stack)) => renderToString(createElement(App, { iap }));
const buyFor = async (user, productId) => user.verify(await world.store.buy({ store: 'apple', productId }));

async function openPage(context) {
  const page = await (await browserFor(context)).newPage();
  const html = `<div id="root">${serverHtml()}</div>`;
  const server = createServer((_request, response) =>
    response.writeHead(200, { 'content-type': 'text/html' }).end(html),
  );
  onTestFinished(() => close(server));
  const app = { page, account: randomUUID(), requests: [], down: '' };
  const problems = [];
  page.on('pageerror', ({ message }) => problems.push(message));
  page.on('console', (message) => {
    if (message.type() === 'error' && !message.text().includes('Failed to load'))
      problems.push(message.text());
  });
  onTestFinished(() => expect(problems).toEqual([]));
  await page.route('**/api/iap/*', (route) => {
    const path = route.request().url().split('/').pop();
    app.requests.push(path);
    return path === app.down ? route.abort() : route.continue();
  });
  await page.goto(await listen(server));
  await page.addScriptTag({ content: script.text });

  return Object.assign(app, {
    async start(user, early = false) {
      const token = await world.stack.tokenFor(user.id);
      await page.evaluate((options) => window.start(options), {
        url: world.stack.url,
        storeUrl: world.store.url,
        account: app.account,
        token,
        early,
      });
    },
    shows: (id, text) => expect.poll(() => page.textContent(`#${id}`), { timeout: 60_000 }).toBe(text),
    act: (name, argument = undefined) =>
      page.evaluate(([key, value]) => window.device.actions[key](value), [name, argument]),
  });
}

test('a server renders the state before any user, even from an instance that knows one', async () => {
  const user = world.user();
  await buyFor(user, 'remove_ads');
  const untouched = createApp(world.stack);
  const html = serverHtml(untouched);
  expect([...html.matchAll(/>([^<]+)</g)].map(([, text]) => text).join(', ')).toBe(
    'starting, ads, nobody, loading, loading, loading, idle, idle',
  );
  await expect(untouched.refresh()).rejects.toMatchObject({ code: 'NOT_INITIALIZED' });

  device.token = await world.stack.tokenFor(user.id);
  const signedIn = createApp(world.stack);
  onTestFinished(() => signedIn.destroy());
  await signedIn.initialize().then(signedIn.refresh);
  expect([signedIn.hasEntitlement('remove_ads'), serverHtml(signedIn)]).toEqual([true, html]);
});

const Lost = () => useEntitlement('premium');

test('a missing provider or instance is named', () => {
  expect(() => renderToString(createElement(Lost))).toThrow('need an IAPProvider');
  expect(() => renderToString(createElement(IAPProvider))).toThrow('needs an iap from createIAP()');
});

test('in Strict Mode it starts once, follows each purchase, and leaves the instance running', async (context) => {
  const user = world.user();
  const app = await openPage(context);
  await app.start(user);
  await app.shows('products', '5 products');
  await app.shows('header-coins', '0 coins');
  expect(await app.page.evaluate('device.calls')).toEqual(['getProducts', 'getBalances']);
  expect(app.requests.filter((path) => path === 'products')).toHaveLength(1);

  const renders = await app.page.evaluate('device.renders');
  await app.page.evaluate('device.sheet = new Promise((resolve) => { device.pay = resolve; }); 0');
  const purchase = app.act('purchase', { productId: 'coins_100' });
  await app.shows('buy', 'coins_100');
  const secondTap = await app.act('purchase', { productId: 'coins_100' });
  expect([secondTap.status, await app.page.textContent('#buy')]).toEqual(['failed', 'coins_100']);
  await app.page.evaluate('device.pay()');
  expect(await purchase).toMatchObject({ status: 'success' });
  await app.shows('buy', 'success');
  await app.shows('coins', '100 coins');
  await app.shows('header-coins', '100 coins');

  await app.act('purchase', { productId: 'premium_monthly' });
  await app.shows('access', `${user.id} premium active`);
  expect(await app.page.evaluate('device.renders'), 'renders of an unrelated component').toBe(renders);
  await app.act('purchase', { productId: 'typo' });
  await app.shows('buy', 'PRODUCT_NOT_FOUND');

  await app.page.evaluate('device.root.unmount()');
  expect(
    await app.page.evaluate("device.iap.refresh().then(() => device.iap.hasEntitlement('premium'))"),
  ).toBe(true);
});

test('it hydrates without a mismatch, and the next user sees nothing of the last', async (context) => {
  const [alice, bob] = [world.user(), world.user()];
  await buyFor(alice, 'remove_ads');
  const app = await openPage(context);
  await app.start(alice, true);
  await app.shows('ads', 'no ads');
  await app.act('purchase', { productId: 'coins_100' });
  await app.shows('coins', '100 coins');

  await app.page.evaluate(`device.token = '${await world.stack.tokenFor(bob.id)}'; device.iap.refresh()`);
  await app.shows('access', bob.id);
  await app.shows('ads', 'ads');
  await app.shows('buy', 'idle');
  await app.shows('coins', '0 coins');
});

test('each failure is shown, and can be tried again', async (context) => {
  const user = world.user();
  await buyFor(user, 'coins_100');
  const app = await openPage(context);
  app.down = 'products';
  await app.start(user);
  await app.shows('status', 'BACKEND_UNAVAILABLE');
  await app.shows('products', 'BACKEND_UNAVAILABLE');

  app.down = 'balances';
  await app.act('reloadProducts');
  await app.shows('status', 'ready');
  await app.shows('products', '5 products');
  await app.shows('header-coins', '0 coins BACKEND_UNAVAILABLE');

  app.down = 'restore';
  await app.act('reload coins');
  await app.shows('header-coins', '100 coins');
  await world.store.buy({ store: 'apple', productId: 'remove_ads', account: app.account });
  expect(await app.act('restore')).toBeNull();
  await app.shows('restore', 'BACKEND_UNAVAILABLE');

  app.down = '';
  await app.act('restore');
  await app.shows('restore', '1');
  await app.shows('ads', 'no ads');

  app.down = 'balances';
  await app.act('reload coins');
  await app.shows('coins', '100 coins BACKEND_UNAVAILABLE');
});
