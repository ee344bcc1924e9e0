import { cpSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { expect, test } from 'vitest';
import { launchNative } from '../sdk/contract/openiap/native.ts';
import { storeAccount } from '../sdk/contract/openiap/shop.ts';
import { CONTRACT_CONFIG } from '../sdk/contract/phone.ts';
import { sharedWorld } from '../support/world.ts';
import { APP, inApp } from './app.ts';

const world = sharedWorld(CONTRACT_CONFIG);
const HERMES = { linux: 'linux64-bin/hermes', darwin: 'osx-bin/hermes', win32: 'win64-bin/hermes.exe' };

/** The script for the VM. Babel lowers what this old version of Hermes can't parse, such as classes. */
function compile() {
  for (const file of ['hermes-globals.js', 'hermes-app.js'])
    cpSync(`test/expo/${file}`, join(APP, 'dist', file));
  const [{ text }] = buildSync({
    stdin: {
      contents: "import './hermes-globals.js'; import './hermes-app.js';",
      resolveDir: join(APP, 'dist'),
    },
    bundle: true,
    write: false,
    target: 'es2016',
  }).outputFiles;
  const plugins = ['classes', 'block-scoping'].map((name) => `@babel/plugin-transform-${name}`);
  return createRequire(join(APP, 'index.js'))('@babel/core').transformSync(text, { cwd: APP, plugins }).code;
}

/** What a store and the real backend say when a guest buys a subscription. */
async function record(platform) {
  const account = storeAccount(world.store, platform, `hermes-${platform}`, world.stack.config.products);
  const native = launchNative(account);
  await native.initConnection();
  const products = await native.fetchProducts(['premium_monthly'], 'subs');
  const guest = await world.guest();
  const uuid = await guest.uuid();
  const before = (await guest.request('GET', '/api/iap/entitlements')).body;
  const receipt = await account.buy('premium_monthly', { uuid });
  const [purchase] = await native.getAvailablePurchases();
  const responses = {
    guests: { userId: guest.id, token: guest.token },
    products: { products: await guest.products() },
    uuid: { uuid },
    entitlements: before,
    [`verify/${platform}`]: await guest.verify(receipt, { signed: true }),
    restore: await guest.restore([receipt], { signed: true }),
  };
  return { platform: platform === 'apple' ? 'ios' : 'android', products, purchase, responses };
}

test.each(['apple', 'google'])(
  'in the Hermes VM, a guest cancels, buys and restores on %s',
  async (platform) => {
    const recorded = await record(platform);
    const script = join(APP, `dist/hermes-${platform}.js`);
    const code = compile();
    writeFileSync(script, `globalThis.recorded = ${JSON.stringify(recorded)};\n${code}`);
    const output = await inApp(join(APP, 'node_modules/hermes-engine-cli', HERMES[process.platform]), [
      '-w',
      script,
    ]);
    expect(output.trim().split('\n')).toEqual([
      'premium_monthly free-trial',
      'cancelled',
      'finished',
      'success',
      `pro active ${recorded.responses.guests.userId}`,
      'restored 1',
    ]);
  },
);
