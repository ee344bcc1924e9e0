import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { browserFor } from '../support/browser.ts';
import { scratchFolders } from '../support/scratch.ts';
import { APP, ENV } from './app.ts';

const scratch = scratchFolders();
const data = scratch();

/** Runs an npm script until the test ends, and gives the URL that it prints. */
function serving(args, cwd = undefined, variables = {}) {
  // In a process group of its own, so that the script's children end with it.
  const child = spawn('npm', args, {
    cwd,
    env: { ...ENV, ...variables },
    detached: true,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const closed = once(child, 'close');
  onTestFinished(() => child.exitCode === null && process.kill(-child.pid) && closed);
  return new Promise((resolve, reject) => {
    child.stdout.on('data', (chunk) => {
      const url = /running at (\S+)/.exec(chunk)?.[1];
      if (url) resolve(url);
    });
    closed.then(() => reject(new Error(`npm ${args.join(' ')} has ended`)));
  });
}

async function userToken(user) {
  const args = ['run', '--silent', 'paidup', '--', 'token', user, '--data', data];
  return (await promisify(execFile)('npm', args)).stdout.trim();
}

/** A new install of the app. */
async function openApp(browser, url, problems) {
  const page = await browser.newPage({ viewport: { width: 390, height: 800 }, deviceScaleFactor: 2 });
  page.setDefaultTimeout(90_000);
  const sheets = [];
  page.on('pageerror', (error) => problems.push(error.message));
  page.on('dialog', (dialog) => (sheets.shift() === 'cancel' ? dialog.dismiss() : dialog.accept()));
  await page.goto(url);
  const textOf = (text) => page.getByText(text, { exact: true });
  return {
    page,
    sheets,
    press: (name) => page.getByRole('button', { name }).click(),
    shows: (text) => textOf(text).waitFor(),
    /** Returns to the app until it shows, or has stopped showing, what the store has told Paidup meanwhile. */
    showsOnReturn: (text, visible = true) =>
      expect
        .poll(
          async () => {
            await page.evaluate("document.dispatchEvent(new Event('visibilitychange'))");
            return textOf(text).isVisible();
          },
          { timeout: 60_000, interval: 200 },
        )
        .toBe(visible),
    async signIn(token) {
      await page.getByLabel('User token').fill(token);
      await page.getByRole('button', { name: 'Sign in' }).click();
    },
    /** `PAIDUP_SCREENSHOTS` names a folder for the guide's pictures. */
    screenshot: (name) =>
      process.env.PAIDUP_SCREENSHOTS && page.screenshot({ path: join(process.env.PAIDUP_SCREENSHOTS, name) }),
  };
}

test('a guest starts a trial, restores it, fixes a payment and signs in', async (context) => {
  const browser = await browserFor(context);
  const stack = await serving(['start', '--', '--port', '0', '--data', data]);
  // An empty TMPDIR, because Metro's cache would keep an earlier run's URL.
  const url = await serving(['run', 'web'], APP, {
    EXPO_PUBLIC_PAIDUP_URL: stack,
    PORT: '0',
    TMPDIR: scratch(),
  });
  const problems = [];

  const first = await openApp(browser, url, problems);
  await first.shows('1 week free, then $9.99 / month');
  await first.shows('0 coins');
  await first.screenshot('expo-paywall.png');
  first.sheets.push('cancel');
  await first.press('Start free trial');
  await first.press('Start free trial');
  await first.shows('You have Pro');
  await first.shows('$9.99 / month');
  await first.page.reload();
  await first.shows('You have Pro');
  await first.page.close();

  const app = await openApp(browser, url, problems);
  await app.shows('Keep every note');
  await app.press('Restore purchases');
  await app.shows('You have Pro');
  await app.press('100 coins for $0.99');
  await app.shows('100 coins');

  await app.signIn('not-a-token');
  await app.shows('Could not sign in with that token.');
  await app.shows('You have Pro');
  await app.signIn(await userToken('alice'));
  await app.shows('Signed in as alice');
  await app.shows('You have Pro');
  await app.shows('100 coins');

  await app.press('Fail the renewal');
  await app.showsOnReturn('Your payment failed');
  await app.shows('You have Pro');
  await app.screenshot('expo-payment-problem.png');
  await app.press('Recover the payment');
  await app.showsOnReturn('Your payment failed', false);

  await app.page.getByRole('radio', { name: 'Basic' }).click();
  await app.press('Switch to Basic');
  await app.shows('Your plan changes at the next renewal.');

  await app.press('Sign out');
  await app.shows('Keep every note');
  await app.shows('0 coins');
  expect(problems).toEqual([]);
});
