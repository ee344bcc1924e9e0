import type { AdminInput, AdminResponse } from '../../contract/admin.ts';
import type { Cause } from '../../domain/record.ts';
import { amountOf, balancesIn } from '../../domain/wallet.ts';
import { eraseAgainIfErasedSince } from '../customers/erase.ts';
import { balancesOf, spend } from '../customers/wallet.ts';
import type { Services } from '../ports/services.ts';
import { AdminError } from './error.ts';
import { unknownCustomer } from './known-customer.ts';
import { unknownCurrency } from './warnings.ts';

export async function spendCredits(
  services: Services,
  id: string,
  { sandbox = false, ...request }: AdminInput<'spend'>['body'],
  cause: Cause,
): Promise<AdminResponse<'spend'>> {
  const startedAt = services.now();
  const { outcome, wallet, userId } = await spend(services, id, {
    ...request,
    sandbox,
    adminKey: cause.adminKey,
  });
  await eraseAgainIfErasedSince(services, userId, cause, startedAt);
  if (outcome === 'id-reused') {
    throw new AdminError('ID_REUSED', 'A spend with this id has another amount, currency or sandbox', 'id');
  }
  if (outcome === 'insufficient') {
    const balances = balancesIn(wallet, sandbox);
    const held = amountOf(balances, request.currency);
    // A currency that has left the catalog is still known to those who hold it.
    const unknown = Object.hasOwn(balances, request.currency)
      ? undefined
      : (
          (await unknownCustomer(services, userId)) ??
          unknownCurrency(services.config.products, request.currency)
        )?.message;
    const message = `The ${sandbox ? 'sandbox ' : ''}balance is ${held}, which is less than ${request.amount}`;
    throw new AdminError('INSUFFICIENT_BALANCE', unknown ? `${message}. ${unknown}` : message);
  }
  return { changed: outcome === 'done', ...balancesOf(wallet) };
}
