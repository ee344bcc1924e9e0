/** The roles that the config can give a key. Each may do all that those before it may. */
export const ADMIN_ROLES = ['read', 'server', 'support'] as const;

/** The name and the role of the key in the secret `admin-api-key`, which may do everything. */
export const MAIN_KEY = 'main';

export type AdminRole = (typeof ADMIN_ROLES)[number] | typeof MAIN_KEY;

export interface AdminKey {
  name: string;
  role: AdminRole;
}

const WEAKEST_FIRST: AdminRole[] = [...ADMIN_ROLES, MAIN_KEY];

export function allows(held: AdminRole, needed: AdminRole): boolean {
  return WEAKEST_FIRST.indexOf(held) >= WEAKEST_FIRST.indexOf(needed);
}
