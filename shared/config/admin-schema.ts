import * as z from 'zod/mini';
import { ADMIN_ROLES, KEY_NAME, MAIN_KEY } from '../contract/admin-keys.ts';
import { distinct, shaped } from './fields.ts';

/** A key called "api" would have the main key's secret, `admin-api-key`. */
const RESERVED = ['api', MAIN_KEY];

const key = z.strictObject({
  name: shaped(KEY_NAME, 'up to 40 lower-case letters, digits and hyphens, starting with a letter').check(
    z.refine((name) => !RESERVED.includes(name), 'must not be "api" or "main", which name the main key'),
  ),
  role: z.enum(ADMIN_ROLES),
});

export const adminSchema = z.strictObject({
  keys: z._default(
    z.array(key).check(
      z.maxLength(20),
      distinct((item: { name: string }) => item.name, 'name'),
    ),
    [],
  ),
});
