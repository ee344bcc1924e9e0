import { createRequire } from 'node:module';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { describe, expect, test } from 'vitest';
import { describeBuying } from '../sdk/contract/buying.ts';
import { describeCrashes } from '../sdk/contract/crashes.ts';
import { reactNative } from '../sdk/contract/devices.ts';
import { CONTRACT_CONFIG, phoneWith } from '../sdk/contract/phone.ts';
import { describeQuirks } from '../sdk/contract/quirks.ts';
import { describeSelling } from '../sdk/contract/selling.ts';
import { sharedWorld } from '../support/world.ts';
import { APP } from './app.ts';
import { expoModule, nitroModule } from './native-modules.ts';

const world = sharedWorld(CONTRACT_CONFIG);
const { createIAP } = await import(createRequire(join(APP, 'index.js')).resolve('@paidup/sdk/react-native'));

function missing(message) {
  throw new Error(message);
}

/** The packages that the libraries import. Without `native`, the app was built without the library, as Expo Go is. */
const packagesFor = (platform, native) => ({
  react: {},
  'react-native': {
    Platform: { OS: platform === 'apple' ? 'ios' : 'android' },
    // `expo-iap` opens Apple's subscription page by its address.
    Linking: { openURL: (url) => url.endsWith('/account/subscriptions') && native.deepLinkToSubscriptions() },
  },
  'expo-modules-core': {
    UnavailabilityError: class extends Error {},
    requireNativeModule: (name) =>
      native && name === 'ExpoIap' ? expoModule(native) : missing(`Cannot find native module '${name}'`),
  },
  'react-native-nitro-modules': {
    NitroModules: {
      createHybridObject: (name) =>
        native ? nitroModule(native) : missing(`Cannot create an instance of HybridObject "${name}"`),
    },
  },
});

/** Each launch evaluates the library afresh, since it keeps its listeners in module state. */
function loaderOf(name) {
  const { outputFiles } = buildSync({
    stdin: { contents: `export * from '${name}'`, resolveDir: APP },
    bundle: true,
    format: 'cjs',
    write: false,
    define: { __DEV__: 'false' },
    external: [...Object.keys(packagesFor()), 'expo-constants'],
  });
  const evaluate = new Function('module', 'require', 'console', outputFiles[0].text);
  const quiet = { warn() {}, error() {} };
  return (platform, native) => {
    const module = {};
    const packages = packagesFor(platform, native);
    evaluate(module, (id) => packages[id], quiet);
    return module.exports;
  };
}

describe.each(['expo-iap', 'react-native-iap'])('the real JavaScript of %s', (name) => {
  const load = loaderOf(name);
  const device = reactNative((native) => load(native.platform, native), createIAP);
  describeBuying(world, device);
  describeSelling(world, device);
  describeQuirks(world, device);
  describeCrashes(world, device);

  test('in an app without its native part, access works and a purchase says what is missing', async () => {
    const phone = await phoneWith(
      reactNative(({ platform }) => load(platform), createIAP),
      world,
      'apple',
    );
    await phone.user.verify(await world.store.buy({ store: 'google', productId: 'remove_ads' }));
    const iap = await phone.launch();
    expect(iap.hasEntitlement('remove_ads')).toBe(true);
    expect((await iap.purchase({ productId: 'coins_100' })).error).toMatchObject({
      code: 'BILLING_NOT_AVAILABLE',
      message: expect.stringMatching(/native module|Nitro/),
    });
  });
});
