// What is wrong with a secret's value. No message quotes it.

import { SECRETS } from '../../shared/adapters/aws/secrets/names.ts';
import { CREDENTIAL_READERS, CredentialError } from '../../shared/adapters/credentials.ts';
import { UUID } from '../../shared/application/admin/known-customer.ts';
import { variableOf } from '../local/secrets.ts';

/** The format of Standard Webhooks. */
const SIGNING_KEY = /^(whsec_)?(?=.)([A-Za-z\d+/]{4})*([A-Za-z\d+/]{2}==|[A-Za-z\d+/]{3}=)?$/;

export const isEndpointSecret = (name: string): boolean => /^events-[a-z][a-z\d-]{0,39}-secret$/.test(name);

export const isAdminKeySecret = (name: string): boolean => /^admin-[a-z][a-z\d-]{0,39}-key$/.test(name);

/** It travels in an Authorization header. */
const isBearerKey = (name: string): boolean => isAdminKeySecret(name) || name === SECRETS.attestoApiKey;

/** AWS's console saves a key and value as JSON unless "Plaintext" is chosen. */
export const isJson = (value: string): boolean => /^(\{.*\}|".*")$/s.test(value);

/** Undefined for a store's key that can be read, and for any other secret. */
export function keyProblem(name: string, value: string): string | undefined {
  try {
    CREDENTIAL_READERS[name]?.(value);
    return undefined;
  } catch (error) {
    if (!(error instanceof CredentialError)) throw error;
    return error.message;
  }
}

/** A function uses these values exactly as they are stored. */
function plainTextProblem(name: string, value: string): string | undefined {
  if (value === '') return 'is empty';
  if (value.includes('-----BEGIN')) return 'holds a key file or a certificate, which it is not meant for';
  if (isJson(value) || /^'.*'$/s.test(value)) return 'is JSON or in quotes, and must be the plain value';
  if (value.includes('\n')) return 'has several lines, and must have one';
  if (value.replace(/^export /, '').startsWith(`${variableOf(name)}=`))
    return `starts with ${variableOf(name)}=, and must be the value alone`;
  if (/\p{Cf}/u.test(value)) return 'holds an invisible character. Copy it again from its source';
  if (isBearerKey(name) && !/^[!-~]+$/.test(value)) return 'must be printable ASCII without spaces';
  if (name === SECRETS.microsoft && UUID.test(value))
    return 'is Entra’s "Secret ID", and must be its "Value"';
  if (isEndpointSecret(name) && !SIGNING_KEY.test(value))
    return 'must be base64, such as the output of "openssl rand -base64 32"';
  return undefined;
}

export function valueProblem(name: string, value: string): string | undefined {
  if (CREDENTIAL_READERS[name]) return keyProblem(name, value);
  const problem = plainTextProblem(name, value);
  return problem && `The secret ${name} ${problem}`;
}
