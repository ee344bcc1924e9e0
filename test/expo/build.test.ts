import { mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { APP, inApp } from './app.ts';

const HERMESC = { linux: 'linux64-bin/hermesc', darwin: 'osx-bin/hermesc', win32: 'win64-bin/hermesc.exe' };
const PAGES = ['docs/guides/react-native.md', 'docs/reference/hooks.md'];

test('the lockfile names no registry', () => {
  expect(readFileSync('examples/expo/package-lock.json', 'utf8')).not.toContain('"resolved"');
});

test('the example compiles, and so does the code in the docs, with either library', async () => {
  const blocks = PAGES.flatMap((page) => [
    ...readFileSync(page, 'utf8').matchAll(/```tsx?\n(?:\/\/ (\S+\.tsx?)\n)?([\s\S]*?)```/g),
  ]);
  for (const library of ['expo-iap', 'react-native-iap']) {
    const folder = join(APP, 'docs', library);
    rmSync(folder, { recursive: true, force: true });
    mkdirSync(folder, { recursive: true });
    for (const [index, [, name = `${index}.tsx`, code]] of blocks.entries())
      writeFileSync(join(folder, name), code.replace("from 'expo-iap'", `from '${library}'`));
  }
  const compiled = await inApp('node_modules/.bin/tsc', ['--listFiles']);
  for (const file of ['src/Paywall.tsx', 'docs/react-native-iap/iap.ts', 'node_modules/react-native-iap/'])
    expect(compiled).toContain(file);
});

test.each(['ios', 'android'])(
  'Metro bundles it for %s without Capacitor, and Hermes compiles that',
  async (platform) => {
    const flags = ['--platform', platform, '--no-bytecode', '--output-dir', `dist/${platform}`];
    await inApp('node_modules/.bin/expo', ['export', ...flags]);
    const folder = join(APP, 'dist', platform, '_expo/static/js', platform);
    const bundle = join(folder, readdirSync(folder)[0]);
    const code = readFileSync(bundle, 'utf8');
    const has = (text) => [text, code.includes(text)];
    expect(
      Object.fromEntries(
        ['unfinished_transactions', 'ExpoIap', '@capacitor', '@capgo', '/sandbox/'].map(has),
      ),
    ).toEqual({
      unfinished_transactions: true,
      ExpoIap: true,
      '@capacitor': false,
      '@capgo': false,
      '/sandbox/': false,
    });

    const hermesc = join(APP, 'node_modules/hermes-compiler/hermesc', HERMESC[process.platform]);
    await inApp(hermesc, ['-emit-binary', '-O', '-w', '-out', `${bundle}.hbc`, bundle]);
    expect(statSync(`${bundle}.hbc`).size).toBeGreaterThan(0);
  },
);
