import type { Receipt, RemoteControls } from '../../client.ts';
import type { PurchaseControlName } from '../../controls/inputs.ts';

export type State =
  'pending' | 'declined' | 'owned' | 'active' | 'cancelled' | 'grace' | 'unpaid' | 'expired' | 'refunded';

/** A purchase of this visit, as the store's controls left it. */
export interface Purchase {
  receipt: Receipt;
  buyer: string;
  state: State;
}

/** A button on a purchase, which runs one of the sandbox store's controls. */
export interface Action {
  label: string;
  /** What the store does, for the timeline. */
  description: string;
  to: State | 'paid';
  run(controls: RemoteControls, receipt: Receipt): Promise<Receipt>;
}

type Control = Exclude<PurchaseControlName, 'changePlan' | 'addOn'>;

function action(label: string, control: Control, to: Action['to'], description: string): Action {
  return { label, description, to, run: (controls, receipt) => controls[control](receipt) };
}

const approve = action('Approve', 'completePending', 'paid', 'The pending payment goes through.');
const decline = action('Decline', 'cancelPending', 'declined', 'The pending payment is cancelled.');
const renew = action('Renew', 'renew', 'active', 'Charges for the next period.');
const cancel = action('Cancel', 'cancel', 'cancelled', 'Turns auto-renew off. The paid time still counts.');
const resume = action('Resume', 'resume', 'active', 'Turns auto-renew back on.');
const expire = action('Let it expire', 'expire', 'expired', 'The subscription expires.');
const refund = action('Refund', 'refund', 'refunded', 'Refunds the payment.');
const reverse = action('Reverse refund', 'reverseRefund', 'paid', 'Reverses the refund.');
const recover = action('Fix payment', 'recover', 'active', 'The card works again.');
const endGrace = action('End grace', 'endGrace', 'unpaid', 'The grace period ends unpaid.');
const failPayment: Action = {
  ...action('Fail payment', 'failPayment', 'grace', 'The card is declined, and a grace period begins.'),
  run: (controls, receipt) => controls.failPayment(receipt, { grace: true }),
};

export const STATES: Record<State, { label: string; tone: string; actions: Action[] }> = {
  pending: { label: 'Pending', tone: 'wait', actions: [approve, decline] },
  declined: { label: 'Declined', tone: 'over', actions: [] },
  owned: { label: 'Paid', tone: 'good', actions: [refund] },
  active: { label: 'Active', tone: 'good', actions: [renew, cancel, failPayment, refund] },
  cancelled: { label: 'Cancelled', tone: 'wait', actions: [resume, expire, refund] },
  grace: { label: 'Grace period', tone: 'wait', actions: [recover, endGrace] },
  unpaid: { label: 'Unpaid', tone: 'bad', actions: [recover, expire] },
  expired: { label: 'Expired', tone: 'over', actions: [] },
  refunded: { label: 'Refunded', tone: 'bad', actions: [reverse] },
};

export const paidState = ({ type }: Receipt): State => (type === 'subscription' ? 'active' : 'owned');

/** Only Apple reverses a refund. */
export function actionsOf({ state, receipt }: Purchase): Action[] {
  return STATES[state].actions.filter((each) => each !== reverse || receipt.store === 'apple');
}
