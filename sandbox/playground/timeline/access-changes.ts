import { PATHS } from '../../../shared/contract/paths.ts';
import type { BalancesResponse, EntitlementsResponse } from '../../../shared/contract/responses.ts';
import { getAsUser, RequestError } from '../api.ts';
import { amountsOf, nameOf, termOf } from '../format.ts';
import { completeStep } from '../guide.ts';
import type { Person, Visit } from '../protocol.ts';
import type { Step } from './timeline.ts';

type Access = Pick<EntitlementsResponse, 'entitlements'> & BalancesResponse;

async function fetchAccess(token: string): Promise<Access> {
  const [entitlements, balances] = await Promise.all([
    getAsUser<EntitlementsResponse>(token, PATHS.entitlements),
    getAsUser<BalancesResponse>(token, PATHS.balances),
  ]);
  return { ...entitlements, ...balances };
}

function differences(account: string, before: Access, after: Access): Step[] {
  const had = before.entitlements.map((item) => JSON.stringify(item));
  const lost = before.entitlements.filter(({ key }) => !after.entitlements.some((item) => item.key === key));
  const gained = after.entitlements.filter((item) => !had.includes(JSON.stringify(item)));
  const moved = amountsOf(after.balances).filter((amount) => !amountsOf(before.balances).includes(amount));
  const step = (text: string, tone?: Step['tone']): Step => ({ stage: 'entitlement', text, tone });
  return [
    ...lost.map(({ key }) => step(`${account} loses ${key}.`, 'bad')),
    ...gained.map((item) => {
      const term = item.accessUntil === item.expiresAt ? termOf(item) : `${termOf(item)}, set to renew`;
      return step(`${account} has ${nameOf(item)} ${term}.`, 'good');
    }),
    ...moved.map((amount) => step(`${account} now has ${amount}.`, 'good')),
  ];
}

function linked(guest: string, { entitlements, balances }: Access): Step[] {
  const had = [...entitlements.map(nameOf), ...amountsOf(balances)];
  if (had.length === 0) return [];
  completeStep('link');
  return [{ stage: 'entitlement', text: `${guest} hands over ${had.join(', ')}.` }];
}

export interface AccessWatcher {
  watch(person: Person): void;
  /** Fetches everyone's entitlements and balances, and lists what has changed. */
  changes(): Promise<Step[]>;
}

export function watchAccess({ tokens }: Visit): AccessWatcher {
  const known = new Map<Person, Access>();
  const watch = (person: Person): void => void known.set(person, { entitlements: [], balances: {} });
  for (const [name, token] of Object.entries(tokens)) watch({ name, token });

  async function changesOf([person, before]: [Person, Access]): Promise<Step[]> {
    try {
      const after = await fetchAccess(person.token);
      known.set(person, after);
      return differences(person.name, before, after);
    } catch (error) {
      if (!(error instanceof RequestError && error.code === 'GUEST_LINKED')) throw error;
      known.delete(person);
      return linked(person.name, before);
    }
  }
  // Guests first, so that what one hands over is listed before its user has it.
  return { watch, changes: async () => (await Promise.all([...known].reverse().map(changesOf))).flat() };
}
