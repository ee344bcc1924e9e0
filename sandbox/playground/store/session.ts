import type { Receipt, RemoteControls } from '../../client.ts';
import type { StoreName } from '../protocol.ts';
import { eventName } from '../timeline/event-name.ts';
import type { Timeline } from '../timeline/timeline.ts';
import { type Action, type Purchase, paidState } from './actions.ts';

/** More than any one change sends. */
const ALL_WEBHOOKS = 10;

/** The sandbox store as one visit sees it. Each change to its purchases is added to the timeline. */
export interface StoreSession {
  controls: RemoteControls;
  /** Newest first. */
  purchases: Purchase[];
  dropsWebhooks: boolean;
  isDirect(store: StoreName): boolean;
  /** Called after a purchase is added or changed. */
  onChange(purchase: Purchase): void;
  sell(buyer: string, description: string, run: () => Promise<Receipt>): Promise<Receipt>;
  perform(purchase: Purchase, action: Action): Promise<void>;
}

export function createStoreSession(
  controls: RemoteControls,
  timeline: Timeline,
  direct: StoreName[],
): StoreSession {
  async function runControl(description: string, run: () => Promise<Receipt>): Promise<Receipt> {
    void timeline.add({ stage: 'store', text: description });
    if (!session.dropsWebhooks) return run();
    // Drops only this change's webhooks, so that closing the page leaves the stack working.
    const earlier = new Set((await controls.webhookLog()).map(({ eventId }) => eventId));
    await controls.dropNext({ count: ALL_WEBHOOKS });
    const receipt = await run().finally(() => controls.dropNext({ count: 0 }));
    const lost = (await controls.webhookLog()).filter(({ eventId }) => !earlier.has(eventId));
    for (const { connection, event, platformEvent } of lost) {
      const name = connection === 'direct' ? platformEvent : event;
      void timeline.add({ stage: 'webhook', text: `${eventName(name)} is lost on the way.`, tone: 'bad' });
    }
    return receipt;
  }

  const session: StoreSession = {
    controls,
    purchases: [],
    dropsWebhooks: false,
    isDirect: (store) => direct.includes(store),
    onChange: () => {},
    async sell(buyer, description, run) {
      const receipt = await runControl(description, run);
      const purchase: Purchase = { receipt, buyer, state: receipt.pending ? 'pending' : paidState(receipt) };
      const others = session.purchases.filter((other) => other.receipt.handle !== receipt.handle);
      session.purchases = [purchase, ...others];
      session.onChange(purchase);
      return receipt;
    },
    async perform(purchase, { description, to, run }) {
      purchase.receipt = await runControl(description, () => run(controls, purchase.receipt));
      purchase.state = to === 'paid' ? paidState(purchase.receipt) : to;
      session.onChange(purchase);
    },
  };
  return session;
}
