import type { IAPState } from './types.ts';
import { deepFreeze } from './values.ts';

/** The state before `initialize()`, and so also the state for server rendering. */
export const INITIAL_STATE: IAPState<never> = deepFreeze({
  ready: false,
  user: null,
  entitlements: [],
  subscriptions: [],
  products: null,
  balances: null,
  purchasing: [],
  restoring: false,
});
