import * as z from 'zod/mini';
import { GUEST_ISSUER, hasProvider } from '../domain/guest.ts';
import { safeUrl, text } from './fields.ts';

const written = z.strictObject({
  guests: z.optional(z.boolean()),
  issuer: z.optional(text),
  audience: z.optional(
    z.union([text, z.array(text).check(z.minLength(1))], 'must be a string or a list of strings'),
  ),
  jwksUri: z.optional(safeUrl),
  sharedSecret: z.optional(z.boolean()),
});
type Written = z.output<typeof written>;

export type Auth = Written & Required<Pick<Written, 'issuer' | 'audience'>>;

function isGuestsOnly(auth: Written): boolean {
  const { guests, issuer = GUEST_ISSUER, audience = GUEST_ISSUER } = auth;
  return guests === true && !hasProvider(auth) && issuer === GUEST_ISSUER && audience === GUEST_ISSUER;
}

const describesProvider = z.check<Written>(({ value, issues }) => {
  if (isGuestsOnly(value)) return;
  const reject = (path: string[], message: string): number =>
    issues.push({ code: 'custom', path, message, input: value });
  const missing = (['issuer', 'audience'] as const).filter((key) => value[key] === undefined);
  if (missing.length === 2 && !hasProvider(value))
    return void reject([], 'needs "guests": true, or the "issuer" and "audience" of your sign-in service');
  for (const key of missing) reject([key], 'is required');
  if (missing.length === 0 && (value.jwksUri !== undefined) === (value.sharedSecret === true))
    reject([], 'needs either "jwksUri" or "sharedSecret": true, and not both');
});

/** With guests alone, Paidup is the only issuer. */
export const authSchema = z.pipe(
  written.check(describesProvider),
  z.transform(
    (auth): Auth => ({
      ...auth,
      issuer: auth.issuer ?? GUEST_ISSUER,
      audience: auth.audience ?? GUEST_ISSUER,
    }),
  ),
);
