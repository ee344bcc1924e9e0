import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { counted } from '../../shared/application/admin/format.ts';
import { unpadded } from '../../shared/application/admin/padding.ts';
import { unknownCurrency, unknownKey } from '../../shared/application/admin/warnings.ts';
import type { Config } from '../../shared/config/schema.ts';
import type { AdminResponse, Warning } from '../../shared/contract/admin.ts';
import { DAY, iso, SECOND } from '../../shared/domain/time.ts';
import { ApiError } from '../admin/client.ts';
import { type CommonOptions, type Connection, connect } from '../admin/connection.ts';
import { confirm, escapeText, show } from '../admin/terminal.ts';
import {
  type ConfirmOptions,
  resolveCustomerId,
  unknownCustomerWarning,
  withConfirmation,
} from '../admin/typos.ts';
import {
  balancesText,
  changeText,
  customerText,
  historyText,
  ledgerText,
  purchasesText,
} from '../admin/views.ts';
import { CommandError } from '../command-error.ts';

/** A request that only ran out of time is not a failure: erasing thousands of purchases takes several. */
const MAX_ERASE_FAILURES = 5;

type PageOptions = CommonOptions & { limit?: string; cursor?: string };

async function connectFor(user: string, options: CommonOptions): Promise<Connection & { id: string }> {
  const connection = await connect(options);
  return { ...connection, id: await resolveCustomerId(connection.admin, user) };
}

export async function customer(user: string, options: PageOptions): Promise<void> {
  const { admin, id } = await connectFor(user, options);
  show(options, await admin('customer', { params: { id }, query: { limit: options.limit } }), customerText);
}

export async function page(
  list: 'history' | 'ledger' | 'archive',
  user: string,
  options: PageOptions,
): Promise<void> {
  const { admin, id } = await connectFor(user, options);
  const { limit, cursor } = options;
  show(options, await admin(list, { params: { id }, query: { limit, cursor } }), (response) => {
    if (response.warnings?.[0]) return escapeText(response.warnings[0].message);
    const next = response.cursor ? `\n\nFor the next page, add --cursor ${response.cursor}` : '';
    if ('history' in response) return historyText(response.history) + next;
    return (
      ('ledger' in response ? ledgerText(response.ledger) : purchasesText(response.purchases, id)) + next
    );
  });
}

type GrantOptions = ConfirmOptions & { id?: string; days?: number; until?: string; forever?: boolean };

function endOf({ days, until, forever }: GrantOptions): string | null {
  if (days !== undefined) return iso(Date.now() + days * DAY);
  if (until !== undefined) return until;
  if (forever) return null;
  throw new CommandError('Say for how long, with --days, --until or --forever.');
}

export async function grant(user: string, typedKey: string, options: GrantOptions): Promise<void> {
  const key = unpadded(typedKey);
  const body = { id: options.id ?? `cli-${randomBytes(4).toString('hex')}`, key, expiresAt: endOf(options) };
  const { admin, id } = await connectFor(user, options);
  const findWarnings = async (): Promise<(Warning | undefined)[]> => [
    await unknownCustomerWarning(admin, id),
    unknownKey(((await admin('deployment')).config as Config).products, key),
  ];
  const response = await withConfirmation(options, findWarnings, () =>
    admin('grant', { params: { id }, body }),
  ).catch((error) => {
    // --days counts from now, so repeating the command sends another date.
    if (!(error instanceof ApiError && error.code === 'ID_REUSED')) throw error;
    throw new CommandError(
      `The customer already has a grant called ${escapeText(body.id)}, which was not changed. To add another, choose a new --id.`,
    );
  });
  show(options, response, changeText('Granted.', 'This grant already exists.'));
}

export async function endGrant(user: string, grantId: string, options: CommonOptions): Promise<void> {
  const { admin, id } = await connectFor(user, options);
  const response = await admin('endGrant', { params: { id, grantId } }).catch((error) => {
    const missing = error instanceof ApiError && error.code === 'GRANT_NOT_FOUND';
    if (!missing || unpadded(grantId) === grantId) throw error;
    return admin('endGrant', { params: { id, grantId: unpadded(grantId) } });
  });
  show(options, response, changeText('Ended the grant.', 'The grant had already ended.'));
}

export async function spend(
  user: string,
  amount: number,
  currency: string,
  options: CommonOptions & { id: string; sandbox?: boolean },
): Promise<void> {
  const { admin, id } = await connectFor(user, options);
  const body = { id: options.id, currency: unpadded(currency), amount, sandbox: options.sandbox };
  show(options, await admin('spend', { params: { id }, body }), (response) =>
    [response.changed ? 'Spent.' : 'This spend was already made.', balancesText(response)].join('\n'),
  );
}

export async function credit(
  user: string,
  amount: number,
  currency: string,
  options: ConfirmOptions & { id: string; sandbox?: boolean },
): Promise<void> {
  const { admin, id } = await connectFor(user, options);
  const body = { id: options.id, currency: unpadded(currency), amount, sandbox: options.sandbox };
  const findWarnings = async (): Promise<(Warning | undefined)[]> => [
    await unknownCustomerWarning(admin, id),
    unknownCurrency(((await admin('deployment')).config as Config).products, body.currency),
  ];
  const response = await withConfirmation(options, findWarnings, () =>
    admin('credit', { params: { id }, body }),
  );
  show(options, response, ({ changed }) =>
    [changed ? 'Credited.' : 'This credit was already made.', balancesText(response)].join('\n'),
  );
}

async function erasurePrompt({ admin, target }: Connection, id: string): Promise<string> {
  const unknown = await unknownCustomerWarning(admin, id);
  if (unknown)
    return `${escapeText(unknown.message)}\nErasing the id only keeps queued work and imports from adding it.`;
  const { entitlements, purchases, morePurchases } = await admin('customer', { params: { id } });
  const owned = `${morePurchases ? 'over ' : ''}${counted(purchases.length, 'purchase')}`;
  return `This erases ${escapeText(id)} from ${target.name}, with ${counted(entitlements.length, 'entitlement')}, ${owned}, their history and their balances.\nIt can't be undone, and it cancels nothing in the store.`;
}

async function eraseUntilDone({ admin }: Connection, id: string): Promise<AdminResponse<'erase'>> {
  for (let failures = 0, first = true; ; first = false) {
    try {
      const response = await admin('erase', { params: { id } });
      // A later request may find no customer because an earlier one erased them.
      return first ? response : { ...response, warnings: undefined };
    } catch (error) {
      if (!(error instanceof ApiError) || error.status !== 503) throw error;
      if (error.code !== 'ERASURE_UNFINISHED' && ++failures === MAX_ERASE_FAILURES) {
        throw new CommandError(`The erasure is not finished: ${error.message}`);
      }
      console.error('Not finished yet. Continuing…');
      await sleep((error.retryAfterSeconds ?? 1) * SECOND);
    }
  }
}

/** Takes the id exactly as it is typed, since an erasure of the wrong customer can't be undone. */
export async function erase(id: string, options: ConfirmOptions): Promise<void> {
  const connection = await connect(options);
  if (!options.yes && !(await confirm(await erasurePrompt(connection, id))))
    throw new CommandError('Nothing was erased. In a script, pass --yes.');
  const response = await eraseUntilDone(connection, id);
  const unknown = response.warnings?.[0];
  show(options, response, () =>
    escapeText(unknown ? `${unknown.message} There was nothing to erase.` : `Erased ${id}.`),
  );
}
