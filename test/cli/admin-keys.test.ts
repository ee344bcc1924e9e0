import { expect, test } from 'vitest';
import { runChecks } from '../../cli/doctor/run.ts';
import { valueProblem } from '../../cli/secrets/value.ts';
import { KEYS, keyOf } from '../lambdas/admin/limited-keys.ts';
import { ownWorld } from '../support/world.ts';
import { deployed } from './deployed.ts';
import { connectionTo, localStack, paidup } from './paidup.ts';

const fails = (text) => ({ code: 1, stdout: '', stderr: expect.stringContaining(text) });

test('a game’s key credits once and can’t grant, and the customer’s page names each key', async () => {
  const { run } = await localStack(KEYS);
  const credit = ['credit', 'ann', '50', 'coins', '--id', 'quest-1', '--key-name', 'game'];
  expect(await run(credit)).toEqual({
    code: 0,
    stdout: 'Credited.\nBalances: 50 coins\n',
    stderr: 'Warning: There is no customer "ann" on record.\n',
  });
  expect((await run(credit)).stdout).toBe('This credit was already made.\nBalances: 50 coins\n');

  const grant = ['grant', 'ann', 'premium', '--forever', '--key-name'];
  expect(await run([...grant, 'game'])).toEqual(fails('This needs a key with the role "support".'));
  await run([...grant, 'help-desk']);
  const { stdout } = await run(['customer', 'ann', '--key-name', 'reports']);
  expect(stdout).toMatch(/WHAT +ADMIN KEY\n.*Granted, by an admin +help-desk\n/);
  expect(stdout).toMatch(/\+50 coins +50 coins +Credited: quest-1 +game\n/);
}, 120_000);

test('at a terminal, a credit of a mistyped currency asks first', async () => {
  const { world, run } = await localStack();
  await world.user('ann').uuid();
  const { code, stdout } = await run(['credit', 'ann', '5', 'coin', '--id', 'a'], {
    terminal: true,
    input: 'no\n',
  });
  expect([code, stdout]).toEqual([1, expect.stringContaining('Did you mean "coins"?')]);
  expect(await world.user('ann').balances()).toEqual({ balances: {} });
}, 120_000);

test('--key-name reports an unknown name, and doesn’t print a value given by mistake', async () => {
  const { world, run } = await localStack(KEYS);
  expect(await run(['customer', 'ann', '--key-name', 'gmae'])).toEqual(fails('There is no key "gmae"'));
  const mistaken = await run(['customer', 'ann', '--key-name', keyOf(world, 'game')]);
  expect(mistaken).toEqual(fails('and not its value'));
  expect(mistaken.stderr).not.toContain(keyOf(world, 'game'));
}, 120_000);

test('a limited key works from its variable with --url, and with --stage when only its secret can be read', async () => {
  const ADMIN_HELP_DESK_KEY = 'from-the-environment';
  const { stack } = await ownWorld(KEYS, { variables: { ADMIN_HELP_DESK_KEY } });
  const erase = ['erase', 'ann', '--yes', '--key-name', 'help-desk'];
  const refused = fails('This needs the main admin key. The key "help-desk" has the role "support".');
  expect(await paidup([...erase, '--url', stack.url], { env: { ADMIN_HELP_DESK_KEY } })).toEqual(refused);
  expect(await paidup([...erase, '--url', stack.url])).toEqual(fails('must be in ADMIN_HELP_DESK_KEY'));

  stack.secrets.delete('admin-api-key');
  const env = await deployed(stack.endpoints.secrets, {
    'paidup-local': { BaseUrl: stack.url, SecretPrefix: 'paidup/local/' },
  });
  expect(await paidup([...erase, '--stage', 'local', '--region', 'eu-west-1'], { env })).toEqual(refused);
}, 120_000);

test('secrets set checks a key’s value, and says how to get a key that the stage lacks', async () => {
  expect(valueProblem('admin-game-key', 'two words')).toContain('printable ASCII without spaces');
  const { stack } = await ownWorld();
  const env = await deployed(stack.endpoints.secrets, {
    'paidup-local': { BaseUrl: stack.url, SecretPrefix: 'paidup/local/' },
  });
  const set = [
    'secrets',
    'set',
    'admin-game-key',
    '--file',
    '-',
    '--stage',
    'local',
    '--region',
    'eu-west-1',
  ];
  expect(await paidup(set, { env, input: 'k3y' })).toEqual(fails('Add a key of that name in admin.keys'));
}, 120_000);

/** The failures up to the check of the secrets. Later checks wait for the worker. */
async function doctorFailures(world, secret) {
  const { target } = await connectionTo(world, { secret });
  const failures = [];
  for await (const { check, status, detail } of runChecks(target, { wait: 1 })) {
    if (check === 'Attesto') break;
    if (status === 'failed') failures.push(`${check}: ${detail}`);
  }
  return failures;
}

test('doctor finds a key with no value and keys that share one, and needs the main key', async () => {
  const world = await ownWorld(KEYS);
  const { secrets } = world.stack;
  const stored = async (name) => secrets.get(name)?.current;
  expect(await doctorFailures(world, stored)).toEqual([]);
  expect(await doctorFailures(world, () => stored('admin-game-key'))).toEqual([
    'Admin key: It is the key "game", and these checks need the main key.',
  ]);

  secrets.delete('admin-reports-key');
  secrets.set('admin-help-desk-key', secrets.get('admin-game-key'));
  expect(await doctorFailures(world, stored)).toEqual([
    'Secrets: admin-help-desk-key has the same value as admin-game-key.',
    'Secrets: admin-reports-key has no value.',
  ]);
});
