import { build } from 'esbuild';
import { expect, test } from 'vitest';

test('the cold start of an app’s launch loads no schema, store client or offer signer', async () => {
  const entry = 'lambdas/api.ts';
  const options = { bundle: true, packages: 'external', platform: 'node', format: 'esm' };
  const { inputs } = (await build({ ...options, entryPoints: [entry], metafile: true, write: false }))
    .metafile;

  const loaded = new Set([entry]);
  for (const file of loaded) {
    for (const { path, kind } of inputs[file]?.imports ?? []) if (kind !== 'dynamic-import') loaded.add(path);
  }
  expect(loaded).toContain('shared/domain/subscriptions.ts');
  expect(Object.keys(inputs)).toContain('shared/adapters/apple/offers.ts');
  expect(
    [...loaded].filter((file) => /^zod|adapters\/(apple|google|attesto)\/client|offer/.test(file)),
  ).toEqual([]);
});
