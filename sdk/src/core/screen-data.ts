import { assertConfig } from '../config/rules.ts';
import type { Balances, Product } from '../types.ts';
import type { Context } from './context.ts';
import { userChangedError } from './sessions.ts';

/** The products and balances, which are fetched only for an app that shows them. */
export interface ScreenData {
  getProducts(): Promise<Product[]>;
  getBalances(): Promise<Balances>;
  /** Fetches again whatever the app has asked for before, and is listening to. */
  reload(): void;
}

export function createScreenData(context: Context): ScreenData {
  const { state, sessions, events, log } = context;
  /** The sequence numbers of each field's last request, and of the one that the state shows. */
  const requested = { products: 0, balances: 0 };
  const shown = { ...requested };

  async function load<Value>(field: 'products' | 'balances', fetch: () => Promise<Value>): Promise<Value> {
    const sequence = ++requested[field];
    const value = await fetch();
    if (sequence > shown[field]) {
      shown[field] = sequence;
      state.set({ [field]: value });
    }
    return value;
  }

  const getProducts = (): Promise<Product[]> =>
    load('products', async () => {
      const store = await context.store();
      return store ? context.catalog.withPrices(store) : [];
    });

  const getBalances = (): Promise<Balances> =>
    load('balances', async () => {
      const session = await sessions.identify();
      assertConfig(session.backend.getBalances, 'the backend has no balances endpoint');
      await context.linkGuests();
      const balances = await session.backend.getBalances();
      if (session !== (await sessions.identify())) throw userChangedError();
      return balances;
    });

  function reloadField(field: 'products' | 'balances', fetch: () => Promise<unknown>): void {
    if (requested[field] && (events.has('state-changed') || events.has(`${field}-changed`)))
      fetch().catch((error) => log('warn', `Could not refresh the ${field}.`, error));
  }

  return {
    getProducts,
    getBalances,
    reload() {
      reloadField('products', getProducts);
      reloadField('balances', getBalances);
    },
  };
}
