import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join, resolve } from 'node:path';

// Not in the example's package.json, where Expo would link both libraries into the app.
const CHECK_ONLY = [
  'react-native-iap@16.7.1',
  'react-native-nitro-modules@0.37.2',
  'hermes-engine-cli@0.12.0',
];
const GENERATED = ['node_modules', 'dist', '.expo', 'android', 'ios'];

function npm(cwd, ...args) {
  execFileSync('npm', [...args, '--no-audit', '--no-fund', '--loglevel=error'], {
    cwd,
    stdio: ['ignore', 'ignore', 'inherit'],
  });
}

function copy(from, to) {
  cpSync(from, to, { recursive: true, filter: (path) => !GENERATED.includes(basename(path)) });
}

/**
 * Installs a copy of the example, with the packed SDK, outside the checkout. There it can't reach the root's packages.
 * `PAIDUP_EXPO_FOLDER` names a folder to keep, so that the next run installs only the SDK.
 */
export default function install({ provide }) {
  const kept = process.env.PAIDUP_EXPO_FOLDER;
  const folder = kept ? resolve(kept) : mkdtempSync(join(tmpdir(), 'paidup-expo-'));
  const [clone, app] = [join(folder, 'clone'), join(folder, 'app')];

  rmSync(clone, { recursive: true, force: true });
  mkdirSync(clone, { recursive: true });
  for (const path of ['sdk', 'shared/contract', 'tsconfig.json', 'package.json'])
    copy(path, join(clone, path));
  symlinkSync(resolve('node_modules'), join(clone, 'node_modules'));
  npm(clone, 'pack', './sdk');

  copy('examples/expo', app);
  if (!existsSync(join(app, 'node_modules'))) npm(app, 'ci', '--ignore-scripts');
  rmSync(join(app, 'node_modules/@paidup'), { recursive: true, force: true });
  const { version } = JSON.parse(readFileSync('sdk/package.json', 'utf8'));
  npm(
    app,
    'install',
    '--no-save',
    '--ignore-scripts',
    join(clone, `paidup-sdk-${version}.tgz`),
    ...CHECK_ONLY,
  );

  provide('app', app);
  return () => kept || rmSync(folder, { recursive: true, force: true });
}
