// The contract between the console's page and its server.

import type { AdminKey } from '../../shared/contract/admin-keys.ts';
import type { Interval } from '../../shared/domain/report/calendar.ts';
import type { Figures } from '../../shared/domain/report/figures.ts';
import type { Total } from '../../shared/domain/report/rates.ts';
import type { Report } from '../../shared/domain/report/report.ts';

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
  /** The stack runs on this machine. */
  local: boolean;
  /** The entitlement keys in the catalog. */
  keys: string[];
  /** The stores with the direct connection. */
  direct: string[];
  /** The key that the console was started with. */
  adminKey: AdminKey;
  /** What that key may do. The page has no buttons for the rest. */
  allowed: ConsoleAction[];
}

/** No store sold in-app purchases before this. */
export const EARLIEST_DATE = '2008-01-01';

/** `total` is set if the console has a rates file. */
export type OverviewFigures = Figures & { total?: Total };

/** The response to the action `overview`. */
export interface Overview extends Report {
  figures: OverviewFigures;
  series: OverviewFigures[];
  interval: Interval;
  /** When the rows were read. */
  readAt: string;
}
