import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Ajv } from 'ajv';
import addFormats from 'ajv-formats';
import { beforeEach, expect, test, vi } from 'vitest';
import { init } from '../../cli/commands/init.ts';
import { loadConfig } from '../../shared/adapters/config-file.ts';
import { configJsonSchema } from '../../shared/config/json-schema.ts';
import { scratchFolders } from '../support/scratch.ts';
import { paidup } from './paidup.ts';

const scratch = scratchFolders();
const read = (...path) => readFileSync(join(...path), 'utf8');
const print = vi.spyOn(console, 'log').mockImplementation(() => undefined);
beforeEach(() => void print.mockClear());

test('init writes a config that loads, and a schema with which an editor catches mistakes', () => {
  const folder = join(scratch(), 'new folder');
  init(folder);
  expect(loadConfig(join(folder, 'paidup.config.json')).products).toHaveLength(1);

  const config = JSON.parse(read(folder, 'paidup.config.json'));
  const fits = addFormats(new Ajv({ strict: false })).compile(JSON.parse(read(folder, config.$schema)));
  expect([config, JSON.parse(read('paidup.config.json'))].map((each) => fits(each))).toEqual([true, true]);
  for (const mistake of [{ polcy: {} }, { policy: { transfer: 'move' } }, { products: [{ id: 'a' }] }]) {
    expect(fits({ ...config, ...mistake })).toBe(false);
  }
});

test('init connects directly, or with --attesto through Attesto, and its next steps fit the config', async () => {
  const [direct, attesto] = [scratch(), scratch()];
  const secretsIn = (text) => [...text.matchAll(/secrets set (\S+)/g)].map(([, name]) => name).sort();

  init(direct);
  expect(loadConfig(join(direct, 'paidup.config.json'))).not.toHaveProperty('attesto');
  expect(JSON.parse(read(direct, 'paidup.config.json')).auth).toEqual({ guests: true });
  const [steps] = print.mock.lastCall;
  expect(secretsIn(steps)).toEqual(['apple-private-key', 'google-service-account']);
  expect(steps).toMatch(/AppleWebhookUrl.*GoogleWebhookUrl/s);
  expect(steps).not.toMatch(/attesto/i);

  const { stdout } = await paidup(['init', attesto, '--attesto']);
  expect(read(attesto, 'paidup.config.json')).not.toContain('direct');
  expect(secretsIn(stdout)).toEqual(['attesto-api-key', 'attesto-webhook-secret']);
  init(attesto);
  expect(secretsIn(print.mock.lastCall[0])).toEqual(secretsIn(stdout));
});

test('in a project that exists, init renews the schema and loses nothing', () => {
  const folder = scratch();
  const theirs = { 'paidup.config.json': '{"mine": 1}', 'cdk.json': '{"app": "node mine.js"}' };
  const files = { ...theirs, 'paidup.schema.json': '{}', '.gitignore': '/node_modules\r\n.env' };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  init(folder);
  init(folder);
  for (const [name, text] of Object.entries(theirs)) expect(read(folder, name)).toBe(text);
  expect(JSON.parse(read(folder, 'paidup.schema.json'))).toEqual(configJsonSchema());
  expect(read(folder, '.gitignore')).toBe('/node_modules\r\n.env\ncdk.out/\n.paidup/\n');
  expect(print.mock.lastCall[0]).toContain('npx cdk deploy --app "node paidup.app.mjs"');
});

test('a folder that can’t be written is named', () => {
  const file = join(scratch(), 'file');
  writeFileSync(file, '');
  expect(() => init(file)).toThrow(`The project can't be written to ${file}: EEXIST`);
});

test('the config reference has a row for each key', () => {
  function keysOf({ properties = {}, items = undefined }, prefix) {
    if (items) return keysOf(items, `${prefix.slice(0, -1)}[].`);
    return Object.entries(properties).flatMap(([key, value]) => {
      const inner = keysOf(value, `${prefix}${key}.`);
      return inner.length > 0 ? inner : [prefix + key];
    });
  }
  const rows = [...read('docs/reference/config.md').matchAll(/^\| `([^`]+)` \|/gm)].map(([, key]) => key);
  expect(rows.sort()).toEqual(keysOf(configJsonSchema(), '').sort());
});
