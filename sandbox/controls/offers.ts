import type { Context } from '../model/context.ts';
import { rejectUnless } from '../model/errors.ts';
import { phaseAt } from '../model/phase.ts';
import type { Charge, Offer, StoreName, Subscription } from '../model/purchase.ts';
import { currentAgreement, DAY_MS, wasPaid } from '../model/queries.ts';
import type { Input } from './inputs.ts';
import type { Eligibility } from './results.ts';

export type OfferInput = Input<'buy'>['offer'];

const DEFAULT_GROUP = '21000001';

export const groupOf = (context: Context, productId: string): string =>
  context.products.get(productId)?.group ?? DEFAULT_GROUP;

/** A period's offer and end. A trial lasts a week unless told otherwise. */
export function periodTerms(
  at: number,
  periodMs: number,
  offer: OfferInput,
): { endsAt: number; offer?: Offer } {
  if (!offer) return { endsAt: at + periodMs };
  const length = offer.periodMs ?? (offer.kind === 'trial' ? Math.min(7 * DAY_MS, periodMs) : periodMs);
  return { endsAt: at + length, offer: { kind: offer.kind, id: offer.id } };
}

interface Sale extends Pick<Charge, 'productId' | 'uuid'> {
  store: StoreName;
  /** The buyer's subscription has expired. */
  lapsed?: boolean;
}

/** Call it after every other check, since it uses up a signature's nonce. */
export function checkOffer(context: Context, offer: OfferInput, sale: Sale): void {
  if (offer?.kind === 'win-back') {
    rejectUnless(sale.store === 'apple', 'offer: only Apple has win-back offers');
    rejectUnless(
      sale.lapsed,
      'offer: a win-back offer is for a subscription that has expired; use resubscribe',
    );
  }
  if (!offer?.signature && !offer?.jws) return;
  const { id, kind, signature, jws } = offer;
  rejectUnless(
    sale.store === 'apple' && kind === 'promotional',
    'offer: only Apple’s promotional offers are signed',
  );
  rejectUnless(id, 'offer.id: a signed offer needs one');
  rejectUnless(!signature || !jws, 'offer: give signature or jws, not both');
  const signed = { ...sale, offerId: id, bundleId: context.bundleId, now: context.now() };
  if (signature) context.offerKey.redeemSignature(signature, signed);
  if (jws) context.offerKey.redeemJws(jws, signed);
}

const usedIntro = ({ agreements }: Subscription): boolean =>
  agreements.some(({ periods }) =>
    periods.some(({ offer }) => offer?.kind === 'trial' || offer?.kind === 'intro'),
  );

/** What the store would show this account. Google's rule is set for each offer, and this is "never had this subscription". */
export function eligibility(
  context: Context,
  { account, store, productId }: Input<'eligibility'>,
): Eligibility {
  const held = context.db
    .byAccount(account)
    .filter((purchase) => purchase.type === 'subscription')
    .filter((purchase) => purchase.store === store && !purchase.otherApp && wasPaid(purchase));
  if (store === 'google') {
    const periods = held.flatMap(({ agreements }) =>
      agreements.filter(wasPaid).flatMap((each) => each.periods),
    );
    return {
      intro: periods.every((period) => period.productId !== productId),
      promotional: false,
      winBack: false,
    };
  }
  const inGroup = held.filter(({ group }) => group === groupOf(context, productId));
  const lapsed = inGroup.every(
    (purchase) => phaseAt(currentAgreement(purchase), context.now()).name === 'ended',
  );
  return {
    intro: lapsed && !inGroup.some(usedIntro),
    promotional: held.length > 0,
    winBack: lapsed && inGroup.length > 0,
  };
}
