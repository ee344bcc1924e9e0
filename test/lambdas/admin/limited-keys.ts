import { exchange } from '../../support/app-user.ts';

/** The part of a config that has one key of each role. */
export const KEYS = {
  admin: {
    keys: [
      { name: 'reports', role: 'read' },
      { name: 'game', role: 'server' },
      { name: 'help-desk', role: 'support' },
    ],
  },
};

export const keyOf = ({ stack }, name) => stack.secrets.get(`admin-${name}-key`).current;

/** Calls the admin API with this value as the key. */
export const callWith = ({ stack }, key, method, path, body = undefined) =>
  exchange(`${stack.url}/admin${path}`, { method, body, headers: { authorization: `Bearer ${key}` } });
