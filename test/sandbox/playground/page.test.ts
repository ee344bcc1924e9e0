import { expect, test } from 'vitest';
import { addPlayground } from '../../../cli/playground.ts';
import { browserFor } from '../../support/browser.ts';
import { DIRECT, GUESTS, PLANS, TEST_CONFIG } from '../../support/config.ts';
import { ownWorld } from '../../support/world.ts';

const POLL = { timeout: 60_000 };

async function openPlayground(context, config = {}) {
  const browser = await browserFor(context);
  const { stack } = await ownWorld(config, { manual: false });
  addPlayground(stack);
  const page = await browser.newPage({ reducedMotion: 'reduce' });
  const errors = [];
  page.on('pageerror', (error) => errors.push(error.message));
  page.on('request', (request) => request.url().startsWith(stack.url) || errors.push(request.url()));
  await page.goto(stack.url);

  const press = (name) => page.getByRole('button', { name, exact: true }).first().click();
  return {
    page,
    errors,
    press,
    drain: stack.drain,
    sees: (selector, text) =>
      expect.poll(() => page.locator(selector).first().innerText(), POLL).toContain(text),
    async buy(title, decision = 'Pay') {
      await press(new RegExp(`^Buy ${title}`));
      await press(decision);
    },
  };
}

test('by keyboard alone: buy, see premium, refund, see it go', async (context) => {
  const { page, sees, errors } = await openPlayground(context);
  const focused = () =>
    page.evaluate(() => document.activeElement.ariaLabel ?? document.activeElement.textContent);
  async function tabTo(name) {
    for (let tabs = 0; tabs < 30 && (await focused()) !== name; tabs++) await page.keyboard.press('Tab');
    expect(await focused()).toBe(name);
    await page.keyboard.press('Enter');
  }
  await page.getByText('Premium monthly').waitFor();
  await sees('#access', 'Free plan');

  await tabTo('Buy Premium monthly for $9.99');
  await expect.poll(focused, POLL).toBe('Pay');
  await page.keyboard.press('Escape');
  await sees('#timeline', 'Nothing is charged');
  await page.keyboard.press('Enter');
  await expect.poll(focused, POLL).toBe('Pay');
  await page.keyboard.press('Enter');
  await sees('#access', 'Premium (pro)');
  await sees('#timeline', 'Finishes the purchase');

  await tabTo('Refund');
  await sees('#access', 'Free plan');
  for (const step of [
    'subscription.refunded arrives',
    'Keeps the notification',
    'as refunded',
    'Alice loses premium',
  ]) {
    await sees('#timeline', step);
  }
  expect([await focused(), errors]).toEqual(['Reverse refund', []]);
});

test.for(['iPhone', 'Android'])('on the %s, every control has its effect', async (phone, context) => {
  const { page, press, buy, sees, drain, errors } = await openPlayground(context);
  await page.getByLabel(phone).check();
  await buy('Basic monthly', 'Leave it pending');
  await press('Approve');
  await sees('#access', 'Premium (basic)');
  await buy('Premium monthly');
  await sees('#access', 'Premium (pro)');

  for (const [control, place, text] of [
    ['Renew', '#timeline article', 'as renewed'],
    ['Repeat the last webhook', '#timeline article', 'so nothing changes'],
    ['Cancel', '#timeline article', 'as cancelled'],
    ['Resume', '#subscriptions', 'Renews on'],
    ['Fail payment', '#timeline article', 'as billing issue'],
    ['End grace', '#access', 'Free plan'],
    ['Fix payment', '#access', 'Premium (pro)'],
  ]) {
    await drain();
    await press(control);
    await sees(place, text);
  }

  await page.getByLabel('Bob').check();
  await sees('#access', 'Free plan');
  await press('Restore purchases');
  await sees('#timeline article', 'belong to another account');
  await page.getByLabel('Alice', { exact: true }).check();

  await page.getByLabel('Drop webhooks').check();
  await press('Refund');
  await sees('#timeline article', 'is lost on the way');
  await sees('#access', 'Premium (pro)');
  await press('Re-check');
  await sees('#access', 'Free plan');

  await page.getByLabel('Take the store down').check();
  await sees('#timeline article', 'Fails every look-up');
  await buy('Coins 100');
  await sees('#message', 'still confirming');
  await page.getByLabel('Take the store down').uncheck();
  await sees('#balances', '100 coins');
  await expect.poll(() => page.locator('#guide .done').count(), POLL).toBe(5);
  expect(errors).toEqual([]);
});

