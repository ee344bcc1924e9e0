import { PATHS } from '../../../shared/contract/paths.ts';
import type { BalancesResponse, EntitlementsResponse } from '../../../shared/contract/responses.ts';
import { getAsUser } from '../api.ts';
import { amountsOf, nameOf, termOf } from '../format.ts';
import { ACCOUNTS, type Account, type Visit } from '../protocol.ts';
import type { Step } from './timeline.ts';

type Access = Pick<EntitlementsResponse, 'entitlements'> & BalancesResponse;

async function fetchAccess(token: string): Promise<Access> {
  const [entitlements, balances] = await Promise.all([
    getAsUser<EntitlementsResponse>(token, PATHS.entitlements),
    getAsUser<BalancesResponse>(token, PATHS.balances),
  ]);
  return { ...entitlements, ...balances };
}

function differences(account: Account, before: Access, after: Access): Step[] {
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

/** Returns a function that fetches each account's entitlements and balances, and lists what has changed. */
export function watchAccess({ tokens }: Visit): () => Promise<Step[]> {
  const known = new Map<Account, Access>();
  async function changesOf(account: Account): Promise<Step[]> {
    const before = known.get(account) ?? { entitlements: [], balances: {} };
    const after = await fetchAccess(tokens[account]);
    known.set(account, after);
    return differences(account, before, after);
  }
  return async () => (await Promise.all(ACCOUNTS.map(changesOf))).flat();
}
