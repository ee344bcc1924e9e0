import { DAY } from '../../shared/domain/time.ts';

// A case arranges a state and returns the action to interrupt. An action resolves to its HTTP responses.

const sending =
  ({ world }, events) =>
  async () => {
    const responses = [];
    for (const event of events) {
      responses.push(await world.webhook(event));
      await world.drain();
    }
    return responses;
  };

function event(name, productId, storeAction, { only = undefined, before = undefined, ...options } = {}) {
  return {
    name,
    only,
    async arrange(harness) {
      const receipt = await harness.buyAs(harness.payer, productId, options);
      await before?.(harness.sandboxStore, receipt);
      return sending(
        harness,
        (await harness.withWebhooksLost(() => storeAction(harness.sandboxStore, receipt, harness))).events,
      );
    },
  };
}

const PLAN = 'basic_monthly';
const refund = (sandboxStore, receipt) => sandboxStore.refund(receipt);
const failPayment = (sandboxStore, receipt) => sandboxStore.failPayment(receipt);
const expire = (sandboxStore, receipt) => sandboxStore.expire(receipt);

export const REQUESTS = [
  ...[PLAN, 'coins_100'].map((productId) => ({
    name: `a first verify of ${productId}`,
    async arrange({ buy, payer, withWebhooksLost }) {
      const receipt = await withWebhooksLost(() => buy(productId));
      return async () => [await payer.tryVerify(receipt)];
    },
  })),
  {
    name: 'a transfer',
    async arrange({ buyAs, payer, other }) {
      const receipt = await buyAs(payer, PLAN);
      return async () => [await other.tryVerify(receipt, { signed: true })];
    },
  },
  {
    name: 'a spend',
    only: 'apple',
    async arrange({ world, buyAs, payer }) {
      await buyAs(payer, 'coins_100');
      const spend = { id: 'sword', currency: 'coins', amount: 60 };
      return async () => [await world.admin('POST', `/customers/${payer.id}/spend`, spend)];
    },
  },
  ...[PLAN, 'coins_100'].map((productId) => ({
    name: `a link of a guest with ${productId}`,
    only: 'apple',
    async arrange({ world, buyAs, payer }) {
      const guest = await world.guest();
      await buyAs(guest, productId);
      return async () => [await payer.tryLink(guest)];
    },
  })),
];

export const EVENTS = [
  ...[PLAN, 'coins_100'].map((productId) => ({
    name: `a purchase of ${productId}`,
    arrange: async (harness) =>
      sending(
        harness,
        (await harness.withWebhooksLost(() => harness.buyAs(harness.payer, productId))).events,
      ),
  })),
  event('a renewal', PLAN, (sandboxStore, receipt) => sandboxStore.renew(receipt)),
  event('a cancellation', PLAN, (sandboxStore, receipt) => sandboxStore.cancel(receipt)),
  event('a failed payment', PLAN, failPayment),
  event('a recovery', PLAN, (sandboxStore, receipt) => sandboxStore.recover(receipt), {
    before: failPayment,
  }),
  event('an expiry', PLAN, expire),
  event('an upgrade', PLAN, (sandboxStore, receipt) =>
    sandboxStore.changePlan(receipt, { productId: 'premium_monthly' }),
  ),
  event(
    'another payer’s purchase in the chain',
    PLAN,
    async (sandboxStore, receipt, { world, other }) => {
      world.advance(DAY);
      await sandboxStore.resubscribe(receipt, { uuid: await other.uuid() });
    },
    { before: expire },
  ),
  event('a subscription’s refund', PLAN, refund),
  event('a consumable’s refund', 'coins_100', refund),
  event('a reversed refund', 'coins_100', (sandboxStore, receipt) => sandboxStore.reverseRefund(receipt), {
    only: 'apple',
    before: refund,
  }),
  event(
    'a partial refund',
    'coins_100',
    (sandboxStore, receipt) => sandboxStore.refund(receipt, { quantity: 1 }),
    {
      only: 'google',
      quantity: 3,
    },
  ),
  event(
    'a completed payment',
    'remove_ads',
    (sandboxStore, receipt) => sandboxStore.completePending(receipt),
    {
      only: 'google',
      pending: true,
    },
  ),
];

export const BACKGROUND = [
  {
    name: 'a sweep that finds a lost refund',
    async arrange({ world, sandboxStore, buyAs, payer, withWebhooksLost }) {
      const receipt = await buyAs(payer, 'remove_ads');
      await withWebhooksLost(() => sandboxStore.refund(receipt));
      world.advance(DAY);
      return () =>
        world.sweep().then(
          () => [],
          () => [{ status: 500 }],
        );
    },
  },
  {
    name: 'a restore of a chain that Paidup has no record of',
    only: 'google',
    async arrange({ sandboxStore, buy, payer, withWebhooksLost }) {
      const receipt = await withWebhooksLost(async () =>
        sandboxStore.changePlan(await buy(PLAN), { productId: 'premium_monthly' }),
      );
      return async () => [await payer.tryRestore([receipt])];
    },
  },
];
