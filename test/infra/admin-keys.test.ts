import { expect, test } from 'vitest';
import { addPaidupStack } from '../../infra/index.ts';
import { TEST_CONFIG } from '../support/config.ts';
import { scratchFolders } from '../support/scratch.ts';
import { synthesised } from './synth.ts';

const scratch = scratchFolders();

test('each admin key has a generated secret that only the admin function can read', () => {
  // A logical id has no hyphens, so these two must differ in some other way.
  const keys = ['help-desk', 'helpdesk'].map((name) => ({ name, role: 'support' }));
  const config = { ...TEST_CONFIG, admin: { keys } };
  const { all, grantsOf, outputs, findings } = synthesised(
    scratch(),
    'paidup-prod',
    { config },
    addPaidupStack,
  );

  const names = ['help-desk', 'helpdesk', 'api'].map((name) => `paidup/prod/admin-${name}-key`);
  const secrets = all('SecretsManager::Secret').filter(({ GenerateSecretString }) => GenerateSecretString);
  expect(secrets.map(({ Name }) => Name)).toEqual(names);
  expect(outputs.GeneratedSecrets).toBe(names.join(' '));
  for (const { id } of secrets) {
    const readers = ['api', 'webhook', 'worker', 'validate', 'admin', 'sweeper'].filter((name) =>
      grantsOf(name).includes(`secretsmanager:GetSecretValue ${id}`),
    );
    expect(readers).toEqual(['admin']);
  }
  expect(findings).toEqual([]);
}, 120_000);
