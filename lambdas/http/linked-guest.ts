import { GuestLinkedError } from '../../shared/adapters/auth/errors.ts';
import { linkOf } from '../../shared/application/customers/linked.ts';
import type { Services } from '../../shared/application/ports/services.ts';

/** Whoever uses the device after a sign-out must not act for the user. A launch skips this read, and finds nothing. */
export async function refuseLinkedGuest(services: Services, userId: string | undefined): Promise<void> {
  if (await linkOf(services, userId)) throw new GuestLinkedError();
}
