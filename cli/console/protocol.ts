// The contract between the console's page and its server.

import type { AdminKey } from '../../shared/contract/admin-keys.ts';

/** Erasure is left to the command, which prompts first. */
export const CONSOLE_ACTIONS = [
  'customer',
  'history',
  'ledger',
  'archive',
  'find',
  'grant',
  'endGrant',
  'recheck',
  'move',
  'refund',
  'cancel',
  'extend',
  'deadLetters',
  'replay',
] as const;
export type ConsoleAction = (typeof CONSOLE_ACTIONS)[number];

// The session key is a random value that lasts as long as the console runs.
// The page reads it from the link's fragment, and sends it in a header.
export const SESSION_PARAMETER = 'pass';
export const SESSION_HEADER = 'x-paidup-console';

/** The response to the action `about`. */
export interface About {
  stack: string;
  stage: string;
  /** The entitlement keys in the catalog. */
  keys: string[];
  /** The stores with the direct connection. */
  direct: string[];
  /** The key that the console was started with. */
  adminKey: AdminKey;
  /** What that key may do. The page has no buttons for the rest. */
  allowed: ConsoleAction[];
}
