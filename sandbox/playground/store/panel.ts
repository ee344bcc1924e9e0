import { recheck } from '../api.ts';
import { button, byId, element } from '../dom.ts';
import { dateOf, messageOf, STORE_NAMES, titleOf } from '../format.ts';
import { completeStep } from '../guide.ts';
import type { Timeline } from '../timeline/timeline.ts';
import { actionsOf, type Purchase, STATES } from './actions.ts';
import type { StoreSession } from './session.ts';

/** The store's controls. `refreshApp` is called after a change that no log line reports. */
export async function showStorePanel(
  session: StoreSession,
  timeline: Timeline,
  refreshApp: () => void,
): Promise<void> {
  const { controls } = session;
  const list = byId('purchases');
  const drop = byId<HTMLInputElement>('drop');
  const down = byId<HTMLInputElement>('down');
  let queue = Promise.resolve();
  let droppedOne = false;

  /** One at a time, so that quick presses reach the store in order. */
  function enqueue(title: string, task: () => Promise<unknown>): void {
    queue = queue.then(async () => {
      timeline.begin(title);
      await task().catch((error) => timeline.add({ stage: 'store', text: messageOf(error), tone: 'bad' }));
    });
  }

  function buttonsOf(purchase: Purchase): HTMLElement[] {
    const { productId, token, store } = purchase.receipt;
    const title = titleOf(productId);
    const actions = actionsOf(purchase).map((action) =>
      button(action.label, {}, () =>
        enqueue(`${action.label}: ${title}`, async () => {
          await session.perform(purchase, action);
          completeStep('change');
          if (!session.dropsWebhooks) return;
          droppedOne = true;
          refreshApp();
          const later =
            store === 'apple' && session.isDirect(store)
              ? 'it in Apple’s notification history'
              : 'the change later';
          const text = `Paidup was not notified. The sweeper would find ${later}. Re-check finds it now.`;
          void timeline.add({ stage: 'entitlement', text });
        }),
      ),
    );
    const recheckButton = button(
      'Re-check',
      { class: 'quiet', title: 'Make Paidup look up this purchase now' },
      () =>
        enqueue(`Re-check: ${title}`, async () => {
          void timeline.add({
            stage: 'api',
            text: 'Looks up the purchase at the store, as the sweeper does on a schedule.',
          });
          await recheck(token, productId);
          if (droppedOne) completeStep('drop');
        }),
    );
    return purchase.state === 'pending' || purchase.state === 'declined'
      ? actions
      : [...actions, recheckButton];
  }

  function cardOf(purchase: Purchase): HTMLElement {
    const { handle, productId, planId, store, expiresAt } = purchase.receipt;
    const { label, tone } = STATES[purchase.state];
    const paidTo =
      expiresAt && ['active', 'cancelled'].includes(purchase.state) && `paid to ${dateOf(expiresAt)}`;
    return element(
      'li',
      { id: handle, class: 'purchase' },
      element(
        'h4',
        {},
        element('span', {}, titleOf(productId)),
        element('span', { class: `badge ${tone}` }, label),
      ),
      element('p', {}, [purchase.buyer, STORE_NAMES[store], planId, paidTo].filter(Boolean).join(' · ')),
      element(
        'div',
        { class: 'actions', role: 'group', 'aria-label': titleOf(productId) },
        ...buttonsOf(purchase),
      ),
    );
  }

  session.onChange = (purchase) => {
    const card = cardOf(purchase);
    const old = document.getElementById(card.id);
    const pressed = old?.contains(document.activeElement) && document.activeElement?.textContent;
    list.querySelector('.empty')?.remove();
    if (old) old.replaceWith(card);
    else list.prepend(card);
    if (!pressed) return;
    // The pressed button has been replaced, and the keyboard would lose its place.
    const buttons = [...card.querySelectorAll('button')];
    (buttons.find(({ textContent }) => textContent === pressed) ?? buttons[0] ?? drop).focus();
  };

  drop.addEventListener('change', () => {
    session.dropsWebhooks = drop.checked;
  });
  down.addEventListener('change', () => {
    const isDown = down.checked;
    enqueue(isDown ? 'The store goes down' : 'The store is back', async () => {
      await controls.setFaults({ down: isDown });
      const exception = session.isDirect('apple')
        ? ' On the iPhone it still works, since Apple signs the receipt.'
        : '';
      const text = isDown
        ? `Fails every look-up from Paidup. Try to buy something.${exception}`
        : 'Responds to look-ups again.';
      void timeline.add({ stage: 'store', text, tone: isDown ? 'bad' : 'good' });
      if (isDown) return;
      refreshApp();
      completeStep('outage');
    });
  });
  byId('repeat').addEventListener('click', () =>
    enqueue('The last webhook is sent again', () => {
      void timeline.add({ stage: 'store', text: 'Sends its last webhook once more.' });
      return controls.repeatLast();
    }),
  );
  drop.checked = false;
  down.checked = (await controls.setFaults({})).down;
}
