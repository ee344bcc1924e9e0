import { readdirSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { expect, test } from 'vitest';

// From the lowest. A layer imports only those before it.
const LAYERS = ['contract', 'domain', 'config', 'application', 'adapters'].map((name) => `shared/${name}`);
const below = (name) => LAYERS.slice(0, LAYERS.indexOf(`shared/${name}`));
const PRODUCT = ['shared', 'lambdas', 'infra', 'sdk', 'sandbox', 'cli', 'package.json'];

// Each row is: folders, the folders that they may import, and the packages, where those are limited too.
const DIRECTIONS = [
  [['shared/contract'], [], ['zod/mini']],
  [['shared/domain'], below('domain'), ['node:crypto']],
  [['shared/config'], below('config'), ['zod/mini']],
  [['shared/application'], below('application'), ['p-limit', 'iso-3166', 'node:timers/promises']],
  [['shared/adapters'], below('adapters')],
  [['lambdas', 'infra'], ['shared']],
  [['sdk/src'], ['shared/contract'], ['@capacitor', '@capgo/native-purchases', 'react']],
  [['sandbox'], ['sdk/src', 'shared/contract']],
  [['cli', 'bench', 'scripts', 'localstack'], PRODUCT],
];

// The simulated stores share no rules with Paidup. The playground is an app, and describes the catalog.
const isCatalogForPlayground = ({ file, path }) =>
  within(file, ['sandbox/playground']) && path === 'shared/domain/catalog.ts';

const IMPORT = /(?:^(?:import|export|\}).* from |^import |\bimport\()'([^']+)'/gm;
const within = (path, folders) => folders.some((folder) => `${path}/`.startsWith(`${folder}/`));

const filesIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => /\.(ts|mjs)$/.test(name))
    .map((name) => `${folder}/${name.replaceAll('\\', '/')}`);

/** Type-only and dynamic imports count too. One of our files is given as its path. */
const importsOf = (file) =>
  [...readFileSync(file, 'utf8').matchAll(IMPORT)].map(([, name]) =>
    name.startsWith('.') ? { path: posix.join(posix.dirname(file), name) } : { name },
  );

test('shared/ holds the five layers and nothing else', () => {
  expect(readdirSync('shared').map((name) => `shared/${name}`)).toEqual(LAYERS.toSorted());
});

test.each(DIRECTIONS)(
  '%j imports only what the architecture allows',
  (folders, allowed, packages = undefined) => {
    const imports = folders.flatMap((folder) =>
      filesIn(folder).flatMap((file) => importsOf(file).map((each) => ({ ...each, file, folder }))),
    );
    const forbidden = imports
      .filter((each) => !isCatalogForPlayground(each))
      .filter(({ folder, path, name }) =>
        path ? !within(path, [folder, ...allowed]) : Array.isArray(packages) && !within(name, packages),
      );
    expect(imports).not.toEqual([]);
    expect(forbidden.map(({ file, path, name }) => `${file} imports ${path ?? name}`)).toEqual([]);
  },
);

test('no files import each other in a loop', () => {
  const files = DIRECTIONS.flatMap(([folders]) => folders.flatMap(filesIn));
  const visited = new Set();
  const loops = [];
  function visit(file, trail) {
    if (trail.includes(file)) loops.push([...trail.slice(trail.indexOf(file)), file].join(' → '));
    if (visited.has(file) || !files.includes(file)) return;
    visited.add(file);
    for (const { path } of importsOf(file)) if (path) visit(path, [...trail, file]);
  }
  for (const file of files) visit(file, []);
  expect(loops).toEqual([]);
});

test('the rules and use cases don’t ask which store a purchase is from', () => {
  // The Cordova protocol has its own fields for each store.
  const exempt = ['shared/domain/stores', 'shared/application/cordova'];
  const COMPARISON =
    /(?:[=!]== |case )'(?:apple|google|microsoft|grant)'|\bstores\.(?:apple|google|microsoft)\b/;
  const files = ['shared/domain', 'shared/application']
    .flatMap(filesIn)
    .filter((file) => !within(file, exempt));
  expect(files.filter((file) => COMPARISON.test(readFileSync(file, 'utf8')))).toEqual([]);
});
