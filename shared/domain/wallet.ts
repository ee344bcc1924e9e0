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
  /** Of a link: the user's wallet before the guest's was added to it. */
  opening?: Totals;
}

export interface Wallet {
  version: number;
  sequence: number;
  balances: Amounts;
  sandboxBalances: Amounts;
  /** The latest write, until its posting and ledger line are stored and its event is queued. */
  outbox?: { posting: Posting; entry?: LedgerEntry; linked?: BalanceChange[] };
  /** A linked guest's wallet never changes again. */
  closed?: true;
  /** The guests whose balances are in it, while their postings are still being moved. */
  linking?: string[];
}

type Totals = Pick<Wallet, 'sequence' | 'balances' | 'sandboxBalances'>;

/** What `balance_changed` tells. A link has no ledger line of its own, since the guest's lines come with it. */
export type BalanceChange = Omit<LedgerEntry, 'source'> & {
  source: LedgerSource | { type: 'link'; guestId: string };
};

export const EMPTY_WALLET: Wallet = { version: 0, sequence: 0, balances: {}, sandboxBalances: {} };

/** Far enough below 2^53 that purchases on top of it still add up exactly. */
export const MAX_CREDITED_BALANCE: number = 10 ** 14;
/** A wallet is one table item. A caller that makes up currencies must not fill it, or purchases would fail. */
export const MAX_CURRENCIES = 100;

/** The id of an imported balance's credit is this and the currency. */
export const OPENING_BALANCE = 'opening-balance:';

export function amountOf(amounts: Amounts, currency: string): number {
  return Object.hasOwn(amounts, currency) ? (amounts[currency] ?? 0) : 0;
}

function add(a: Amounts, b: Amounts, sign: 1 | -1): Amounts {
  const currencies = Object.keys({ ...a, ...b });
  return Object.fromEntries(currencies.map((name) => [name, amountOf(a, name) + sign * amountOf(b, name)]));
}

function withoutZeros(amounts: Amounts): Amounts {
  return Object.fromEntries(Object.entries(amounts).filter(([, amount]) => amount !== 0));
}

export function creditsFor(credits: Amounts, quantity: number): Amounts {
  return Object.fromEntries(
    Object.entries(credits).map(([name, each]) => [name, Math.round(each * quantity)]),
  );
}

export function balancesIn(wallet: Totals, sandbox: boolean): Amounts {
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
  const change = withoutZeros(add(posting.total, before?.total ?? {}, -1));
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

export const linkPostingKey = (guestId: string): string => `link:${guestId}`;

/** Adds a guest's balances to a wallet, and keeps a sequence number free for each of the guest's ledger lines. */
export function mergeWallets(wallet: Wallet, guest: Wallet, guestId: string, at: number): Wallet {
  const { sequence, balances, sandboxBalances } = wallet;
  const merged: Totals = {
    sequence: sequence + guest.sequence,
    balances: add(balances, guest.balances, 1),
    sandboxBalances: add(sandboxBalances, guest.sandboxBalances, 1),
  };
  const linked = [false, true].flatMap((sandbox): BalanceChange[] => {
    const change = withoutZeros(balancesIn(guest, sandbox));
    if (Object.keys(change).length === 0) return [];
    const source = { type: 'link', guestId } as const;
    return [
      { sequence: merged.sequence, at, source, sandbox, change, balances: balancesIn(merged, sandbox) },
    ];
  });
  const opening = { sequence, balances, sandboxBalances };
  const posting = {
    key: linkPostingKey(guestId),
    version: 1,
    sandbox: false,
    total: guest.balances,
    opening,
  };
  const linking = [...(wallet.linking ?? []), guestId];
  return { ...merged, version: wallet.version + 1, linking, outbox: { posting, linked } };
}

/** A guest's ledger line as it stands in the user's ledger: after those that the user had. */
export function renumbered(entry: LedgerEntry, opening: Totals = EMPTY_WALLET): LedgerEntry {
  const balances = add(balancesIn(opening, entry.sandbox), entry.balances, 1);
  return { ...entry, sequence: opening.sequence + entry.sequence, balances };
}
