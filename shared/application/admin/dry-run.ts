import type { PurchaseRecord } from '../../domain/record.ts';
import type { Services } from '../ports/services.ts';

const skip = async (): Promise<void> => undefined;

/** Services that read the table and call the store, but write nothing, so that a dry run follows the real rules. */
export function dryRun(services: Services): Services {
  const { purchases, customers, wallets, telemetry } = services;
  const written = new Map<string, PurchaseRecord>();
  return {
    ...services,
    purchases: {
      ...purchases,
      get: async (id) => written.get(id) ?? purchases.get(id),
      put: async (record) => written.set(record.id, record).has(record.id),
      indexOrder: skip,
    },
    customers: {
      ...customers,
      putCopy: skip,
      emptyCopy: skip,
      deleteCopy: skip,
      addHistory: skip,
      purge: skip,
    },
    payments: { ...services.payments, save: skip },
    wallets: { ...wallets, put: async () => true, savePosting: skip, addEntry: skip },
    jobs: { send: skip },
    deliveries: { send: skip },
    telemetry: { ...telemetry, log: () => undefined, measure: () => undefined },
  };
}
