import { isGuest, type Link } from '../../domain/guest.ts';
import type { Services } from '../ports/services.ts';

/** It costs a read only for a guest. */
export async function linkOf(
  { links }: Pick<Services, 'links'>,
  id: string | undefined,
): Promise<Link | undefined> {
  return id !== undefined && isGuest(id) ? links.get(id) : undefined;
}

/** A linked guest's id stands for their user. */
export async function customerIdOf(services: Pick<Services, 'links'>, id: string): Promise<string> {
  return (await linkOf(services, id))?.userId ?? id;
}
