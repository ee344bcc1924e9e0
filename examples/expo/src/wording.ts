import type { OfferPhase, ProductPlan, PurchaseResult } from '@paidup/sdk/react-native';

const UNITS: Record<string, string> = { D: 'day', W: 'week', M: 'month', Y: 'year' };

/** `P1W` gives "1 week", and `P1M` three times gives "3 months". */
function duration(period: string | null, times = 1): string {
  const [, count = '', unit = ''] = /^P(\d+)([DWMY])$/.exec(period ?? '') ?? [];
  const total = Number(count) * times;
  return total ? `${total} ${UNITS[unit]}${total > 1 ? 's' : ''}` : 'period';
}

const price = ({ priceString, period }: Pick<ProductPlan, 'priceString' | 'period'>): string =>
  `${priceString} / ${duration(period).replace(/^1 /, '')}`;

function phaseTerms(phase: OfferPhase): string {
  const length = duration(phase.period, phase.periodCount);
  if (phase.payment === 'free-trial') return `${length} free`;
  return `${phase.payment === 'pay-up-front' ? phase.priceString : price(phase)} for ${length}`;
}

/** Such as "1 week free, then $9.99 / month". */
export function planTerms(plan: ProductPlan): string {
  const offer = plan.defaultOffer;
  const phases = offer ? [offer, ...(offer.laterPhases ?? [])] : [];
  return [...phases.map(phaseTerms), price(plan)].join(', then ');
}

/** Empty where the screen already shows the outcome. */
export function resultText(result: PurchaseResult | null): string {
  switch (result?.status) {
    case 'success':
      return result.scheduled ? 'Your plan changes at the next renewal.' : '';
    case 'pending':
      return 'Your payment is waiting for approval.';
    case 'verification_failed':
      return 'We have your payment, and are still confirming it.';
    case 'failed':
      return result.error.code === 'ALREADY_PURCHASED'
        ? 'You already have this. Try Restore purchases.'
        : 'The purchase did not go through.';
    default:
      return '';
  }
}
