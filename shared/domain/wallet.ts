export type Amounts = Record<string, number>;

export type LedgerSource =
  | {
      type: 'purchase';
      purchaseId: string;
      version: number;
      store: string;
      productId?: string;
      status: string;
    }
  | {
      type: 'spend' | 'credit';
      id: string;
      /** The name of the admin key that asked for it. Absent for the main key. */
      adminKey?: string;
    };

export interface LedgerEntry {
  sequence: number;
  at: number;
  source: LedgerSource;
  sandbox: boolean;
  change: Amounts;
  /** After the change. They are the sandbox balances if `sandbox` is set. */
  balances: Amounts;
}

/** All that one purchase, spend or credit has done to a wallet so far. */
export interface Posting {
  key: string;
  /** The purchase's version, so that a slow writer can't bring back an older total. */
  version: number;
  sandbox: boolean;
  total: Amounts;
}

export interface Wallet {
  version: number;
  sequence: number;
  balances: Amounts;
  sandboxBalances: Amounts;
  /** The latest write, until its posting and ledger line are stored and its event is queued. */
  outbox?: { posting: Posting; entry?: LedgerEntry };
}

export const EMPTY_WALLET: Wallet = { version: 0, sequence: 0, balances: {}, sandboxBalances: {} };

/** Far enough below 2^53 that purchases on top of it still add up exactly. */
export const MAX_CREDITED_BALANCE: number = 10 ** 14;
/** A wallet is one table item. A caller that makes up currencies must not fill it, or purchases would fail. */
export const MAX_CURRENCIES = 100;

export function amountOf(amounts: Amounts, currency: string): number {
  return Object.hasOwn(amounts, currency) ? (amounts[currency] ?? 0) : 0;
}

function add(a: Amounts, b: Amounts, sign: 1 | -1): Amounts {
  const currencies = Object.keys({ ...a, ...b });
  return Object.fromEntries(currencies.map((name) => [name, amountOf(a, name) + sign * amountOf(b, name)]));
}

export function creditsFor(credits: Amounts, quantity: number): Amounts {
  return Object.fromEntries(
    Object.entries(credits).map(([name, each]) => [name, Math.round(each * quantity)]),
  );
}

export function balancesIn(wallet: Wallet, sandbox: boolean): Amounts {
  return sandbox ? wallet.sandboxBalances : wallet.balances;
}

/** Moves the balances by the difference between a posting and what was posted under its key before. */
export function post(
  wallet: Wallet,
  before: Posting | undefined,
  posting: Posting,
  source: LedgerSource,
  at: number,
): Wallet {
  const difference = Object.entries(add(posting.total, before?.total ?? {}, -1));
  const change = Object.fromEntries(difference.filter(([, amount]) => amount !== 0));
  const version = wallet.version + 1;
  if (Object.keys(change).length === 0) return { ...wallet, version, outbox: { posting } };

  const { sandbox } = posting;
  const balances = add(balancesIn(wallet, sandbox), change, 1);
  const sequence = wallet.sequence + 1;
  return {
    ...wallet,
    version,
    sequence,
    [sandbox ? 'sandboxBalances' : 'balances']: balances,
    outbox: { posting, entry: { sequence, at, source, sandbox, change, balances } },
  };
}
