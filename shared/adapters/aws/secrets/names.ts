import { MAIN_KEY } from '../../../contract/admin-keys.ts';

/** Each is stored in Secrets Manager under the stage's prefix. */
export const SECRETS = {
  attestoApiKey: 'attesto-api-key',
  webhook: 'attesto-webhook-secret',
  appleKey: 'apple-private-key',
  googleKey: 'google-service-account',
  jwt: 'auth-jwt-secret',
  guest: 'guest-token-secret',
  adminKey: 'admin-api-key',
  microsoft: 'microsoft-client-secret',
} as const;

/** Signs the events that go to one of the app's own endpoints. */
export const endpointSecret = (endpoint: string): string => `events-${endpoint}-secret`;

/** Holds the admin key of this name. */
export const adminKeySecret = (key: string): string =>
  key === MAIN_KEY ? SECRETS.adminKey : `admin-${key}-key`;

export type SecretStage = 'AWSCURRENT' | 'AWSPREVIOUS';
