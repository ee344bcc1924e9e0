import type { ImportRequest, ImportResponse } from '../../shared/contract/admin.ts';
import { isGoogleOrderId } from '../../shared/domain/ids.ts';
import type { Outcome, Tally, Task } from './source.ts';

/** Apple needs one for the transaction and one for its status. A Google order needs one for its token. */
export function lookUpsFor({ store, token }: ImportRequest): number {
  return store === 'apple' || isGoogleOrderId(token) ? 2 : 1;
}

export function outcomeOf(response: ImportResponse, { token }: ImportRequest): Outcome {
  const { access } = response;
  if (response.accepted) {
    const tallies: Tally[] = [];
    if (response.owner === null) tallies.push('withoutOwner');
    if (response.reassigned) tallies.push('reassigned');
    return { type: 'imported', access, tallies: tallies.length > 0 ? tallies : undefined };
  }
  const rounded = response.error === 'TRANSACTION_NOT_FOUND' && /^\d{15,}0$/.test(token);
  const hint = rounded ? ' A spreadsheet keeps only 15 digits, and may have put the 0 at its end.' : '';
  return { type: 'rejected', cause: `${response.error}: ${response.message}${hint}`, access };
}

export function purchaseTask(body: ImportRequest): Task {
  return {
    lookUps: lookUpsFor(body),
    // Of two rows with one token, the earlier gets the purchase.
    key: body.token,
    run: async (admin) => outcomeOf(await admin('import', { body }), body),
  };
}
