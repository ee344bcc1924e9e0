import { backfill } from '../../shared/application/admin/backfill.ts';
import { addCredits } from '../../shared/application/admin/credit.ts';
import { archivePage, customerView, PAGE_LENGTH } from '../../shared/application/admin/customer.ts';
import {
  type DeadLetterQueues,
  listDeadLetters,
  replayDeadLetters,
} from '../../shared/application/admin/dead-letters.ts';
import { AdminError } from '../../shared/application/admin/error.ts';
import { find } from '../../shared/application/admin/find.ts';
import { endGrant, grant } from '../../shared/application/admin/grants.ts';
import { importPurchase } from '../../shared/application/admin/import.ts';
import { importBalance } from '../../shared/application/admin/import-balance.ts';
import { importGrant } from '../../shared/application/admin/import-grant.ts';
import { unknownCustomer } from '../../shared/application/admin/known-customer.ts';
import { probeStores, testNotificationsOf } from '../../shared/application/admin/probe.ts';
import { move, recheckNow } from '../../shared/application/admin/purchases.ts';
import { spendCredits } from '../../shared/application/admin/spend.ts';
import { actAtStore, sendConsumption } from '../../shared/application/admin/store-actions.ts';
import { historyLine, ledgerLine } from '../../shared/application/admin/timeline.ts';
import { withWarnings } from '../../shared/application/admin/warnings.ts';
import { currentEntitlements } from '../../shared/application/customers/entitlements.ts';
import { eraseCustomer } from '../../shared/application/customers/erase.ts';
import { customerIdOf, linkOf } from '../../shared/application/customers/linked.ts';
import type { Services } from '../../shared/application/ports/services.ts';
import type { PageRequest } from '../../shared/application/ports/table.ts';
import { transactionsPage } from '../../shared/application/revenue/transactions.ts';
import type { AdminAction, AdminInput, AdminResponse } from '../../shared/contract/admin.ts';
import { type AdminKey, MAIN_KEY } from '../../shared/contract/admin-keys.ts';
import type { Cause } from '../../shared/domain/record.ts';

export interface Call {
  services: Services;
  cause: Cause;
  key: AdminKey;
  stage: string;
  deadLetterQueues(): Promise<DeadLetterQueues>;
  hasTime(): boolean;
}

type Actions = {
  [Action in AdminAction]: (input: AdminInput<Action>, call: Call) => Promise<AdminResponse<Action>>;
};

function pageOf({ limit, cursor }: { limit?: string; cursor?: string }): PageRequest {
  return { limit: Number(limit ?? PAGE_LENGTH), cursor };
}

/** An empty list may be empty because there is no such customer. */
async function listed<Page extends object>(
  services: Services,
  id: string,
  items: unknown[],
  page: Page,
): Promise<Page> {
  return items.length > 0 ? page : withWarnings(page, await unknownCustomer(services, id));
}

/** Lets a linked guest's id stand for their user. A spend or a credit is passed on by the guest's wallet instead. */
function forCustomer<Input extends { params: { id: string } }, Response>(
  action: (input: Input, call: Call) => Promise<Response>,
): (input: Input, call: Call) => Promise<Response> {
  return async (input, call) => {
    const id = await customerIdOf(call.services, input.params.id);
    return action({ ...input, params: { ...input.params, id } }, call);
  };
}

export const ACTIONS: Actions = {
  customer: forCustomer(({ params, query }, { services }) =>
    customerView(services, params.id, pageOf(query).limit),
  ),
  entitlements: forCustomer(async ({ params }, { services }) => ({
    entitlements: await currentEntitlements(services, params.id),
  })),
  history: forCustomer(async ({ params, query }, { services }) => {
    const { items, cursor } = await services.customers.history(params.id, pageOf(query));
    return listed(services, params.id, items, { history: items.map(historyLine), cursor });
  }),
  ledger: forCustomer(async ({ params, query }, { services }) => {
    const { items, cursor } = await services.wallets.ledger(params.id, pageOf(query));
    return listed(services, params.id, items, { ledger: items.map(ledgerLine), cursor });
  }),
  archive: forCustomer(async ({ params, query }, { services }) => {
    const page = await archivePage(services, params.id, pageOf(query));
    return listed(services, params.id, page.purchases, page);
  }),

  grant: forCustomer(({ params, body }, { services, cause }) => grant(services, params.id, body, cause)),
  endGrant: forCustomer(({ params }, { services, cause }) =>
    endGrant(services, params.id, params.grantId, cause),
  ),
  spend: ({ params, body }, { services, cause }) => spendCredits(services, params.id, body, cause),
  credit: ({ params, body }, { services, cause }) => addCredits(services, params.id, body, cause),
  async erase({ params }, { services, cause, hasTime }) {
    const link = await linkOf(services, params.id);
    // A server that tidies up after a link must not erase a paying user by accident.
    if (link) {
      const message = `This guest signed in as ${JSON.stringify(link.userId)}. Erasing that customer erases the guest too.`;
      throw new AdminError('GUEST_LINKED', message);
    }
    const unknown = await unknownCustomer(services, params.id);
    // An unknown id is erased too: queued work or an import could still bring it in.
    const purchases = await eraseCustomer(services, params.id, cause, hasTime);
    if (purchases !== undefined) return withWarnings({ erased: true as const, purchases }, unknown);
    throw new AdminError('ERASURE_UNFINISHED', 'Part of the customer is erased. Send the request again.');
  },

  find: ({ body }, { services }) => find(services, body),
  recheck: ({ body }, { services, cause }) => recheckNow(services, body, cause),
  move: ({ body }, { services, cause }) => move(services, body, body.to, cause),
  refund: ({ body }, { services, cause }) => actAtStore(services, { type: 'refund' }, body, cause),
  cancel: ({ body }, { services, cause }) => actAtStore(services, { type: 'cancel' }, body, cause),
  extend: ({ body: { days, ...body } }, { services, cause }) =>
    actAtStore(services, { type: 'extend', days }, body, cause),
  consumption: ({ body }, { services }) => sendConsumption(services, body),
  backfill: ({ body }, { services }) => backfill(services, body.since),
  import: ({ body }, { services }) => importPurchase(services, body),
  importGrant: ({ body }, { services }) => importGrant(services, body),
  importBalance: ({ body }, { services }) => importBalance(services, body),

  transactions: ({ query }, { services }) => transactionsPage(services, query.cursor, query.users === 'true'),

  deadLetters: async ({ query }, { deadLetterQueues }) =>
    listDeadLetters(await deadLetterQueues(), query.queue, pageOf(query).limit),
  // SQS stamps its messages with the real time.
  replay: async ({ body }, { deadLetterQueues, hasTime }) =>
    replayDeadLetters(await deadLetterQueues(), body, Date.now(), hasTime),

  async deployment(_input, { services: { config }, stage, key }) {
    // The console needs these two. The rest may hold what a limited key shouldn't see, such as a token in an endpoint's URL.
    const { apps, products } = config;
    return { stage, config: key.role === MAIN_KEY ? config : { apps, products }, key };
  },
  probe: (_input, { services }) => probeStores(services),
  testNotification: async ({ body }, { services }) => ({
    token: await testNotificationsOf(services).request(body.environment),
  }),
  testNotificationStatus: async ({ body }, { services }) =>
    testNotificationsOf(services).status(body.environment, body.token),
  event: async ({ params }, { services }) => ({
    processed: await services.appliedEvents.has(params.eventId),
  }),
};
