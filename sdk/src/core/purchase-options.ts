import { iapError } from '../errors.ts';
import type { ConfiguredProduct, PurchaseOptions, ReplacementMode } from '../types.ts';
import { isText } from '../validation.ts';

const MODES: readonly ReplacementMode[] = [
  'with-time-proration',
  'charge-prorated-price',
  'charge-full-price',
  'without-proration',
  'deferred',
];

export function assertOption(condition: unknown, problem: string): asserts condition {
  if (!condition) throw iapError('INVALID_PURCHASE_OPTIONS', `${problem}.`);
}

/** Without `product`, it checks only what doesn't depend on the product's type. */
export function checkOptions(options: PurchaseOptions, product?: ConfiguredProduct): void {
  const { planId, offerId, replacementMode, androidOfferToken } = options;
  const isSubscription = product?.type === 'subscription';
  assertOption(
    androidOfferToken === undefined || (isText(androidOfferToken) && !isSubscription),
    'androidOfferToken must be an offer of a one-time product',
  );
  assertOption(planId == null || isText(planId), 'planId must be a non-empty string');
  assertOption(
    offerId == null || offerId === false || isText(offerId),
    'offerId must be a non-empty string or false',
  );
  assertOption(
    replacementMode === undefined || MODES.includes(replacementMode),
    `replacementMode must be one of ${MODES.join(', ')}`,
  );
  assertOption(
    !product || isSubscription || !(planId || offerId || replacementMode),
    'planId, offerId and replacementMode are for subscriptions',
  );
}
