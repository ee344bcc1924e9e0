// The worker reads prices and missed payments from the store, so that no request and no access waits for them.

import { priceOf } from '../../domain/revenue/money.ts';
import type { Payment } from '../../domain/revenue/payment.ts';
import { publish } from '../customers/publish.ts';
import { StoreUnavailableError } from '../ports/errors.ts';
import type { Job, WaitingEvent } from '../ports/queues.ts';
import type { Services } from '../ports/services.ts';
import { directStoreOf, type FoundPayments } from '../ports/stores.ts';
import { MAX_LAG_ATTEMPTS } from '../purchases/apply-notification.ts';
import { savePayments } from './payments.ts';

type PaymentsJob = Extract<Job, { type: 'payments' }>;

/** Gives the known payments together with the new ones. */
async function lookUp(services: Services, purchaseId: string): Promise<FoundPayments> {
  const state = (await services.purchases.get(purchaseId))?.state;
  const store = state && directStoreOf(services.stores, state);
  if (!store) return { payments: [] };
  const known = await services.payments.of(purchaseId);
  const { payments, lagging } = await store.lookUpPayments(state, known);
  await savePayments(services, purchaseId, payments);
  return { payments: [...payments, ...known], lagging };
}

function priced({ event, paymentId }: WaitingEvent, payments: Payment[]): WaitingEvent['event'] {
  const order = payments.find(({ id, order }) => id === paymentId && order)?.order;
  const { purchase } = event.data;
  if (!order?.price || !purchase) return event;
  const paid = { price: priceOf(order.price), trial: order.offer === 'trial' };
  return { ...event, data: { ...event.data, purchase: { ...purchase, ...paid } } };
}

async function publishWaiting(services: Services, job: PaymentsJob, payments: Payment[]): Promise<void> {
  for (const waiting of job.events ?? []) {
    if (await services.identities.erasedSince(waiting.event.data.userId, job.queuedAt)) continue;
    await publish(services, [priced(waiting, payments)]);
  }
}

/** Events wait for one try only. They then go out with the price that is known, and the look-up goes on alone. */
export async function runPaymentsJob(services: Services, job: PaymentsJob, attempt: number): Promise<void> {
  const { payments, lagging } = await lookUp(services, job.purchaseId).catch((error): FoundPayments => {
    if (!(job.events && error instanceof StoreUnavailableError)) throw error;
    return { payments: [], lagging: true };
  });
  await publishWaiting(services, job, payments);
  if (!lagging) return;
  if (job.events) return services.jobs.send([{ ...job, events: undefined }]);
  if (attempt < MAX_LAG_ATTEMPTS) throw new StoreUnavailableError('The store does not show the order yet');
  services.telemetry.log('warn', 'An order could not be found', { purchaseId: job.purchaseId });
}
