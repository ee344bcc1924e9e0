import type { BalancesResponse } from '../../contract/responses.ts';
import { same } from '../../domain/merge.ts';
import { linkedGuestIn } from '../../domain/outbox.ts';
import type { PurchaseRecord } from '../../domain/record.ts';
import { summaryOf } from '../../domain/stores/index.ts';
import {
  type Amounts,
  amountOf,
  balancesIn,
  creditsFor,
  MAX_CREDITED_BALANCE,
  MAX_CURRENCIES,
  type Posting,
  post,
  type Wallet,
} from '../../domain/wallet.ts';
import { UnavailableError } from '../ports/errors.ts';
import type { Services } from '../ports/services.ts';
import { addClosedWallet, moveBalances } from './wallet-link.ts';
import { type Decide, writeWallet } from './wallet-write.ts';

/** Brings the owner's balances in line with what is left of a consumable after refunds. */
export async function creditPurchase(services: Services, record: PurchaseRecord): Promise<void> {
  const { id, version, owner, credits, state, outbox } = record;
  if (!owner || !credits) return;
  const guestId = linkedGuestIn(outbox);
  if (guestId !== undefined) await moveBalances(services, { guestId, userId: owner.userId });

  const { quantity, sandbox, productId, status } = summaryOf(state, services.now());
  const posting = { key: id, version, sandbox, total: creditsFor(credits, quantity) };
  const source = {
    type: 'purchase',
    purchaseId: id,
    version,
    store: state.store,
    productId,
    status,
  } as const;
  // If the wallet is closed, the link is about to move this purchase, and that commit credits the user.
  await writeWallet(services, owner.userId, id, (wallet, before) =>
    before && before.version >= version ? 'posted' : post(wallet, before, posting, source, services.now()),
  );
}

export function balancesOf({ balances, sandboxBalances }: Wallet): BalancesResponse {
  const overdrawn = Object.keys(balances).filter((currency) => amountOf(balances, currency) < 0);
  return {
    balances,
    ...(Object.keys(sandboxBalances).length > 0 && { sandboxBalances }),
    ...(overdrawn.length > 0 && { overdrawn }),
  };
}

/** A spend or a credit. */
export interface Adjustment {
  id: string;
  currency: string;
  amount: number;
  sandbox: boolean;
  adminKey?: string;
}

export interface AdjustmentResult<Refusal> {
  outcome: 'done' | 'repeated' | 'id-reused' | Refusal;
  wallet: Wallet;
  /** Whose wallet it is. A linked guest's spends and credits go to their user. */
  userId: string;
}

/** Spends and credits have separate ids, so a credit that gives a spend back can have that spend's id. */
async function adjust<Refusal extends string>(
  services: Services,
  userId: string,
  type: 'spend' | 'credit',
  adjustment: Adjustment,
  refusal: (balances: Amounts) => Refusal | undefined,
): Promise<AdjustmentResult<Refusal>> {
  const { id, currency, amount, sandbox, adminKey } = adjustment;
  const total = { [currency]: type === 'spend' ? -amount : amount };
  const posting: Posting = { key: `${type}:${id}`, version: 1, sandbox, total };
  const decide: Decide<Refusal | 'repeated' | 'id-reused'> = (wallet, before) => {
    if (before) return same(before, posting) ? 'repeated' : 'id-reused';
    const source = { type, id, adminKey };
    return refusal(balancesIn(wallet, sandbox)) ?? post(wallet, before, posting, source, services.now());
  };
  const { wallet, skipped } = await writeWallet(services, userId, posting.key, decide);
  if (skipped !== 'closed') return { outcome: (skipped as Refusal | undefined) ?? 'done', wallet, userId };

  const link = await services.links.get(userId);
  if (!link) throw new UnavailableError('The user is being erased');
  // Closing it again would bring it back after an erasure.
  await addClosedWallet(services, link, wallet);
  return adjust(services, link.userId, type, adjustment, refusal);
}

export function spend(
  services: Services,
  userId: string,
  request: Adjustment,
): Promise<AdjustmentResult<'insufficient'>> {
  return adjust(services, userId, 'spend', request, (balances) =>
    amountOf(balances, request.currency) < request.amount ? 'insufficient' : undefined,
  );
}

export function credit(
  services: Services,
  userId: string,
  request: Adjustment,
): Promise<AdjustmentResult<'too-large' | 'too-many-currencies'>> {
  return adjust(services, userId, 'credit', request, (balances) => {
    if (amountOf(balances, request.currency) + request.amount > MAX_CREDITED_BALANCE) return 'too-large';
    const isFull = Object.keys(balances).length >= MAX_CURRENCIES;
    return isFull && !Object.hasOwn(balances, request.currency) ? 'too-many-currencies' : undefined;
  });
}