test('on the direct connection, an iPhone buys while Apple is down, and the steps use Apple’s names', async (context) => {
  const { page, press, buy, sees, errors } = await openPlayground(context, DIRECT);
  await buy('Premium monthly');
  await sees('#access', 'Premium (pro)');
  await sees('#timeline', 'Checks Apple’s signature on the receipt');
  await press('Renew');
  await sees('#timeline article', 'apple.did_renew arrives');
  await sees('#timeline article', 'as renewed');
  await press('Repeat the last webhook');
  await sees('#timeline article', 'so nothing changes');

  await page.getByLabel('Drop webhooks').check();
  await press('Refund');
  await sees('#timeline article', 'apple.refund is lost on the way');
  await sees('#timeline article', 'Apple’s notification history');
  await press('Re-check');
  await sees('#access', 'Free plan');

  await page.getByLabel('Take the store down').check();
  await sees('#timeline article', 'On the iPhone it still works');
  await buy('Coins 100');
  await sees('#balances', '100 coins');
  expect(await page.locator('body').innerText()).not.toMatch(/attesto/i);
  expect(errors).toEqual([]);
});

test('on the direct connection, Paidup acknowledges an Android purchase that the app hasn’t seen', async (context) => {
  const { page, press, buy, sees, errors } = await openPlayground(context, DIRECT);
  await page.getByLabel('Android').check();
  await buy('Premium monthly', 'Leave it pending');
  await sees('#message', 'Waiting for your payment');
  // The app is offline, so it can't be first.
  await page.route('**/sandbox/acknowledge', (route) => route.abort());
  await press('Approve');
  await sees('#timeline', 'google.subscription.4 (purchased) arrives');
  await sees('#timeline', 'Acknowledges the purchase to Google');
  await sees('#access', 'Premium (pro)');
  await press('Refund');
  await sees('#access', 'Free plan');

  await page.unroute('**/sandbox/acknowledge');
  await page.getByLabel('Take the store down').check();
  await sees('#timeline article', 'Fails every look-up');
  await buy('Coins 100');
  await sees('#message', 'still confirming');
  await page.getByLabel('Take the store down').uncheck();
  await sees('#balances', '100 coins');
  expect(await page.locator('body').innerText()).not.toMatch(/attesto/i);
  expect(errors).toEqual([]);
});

test.for(['iPhone', 'Android'])(
  'on the %s, a guest’s purchases follow them into an account, and stay there',
  async (phone, context) => {
    const { page, press, buy, sees, drain, errors } = await openPlayground(context, GUESTS);
    const choose = (name) => page.getByRole('radio', { name }).check();
    // The iPhone starts first, and each phone has its own guest.
    const [guest, next] = phone === 'iPhone' ? ['Guest 1', 'Guest 2'] : ['Guest 2', 'Guest 3'];
    await choose(phone);
    if (phone === 'Android') await sees('#timeline', `Starts ${guest}`);
    await buy('Premium monthly');
    await sees('#timeline', `${guest} has premium (pro)`);
    await buy('Coins 100');
    await sees('#timeline', `${guest} now has 100 coins`);
    await sees('#balances', '100 coins');
    await drain();

    await choose('Alice');
    for (const step of [
      `${guest} signs in as Alice`,
      'Links the guest',
      `${guest} hands over premium (pro), 100 coins`,
      'Alice has premium (pro)',
      'Alice now has 100 coins',
    ])
      await sees('#timeline article', step);
    await sees('#access', 'Premium (pro)');
    await sees('#balances', '100 coins');
    await sees('#guide [data-step=link]', 'Done');
    await page.getByRole('group', { name: 'Premium monthly' }).getByText('Renew').click();
    await sees('#timeline article', 'as renewed');
    await sees('#timeline article', 'Alice has premium (pro)');

    await choose('Guest');
    await sees('#timeline article', `Starts ${next}`);
    await sees('#access', 'Free plan');
    await press('Restore purchases');
    await sees('#timeline article', 'belong to another account');
    expect(await page.locator('#balances, #subscriptions').allInnerTexts()).toEqual(['0 coins', '']);

    await choose('Alice');
    await sees('#access', 'Premium (pro)');
    await sees('#balances', '100 coins');
    expect(errors).toEqual([]);
  },
);

