import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import { expect, onTestFinished, test } from 'vitest';
import { createIAP } from '../../sdk/src/react-native/index.ts';
import { createFakeBackend, createFakeStore } from '../../sdk/src/testing/index.ts';
import { sharedWorld } from '../support/world.ts';
import { FAKE_LIBRARIES } from './contract/openiap/libraries.ts';
import { launchNative } from './contract/openiap/native.ts';
import { storeAccount } from './contract/openiap/shop.ts';

const world = sharedWorld();

/** Synchronous, as MMKV and `localStorage` are. */
const storageIn = (values) => ({
  getItem: (key) => values.get(key),
  setItem: (key, value) => values.set(key, value),
  removeItem: (key) => values.delete(key),
});

const library = FAKE_LIBRARIES['expo-iap'](launchNative(storeAccount(undefined, 'apple', 'unused', [])));

const configWith = (changes) => ({
  library,
  platform: 'ios',
  appState: { addEventListener: () => ({ remove() {} }) },
  storage: storageIn(new Map()),
  backend: { baseUrl: 'http://127.0.0.1', getAuthHeaders: () => ({}) },
  ...changes,
});

async function launch(changes) {
  const iap = createIAP(configWith(changes));
  onTestFinished(() => iap.destroy());
  await iap.initialize();
  return iap;
}

test.each([
  [{ library: undefined }, 'library is missing. It must be a current expo-iap or react-native-iap'],
  [{ library: { ...library, openRedeemOfferCode: undefined } }, 'library lacks openRedeemOfferCode'],
  [{ platform: undefined }, 'platform is missing. It must be Platform.OS'],
  [{ platform: 'windows' }, 'platform must be Platform.OS, on ios, android or web'],
  [{ appState: undefined }, "appState is missing. It must be React Native's AppState"],
  [{ storage: undefined }, 'storage is missing. It must be AsyncStorage'],
  [{ storage: { type: 'memory' } }, 'storage lacks getItem, setItem, removeItem. It must be AsyncStorage'],
  [{ storageNamespace: '' }, 'storageNamespace must be a non-empty string'],
  [{ backend: undefined }, 'baseUrl'],
])('a bad piece is named: %#', (changes, message) => {
  expect(() => createIAP(configWith(changes))).toThrow(
    expect.objectContaining({ code: 'INVALID_CONFIG', message: expect.stringContaining(message) }),
  );
});

test('on the web it needs no library, reads entitlements into its own keys, and sells nothing', async () => {
  const user = world.user();
  await user.verify(await world.store.buy({ store: 'apple', productId: 'remove_ads' }));
  const Authorization = `Bearer ${await world.stack.tokenFor(user.id)}`;
  const values = new Map([['entitlements', 'the app’s own']]);
  const iap = await launch({
    platform: 'web',
    // In react-native-web it is a class.
    appState: Object.assign(class {}, { addEventListener() {} }),
    library: undefined,
    storage: storageIn(values),
    storageNamespace: 'shop',
    backend: { baseUrl: world.stack.url, getAuthHeaders: () => ({ Authorization }) },
  });
  await iap.refresh();
  expect(iap.hasEntitlement('remove_ads')).toBe(true);
  expect([...values.keys()].sort()).toEqual(['entitlements', 'shop.entitlements', 'shop.products']);
  expect((await iap.purchase({ productId: 'coins_100' })).error.code).toBe('PLATFORM_NOT_SUPPORTED');
});

test('an app’s tests can put the fake store in place of the library', async () => {
  const products = [{ id: 'lifetime', type: 'product', entitlements: ['premium'] }];
  const native = createFakeStore();
  const iap = await launch({
    library: undefined,
    native,
    backend: { adapter: createFakeBackend(native, products) },
  });
  await iap.purchase({ productId: 'lifetime' });
  expect(iap.hasEntitlement('premium')).toBe(true);
});

async function bundleOf(...entries) {
  const { outputFiles, metafile } = await build({
    stdin: {
      contents: entries.map((entry) => `export * from './sdk/src/${entry}/index.ts';`).join(''),
      resolveDir: '.',
    },
    bundle: true,
    minify: true,
    format: 'esm',
    target: 'es2022',
    packages: 'external',
    write: false,
    metafile: true,
  });
  const imports = Object.values(metafile.inputs).flatMap((input) => input.imports);
  return {
    bytes: gzipSync(outputFiles[0].contents, { level: 9 }).length,
    packages: [
      ...new Set(imports.map(({ path }) => path).filter((path) => !/^(sdk|shared|\.\.?)\//.test(path))),
    ],
  };
}

test('it imports no package, and is at most 25 KB, minified and gzipped', async () => {
  const { bytes, packages } = await bundleOf('react-native');
  expect(packages).toEqual([]);
  expect(bytes).toBeLessThanOrEqual(25_000);
});

test('the hooks import only React, and add at most 2 KB', async () => {
  const [without, { bytes, packages }] = [
    await bundleOf('react-native'),
    await bundleOf('react-native', 'react'),
  ];
  expect(packages).toEqual(['react']);
  expect(bytes - without.bytes).toBeLessThanOrEqual(2000);
});
