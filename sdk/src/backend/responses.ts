import { iapError } from '../errors.ts';
import {
  entitlementsError,
  isGuestId,
  isRecord,
  isText,
  isTextList,
  isUuid,
  productsError,
} from '../validation.ts';

/** Returns what is wrong with a response, if anything is. Unknown fields are allowed. */
type Validator = (response: Record<string, unknown>) => string | undefined;

function orRejection(validate: Validator): Validator {
  return (response) => {
    if (response.valid === false)
      return isText(response.error) ? undefined : 'error must be a non-empty string';
    if (response.valid !== true) return 'valid must be true or false';
    return entitlementsError(response.entitlements) ?? validate(response);
  };
}

const isAmounts = (value: unknown): boolean => isRecord(value) && Object.values(value).every(Number.isFinite);

const verify = orRejection(({ transaction }) =>
  isRecord(transaction) && isText(transaction.id) && isText(transaction.productId)
    ? undefined
    : 'transaction must have an id and a productId',
);

const VALIDATORS = {
  verifyApple: verify,
  verifyGoogle: verify,
  restore: orRejection(({ verifiedTokens = [] }) =>
    isTextList(verifiedTokens) ? undefined : 'verifiedTokens must be a list of strings',
  ),
  entitlements: ({ entitlements }) => entitlementsError(entitlements),
  link: ({ entitlements }) => entitlementsError(entitlements),
  guests: ({ userId, token }) =>
    isGuestId(userId) && isText(token) ? undefined : "it must have a guest's userId and token",
  appleOffer: ({ appAccountToken, withOffer }) =>
    isUuid(appAccountToken) && isRecord(withOffer) ? undefined : 'it must have appAccountToken and withOffer',
  products: ({ products }) => productsError(products),
  uuid: ({ uuid }) => (isUuid(uuid) ? undefined : 'uuid must be a UUID'),
  balances({ balances, sandboxBalances = {}, overdrawn = [] }) {
    if (!isAmounts(balances) || !isAmounts(sandboxBalances)) return 'balances must map currencies to numbers';
    return isTextList(overdrawn) ? undefined : 'overdrawn must be a list of strings';
  },
} satisfies Record<string, Validator>;

export type Endpoint = keyof typeof VALIDATORS;

/** Returns an endpoint's response, or throws `BACKEND_BAD_RESPONSE`. */
export function validated<R>(endpoint: Endpoint, response: R): R {
  const problem = isRecord(response) ? VALIDATORS[endpoint](response) : 'it must be an object';
  if (problem) throw iapError('BACKEND_BAD_RESPONSE', `Unexpected response from the backend: ${problem}.`);
  return response;
}