test('with guests and an identity provider, a guest can buy and nobody can sign in', async (context) => {
  const auth = { ...GUESTS.auth, sharedSecret: undefined, jwksUri: 'https://id.example.com/jwks.json' };
  const { page, buy, sees, errors } = await openPlayground(context, { auth });
  await buy('Remove ads');
  await sees('#access', 'Remove ads');
  expect(await page.locator('#account label').allInnerTexts()).toEqual(['Guest']);
  expect(await page.locator('#guide').textContent()).not.toContain('Sign in');
  expect(errors).toEqual([]);
});

test('Android sells each base plan, changes between them, and shows a payment problem without access', async (context) => {
  const { page, press, buy, sees, drain, errors } = await openPlayground(context, PLANS);
  await sees('#products', 'Ios supporter');
  await page.getByLabel('Android').check();
  await sees('#products', 'Club (year)');
  expect(await page.locator('#products').innerText()).not.toContain('Ios supporter');

  await buy('Club lite \\(month');
  await sees('#subscriptions', 'Club lite (month): Renews on');
  await drain();
  await buy('Club \\(month');
  await sees('#subscriptions', 'Changes to Club (month) on');
  await drain();
  await press('Renew');
  await sees('#subscriptions', 'Club (month): Renews on');
  await drain();
  await buy('Club \\(year');
  await sees('#subscriptions', 'Club (year): Renews on');
  await sees('#access', 'Archive');
  expect(await page.locator('.purchase').count()).toBe(1);

  for (const [control, status, access] of [
    ['Cancel', 'Ends on', 'Archive'],
    ['Resume', 'Renews on', 'Archive'],
    ['Fail payment', 'to keep access', 'Archive'],
    ['End grace', 'Fix it to get access back', 'Free plan'],
    ['Fix payment', 'Renews on', 'Archive'],
  ]) {
    await drain();
    await press(control);
    await sees('#subscriptions', status);
    await sees('#access', access);
  }
  expect(errors).toEqual([]);
});

test('another catalog is shown as text, with its own store alone, and fits a narrow window', async (context) => {
  const { page, buy, sees, errors } = await openPlayground(context, {
    apps: { google: TEST_CONFIG.apps.google },
    products: [
      { id: `<b>${'x'.repeat(150)}`, type: 'product', entitlements: [{ key: '<i>gold</i>' }] },
      { id: 'com.example.app.gem_chest', type: 'consumable', credits: { gems: 1500, keys: 2 } },
    ],
  });
  await page.setViewportSize({ width: 360, height: 700 });
  await buy('<b>');
  await buy('Gem chest');
  await sees('#access', '<i>gold</i>');
  await sees('#balances', '1,500 gems');
  expect(await page.locator('#platform label').allInnerTexts()).toEqual(['Android']);
  expect([await page.evaluate(() => document.documentElement.scrollWidth), errors]).toEqual([360, []]);
});

test('a stack that it cannot run on is explained on the page', async (context) => {
  const auth = { ...TEST_CONFIG.auth, sharedSecret: undefined, jwksUri: 'https://id.example.com/jwks.json' };
  const { page, sees } = await openPlayground(context, { auth });
  await sees('.setup-error', 'in place of auth.jwksUri');
  expect(await page.locator('main').isVisible()).toBe(false);
});
