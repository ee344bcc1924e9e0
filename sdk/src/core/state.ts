import type { Events } from '../events.ts';
import { INITIAL_STATE } from '../initial-state.ts';
import type { IAPState } from '../types.ts';
import { isGuestId } from '../validation.ts';
import { copyOf, deepFreeze, same } from '../values.ts';
import type { EntitlementCache } from './entitlement-cache.ts';
import type { Sessions } from './sessions.ts';

/** The fields that are not derived from the session and the cache. */
type Stored = Omit<IAPState, 'user' | 'entitlements' | 'subscriptions'>;

export interface State {
  get(): IAPState;
  /** Applies the changes, and emits an event for whatever differs since the last call. */
  set(changes: Partial<Stored>): void;
}

const FIELDS = Object.keys(INITIAL_STATE) as (keyof IAPState)[];
/** The cache emits `entitlements-changed` itself. */
const FIELDS_WITH_EVENTS = ['user', 'subscriptions', 'products', 'balances'] as const;

export function createState(sessions: Sessions, cache: EntitlementCache, events: Events): State {
  let snapshot: IAPState = INITIAL_STATE;
  let emitted = snapshot;
  let balancesOwner = sessions.current;

  function update(changes: Partial<Stored>): IAPState {
    const { user } = sessions.current;
    const next: IAPState = {
      ...snapshot,
      ...changes,
      user: user ? { id: user, guest: isGuestId(user) } : null,
      entitlements: cache.active(),
      subscriptions: cache.subscriptions(),
      ...(balancesOwner !== sessions.current && { balances: null }),
    };
    for (const field of FIELDS) {
      if (next[field] === snapshot[field] || same(next[field], snapshot[field])) continue;
      snapshot = deepFreeze({ ...snapshot, [field]: copyOf(next[field]) });
    }
    return snapshot;
  }

  return {
    get: () => update({}),
    set(changes) {
      if (changes.balances) balancesOwner = sessions.current;
      const previous = emitted;
      const current = update(changes);
      if (current === previous) return;
      emitted = current;
      for (const field of FIELDS_WITH_EVENTS) {
        if (current[field] !== previous[field])
          events.emit(`${field}-changed`, { [field]: snapshot[field] } as never);
      }
      events.emit('state-changed', snapshot);
    },
  };
}
