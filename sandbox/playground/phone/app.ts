import { createIAP, type IAP, type Product, type PurchaseResult } from '../../../sdk/src/index.ts';
import { createMemoryStorage } from '../../../sdk/src/testing/index.ts';
import { addRadioButtons, byId } from '../dom.ts';
import { messageOf, PHONE_NAMES } from '../format.ts';
import { completeStep } from '../guide.ts';
import { ACCOUNTS, type Account, type StoreName, type Visit } from '../protocol.ts';
import type { StoreSession } from '../store/session.ts';
import type { Step, Timeline } from '../timeline/timeline.ts';
import { sandboxNativeStore } from './native-store.ts';
import { showAccess, showBalances, showMessage, showProducts } from './screen.ts';

type Outcome = { message: string; description?: string; tone?: Step['tone'] };

const OUTCOMES: Record<PurchaseResult['status'], Outcome> = {
  success: { message: 'Thank you!' },
  cancelled: { message: '', description: 'The sheet was closed. Nothing is charged or sent.' },
  pending: {
    message: 'Waiting for your payment.',
    description: 'Unlocks nothing until the store approves the payment.',
  },
  verification_failed: {
    message: 'Paid. We are still confirming it.',
    description: 'Keeps the receipt in its queue, unfinished, and will try again.',
    tone: 'bad',
  },
  failed: { message: 'The purchase failed.', tone: 'bad' },
};

/** Runs the app on the phone, with the real SDK. Returns the function that refreshes it. */
export async function startApp(
  visit: Visit,
  session: StoreSession,
  timeline: Timeline,
): Promise<() => Promise<void>> {
  const storages = { apple: createMemoryStorage(), google: createMemoryStorage() };
  const currencies = visit.products.flatMap(({ credits = {} }) => Object.keys(credits));
  const noCredits = Object.fromEntries(currencies.map((currency) => [currency, 0]));
  const log = (text: string, tone?: Step['tone']): void => void timeline.add({ stage: 'app', text, tone });
  let account: Account = 'Alice';
  let iap: IAP | undefined;

  function showError(error: unknown): void {
    showMessage('That did not work.');
    log(messageOf(error), 'bad');
  }

  function onFinish(): void {
    log('Finishes the purchase, now that it is verified.');
    showMessage(OUTCOMES.success.message);
    completeStep('buy');
  }

  async function refresh(): Promise<void> {
    const [client, user] = [iap, account];
    try {
      await client?.refresh();
      const response = await client?.getBalances();
      if (client === iap && user === account) showBalances({ ...noCredits, ...response?.balances });
    } catch (error) {
      if (client === iap && user === account) showError(error);
    }
  }

  async function buy({ id: productId, title }: Product): Promise<void> {
    showMessage('');
    timeline.begin(`${account} buys ${title}`);
    log(`Calls \`purchase()\` for \`${productId}\`.`);
    const result = await iap?.purchase({ productId }).catch(showError);
    if (!result) return;
    const outcome = OUTCOMES[result.status];
    const description = outcome.description ?? ('error' in result ? result.error.message : undefined);
    showMessage(result.status === 'failed' ? result.error.message : outcome.message);
    if (description) log(description, outcome.tone);
  }

  async function restore(): Promise<void> {
    timeline.begin(`${account} restores purchases`);
    log('Submits every receipt of the phone’s store account.');
    const result = await iap?.restorePurchases().catch(showError);
    if (!result) return;
    const unlocked = result.entitlements.length > 0;
    showMessage(unlocked ? 'Your purchases are restored.' : 'Nothing to restore for this account.');
    if (result.restored === 0) log('There are no receipts, so nothing is sent.');
    else if (!unlocked) log('Nothing is unlocked: the purchases have ended, or belong to another account.');
    if (account === 'Bob') completeStep('restore');
  }

  async function showAccount(): Promise<void> {
    showMessage('');
    showAccess(iap?.getEntitlements() ?? []);
    showBalances(noCredits);
    await refresh();
    showProducts((await iap?.getProducts()) ?? [], buy);
  }

  async function launch(platform: StoreName): Promise<void> {
    void iap?.destroy();
    byId('phone').dataset.platform = platform;
    iap = createIAP({
      backend: {
        baseUrl: location.origin,
        getAuthHeaders: () => ({ Authorization: `Bearer ${visit.tokens[account]}` }),
        retries: 0,
      },
      native: sandboxNativeStore(platform, { visit, session, signedIn: () => account, onFinish }),
      storage: { type: 'custom', adapter: storages[platform] },
    });
    iap.on('entitlements-changed', ({ entitlements }) => {
      showAccess(entitlements);
      showMessage('');
      log(
        `Receives \`entitlements-changed\`, and shows ${entitlements.map(({ key }) => key).join(', ') || 'the free plan'}.`,
      );
    });
    iap.on('purchase-pending-resolved', ({ status }) =>
      showMessage(status === 'purchased' ? 'Your payment went through.' : 'Your payment was cancelled.'),
    );
    const launched = iap;
    await launched.initialize();
    if (launched === iap) await showAccount();
  }

  addRadioButtons(byId('account'), ACCOUNTS, String, (chosen) => {
    account = chosen;
    timeline.begin(`${account} signs in`);
    log('Hides the other account’s cache, and fetches this account’s entitlements.');
    return showAccount().catch(showError);
  });
  addRadioButtons(
    byId('platform'),
    visit.stores,
    (store) => PHONE_NAMES[store],
    (platform) => {
      timeline.begin(`${account} switches to the ${PHONE_NAMES[platform]}`);
      log('Starts. Entitlements follow the user, whichever store sold them.');
      return launch(platform).catch(showError);
    },
  );
  byId('restore').addEventListener('click', restore);
  await launch(visit.stores[0] ?? 'apple');
  return refresh;
}
