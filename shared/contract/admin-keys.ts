/** The roles that the config can give a key. Each may do all that those before it may. */
export const ADMIN_ROLES = ['read', 'server', 'support'] as const;

/** The name and the role of the key in the secret `admin-api-key`, which may do everything. */
export const MAIN_KEY = 'main';

export const KEY_NAME: RegExp = /^[a-z][a-z0-9-]{0,39}$/;

export type AdminRole = (typeof ADMIN_ROLES)[number] | typeof MAIN_KEY;

export interface AdminKey {
  name: string;
  role: AdminRole;
}

const WEAKEST_FIRST: AdminRole[] = [...ADMIN_ROLES, MAIN_KEY];

export function allows(held: AdminRole, needed: AdminRole): boolean {
  return WEAKEST_FIRST.indexOf(held) >= WEAKEST_FIRST.indexOf(needed);
}

/** Every key of a stack, from the weakest to the main key. */
export function adminKeysOf({ admin }: { admin?: { keys: AdminKey[] } }): AdminKey[] {
  const keys: AdminKey[] = [...(admin?.keys ?? []), { name: MAIN_KEY, role: MAIN_KEY }];
  return WEAKEST_FIRST.flatMap((role) => keys.filter((key) => key.role === role));
}
