/** The one Apple Account that every window of this example shares. */
export const ACCOUNT = { store: 'apple', account: 'expo-example' };

export interface Receipt {
  handle: string;
  token: string;
  originalTransactionId: string;
  jws: string;
  productId: string;
  type: 'subscription' | 'product' | 'consumable';
  uuid?: string;
  purchasedAt: number;
  acknowledged: boolean;
  refunded: boolean;
}

/** Calls a control of the local stack's sandbox store, through `serve.mjs`. */
export async function control<Result = Receipt>(name: string, input: object): Promise<Result> {
  const response = await fetch(`/sandbox/${name}`, {
    method: 'POST',
    headers: { 'Content-Type': 'application/json' },
    body: JSON.stringify(input),
  });
  const body = await response.json();
  if (!response.ok) throw new Error(body.message);
  return body;
}

export const listReceipts = (): Promise<Receipt[]> => control('receipts', ACCOUNT);

/** The newest transaction of the account's subscription. */
export const findSubscription = async (): Promise<Receipt | undefined> =>
  (await listReceipts()).filter(({ type }) => type === 'subscription').pop();
