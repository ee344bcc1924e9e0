import { tableAppliedEvents } from '../../shared/adapters/aws/dynamodb/applied-events.ts';
import { tableCustomers } from '../../shared/adapters/aws/dynamodb/customers.ts';
import { tableGuesses } from '../../shared/adapters/aws/dynamodb/guesses.ts';
import { tableIdentities } from '../../shared/adapters/aws/dynamodb/identities.ts';
import { tableLinks } from '../../shared/adapters/aws/dynamodb/links.ts';
import { tablePayments } from '../../shared/adapters/aws/dynamodb/payments.ts';
import { tablePurchases } from '../../shared/adapters/aws/dynamodb/purchases.ts';
import { sharding, tableSchedule } from '../../shared/adapters/aws/dynamodb/schedule.ts';
import { tableStoreActions } from '../../shared/adapters/aws/dynamodb/store-actions.ts';
import type { Table } from '../../shared/adapters/aws/dynamodb/table.ts';
import { tableWallets } from '../../shared/adapters/aws/dynamodb/wallets.ts';
import { type QueueName, VARIABLES } from '../../shared/adapters/aws/environment.ts';
import type { Secrets } from '../../shared/adapters/aws/secrets/secrets.ts';
import { encodeMessage } from '../../shared/adapters/aws/sqs/message.ts';
import { lazy } from '../../shared/adapters/lazy.ts';
import { connectStores } from '../../shared/adapters/stores.ts';
import type { Queue } from '../../shared/application/ports/queues.ts';
import type { Services } from '../../shared/application/ports/services.ts';
import { correlated } from '../../shared/application/ports/telemetry.ts';
import { rulesOf } from '../../shared/domain/catalog.ts';
import { type Host, variable } from './host.ts';
import { wireStoreApis } from './store-apis.ts';
import { tableOf } from './table.ts';

/** The services for one request or job. No store call runs past `deadline`, on the `performance.now()` clock. */
export type ServicesFor = (correlationId: string, deadline: number) => Services;

/** Connects the ports to their adapters, once for each function instance. */
export function wire(
  host: Host,
  secrets: Secrets,
  lookUpsPerSecond = Infinity,
  table: Table = tableOf(host),
): ServicesFor {
  const { config, now } = host;
  const dueAt = sharding(config.background.indexShards);
  const sqs = lazy(
    async () => new (await import('../../shared/adapters/aws/sqs/sqs.ts')).Sqs(host.aws('sqs')),
  );
  const queue = <Message extends object>(name: QueueName): Queue<Message> => ({
    async send(messages) {
      if (messages.length === 0) return;
      await (await sqs()).send(variable(host, VARIABLES.queue(name)), messages.map(encodeMessage));
    },
  });

  const shared: Omit<Services, 'correlationId' | 'stores' | 'telemetry'> = {
    config,
    rules: rulesOf(config),
    now,
    purchases: tablePurchases(table, dueAt, now),
    payments: tablePayments(table),
    customers: tableCustomers(table, now),
    identities: tableIdentities(table, now),
    links: tableLinks(table, dueAt, now),
    guesses: tableGuesses(table, now),
    wallets: tableWallets(table, dueAt, now),
    appliedEvents: tableAppliedEvents(table, now),
    schedule: tableSchedule(table, config.background.indexShards),
    storeActions: tableStoreActions(table),
    jobs: queue('events'),
    deliveries: queue('deliveries'),
  };
  const apisFor = wireStoreApis(host, secrets, lookUpsPerSecond);
  const app = config.apps.microsoft;
  const microsoftFor =
    app && lazy(async () => (await import('./microsoft.ts')).wireMicrosoft(app, host, secrets, table));

  return (correlationId, deadline) => {
    const telemetry = correlated(host.telemetry, correlationId);
    const microsoft =
      microsoftFor && (async () => (await microsoftFor())({ ...shared, deadline, telemetry }));
    const services = { ...shared, correlationId, telemetry, microsoft };
    return { ...services, stores: connectStores(apisFor(services, deadline), services) };
  };
}
