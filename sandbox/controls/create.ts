import type * as z from 'zod/mini';
import { atOneInstant, type Context } from '../model/context.ts';
import { rejectUnless } from '../model/errors.ts';
import type { Notification, Purchase } from '../model/purchase.ts';
import type { Notifier } from '../webhooks/notifier.ts';
import { endGrace, failPayment, pause, recover } from './billing.ts';
import { buy, purchasedNotification } from './buying.ts';
import { expectedStatesOf } from './expected-state.ts';
import { parseInput, purchaseInputs, storeInputs } from './inputs.ts';
import type { Controls, PurchaseRef } from './interface.ts';
import { eligibility } from './offers.ts';
import { paymentsOf } from './payments.ts';
import { cancelPending, completePending } from './pending.ts';
import { addOn, changePlan, resubscribe, topUp } from './plans.ts';
import { listedReceipts, newestReceipt } from './receipts.ts';
import { refund, requestConsumption, reverseRefund, revoke } from './refunds.ts';
import { cancel, expire, extend, priceIncrease, renew, resume } from './renewals.ts';
import type { Receipt } from './results.ts';
import { addSeats, refundSeats } from './seats.ts';
import type { Traffic } from './traffic.ts';
import { acknowledge, consume, forget, notify, restoreCopy } from './transactions.ts';

/** Wraps each control: it validates the input, saves the purchase and sends the webhooks. */
export function createControls(context: Context, notifier: Notifier, traffic: Traffic): Controls {
  const { db } = context;
  const { sender } = notifier;

  function find(reference: PurchaseRef): Purchase {
    const handle = typeof reference === 'string' ? reference : reference?.handle;
    const purchase = db.byHandle(handle);
    rejectUnless(purchase, `handle: no purchase is called "${handle}"`);
    return purchase;
  }

  async function commit(purchase: Purchase, notifications: Notification[]): Promise<Receipt> {
    const deliveries = notifier.record(purchase, notifications);
    const receipt = newestReceipt(context, purchase);
    db.save(purchase);
    await sender.send(deliveries);
    return receipt;
  }

  function control<T>(
    schema: z.ZodMiniType<T>,
    change: (context: Context, purchase: Purchase, input: T) => Notification[],
  ) {
    return async (reference: PurchaseRef, options?: T): Promise<Receipt> => {
      const purchase = find(reference);
      return commit(purchase, change(atOneInstant(context), purchase, parseInput(schema, options)));
    };
  }

  return {
    renew: control(purchaseInputs.renew, renew),
    cancel: control(purchaseInputs.cancel, cancel),
    resume: control(purchaseInputs.resume, resume),
    failPayment: control(purchaseInputs.failPayment, failPayment),
    recover: control(purchaseInputs.recover, recover),
    endGrace: control(purchaseInputs.endGrace, endGrace),
    expire: control(purchaseInputs.expire, expire),
    pause: control(purchaseInputs.pause, pause),
    extend: control(purchaseInputs.extend, extend),
    priceIncrease: control(purchaseInputs.priceIncrease, priceIncrease),
    changePlan: control(purchaseInputs.changePlan, changePlan),
    resubscribe: control(purchaseInputs.resubscribe, resubscribe),
    addOn: control(purchaseInputs.addOn, addOn),
    topUp: control(purchaseInputs.topUp, topUp),
    completePending: control(purchaseInputs.completePending, completePending),
    cancelPending: control(purchaseInputs.cancelPending, cancelPending),
    refund: control(purchaseInputs.refund, refund),
    restoreCopy: control(purchaseInputs.restoreCopy, restoreCopy),
    reverseRefund: control(purchaseInputs.reverseRefund, reverseRefund),
    revoke: control(purchaseInputs.revoke, revoke),
    addSeats: control(purchaseInputs.addSeats, addSeats),
    refundSeats: control(purchaseInputs.refundSeats, refundSeats),
    requestConsumption: control(purchaseInputs.requestConsumption, requestConsumption),
    acknowledge: control(purchaseInputs.acknowledge, acknowledge),
    consume: control(purchaseInputs.consume, consume),
    forget: control(purchaseInputs.forget, forget),
    notify: control(purchaseInputs.notify, notify),

    async buy(input) {
      const order = parseInput(storeInputs.buy, input);
      const purchase = buy(context, order);
      return commit(purchase, order.pending ? [] : [purchasedNotification(purchase)]);
    },
    receipts(input) {
      const { account, handle, store } = parseInput(storeInputs.receipts, input);
      rejectUnless(account ?? handle, 'Give an account or a handle');
      const purchases = handle
        ? [find(handle)]
        : db.byAccount(account ?? '').filter(({ otherApp }) => !otherApp);
      return purchases
        .filter((purchase) => !store || purchase.store === store)
        .flatMap((purchase) => listedReceipts(context, purchase));
    },
    truth(input) {
      const { handle, account = handle && find(handle).account } = parseInput(storeInputs.truth, input);
      const states = expectedStatesOf(context, account ? db.byAccount(account) : db.all());
      return handle ? states.filter((state) => state.handle === handle) : states;
    },
    payments(input) {
      const { account } = parseInput(storeInputs.payments, input);
      return paymentsOf(account ? db.byAccount(account) : db.all());
    },
    eligibility: (input) => eligibility(context, parseInput(storeInputs.eligibility, input)),
    async testNotification(input) {
      const { store } = parseInput(storeInputs.testNotification, input);
      return sender.send(notifier.recordTest(store));
    },

    holdWebhooks() {
      sender.holding = true;
      return null;
    },
    heldWebhooks: () => sender.held(),
    releaseWebhooks: async (input) =>
      sender.release(parseInput(storeInputs.releaseWebhooks, input).discard ?? false),
    deliver: async (input) => sender.deliver(parseInput(storeInputs.deliver, input).eventId),
    dropNext(input) {
      sender.toDrop = parseInput(storeInputs.dropNext, input).count ?? 1;
      return null;
    },
    repeatLast: () => sender.repeatLast(),
    webhookLog: () => sender.log(),

    setFaults(input) {
      const given = Object.entries(parseInput(storeInputs.setFaults, input)).filter(
        ([, value]) => value !== undefined,
      );
      traffic.faults = { ...traffic.faults, ...Object.fromEntries(given) };
      return { ...traffic.faults };
    },
    calls: () => traffic.calls(),
    resetCalls() {
      traffic.reset();
      return null;
    },
  };
}
