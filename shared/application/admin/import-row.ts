// What the imports of purchases, grants and balances have in common.
import { isAnonymous } from '../../domain/owner.ts';
import type { Cause } from '../../domain/record.ts';
import type { Services } from '../ports/services.ts';

export const ERASED = { accepted: false, error: 'USER_ERASED', message: 'This user was erased.' } as const;

const ANONYMOUS = {
  accepted: false,
  error: 'NO_OWNER',
  message: 'An anonymous id can’t own anything, and no restore would bring this to its user.',
} as const;

export function causeOfImport(
  { correlationId }: Services,
  { quietEvents }: { quietEvents?: boolean },
): Cause {
  return { source: 'import', id: correlationId, quiet: quietEvents || undefined };
}

/** Why the user can't be given a grant or a balance. */
export async function whyNotFor(
  { identities }: Services,
  user: string,
): Promise<typeof ANONYMOUS | typeof ERASED | undefined> {
  if (isAnonymous(user)) return ANONYMOUS;
  return (await identities.erasedSince(user, 0)) ? ERASED : undefined;
}
