import type { Input, PurchaseControlName, StoreControlName } from './inputs.ts';
import type { Calls, Eligibility, ExpectedState, Faults, Payment, Receipt, Webhook } from './results.ts';

/** A handle, or any receipt of the purchase. */
export type PurchaseRef = string | { handle: string };

type Arguments<T> = Record<string, never> extends T ? [options?: T] : [options: T];

/** Each resolves to the purchase's newest receipt, once its webhooks have had their first attempt. */
export type PurchaseControls = {
  [Name in PurchaseControlName]: (
    purchase: PurchaseRef,
    ...options: Arguments<Input<Name>>
  ) => Promise<Receipt>;
};

export interface StoreResults {
  buy: Promise<Receipt>;
  receipts: Receipt[];
  truth: ExpectedState[];
  payments: Payment[];
  eligibility: Eligibility;
  testNotification: Promise<Webhook[]>;
  holdWebhooks: null;
  heldWebhooks: Webhook[];
  releaseWebhooks: Promise<Webhook[]>;
  deliver: Promise<Webhook>;
  dropNext: null;
  repeatLast: Promise<Webhook>;
  webhookLog: Webhook[];
  setFaults: Faults;
  calls: Calls;
  resetCalls: null;
}

export type StoreControls = {
  [Name in StoreControlName]: (...input: Arguments<Input<Name>>) => StoreResults[Name];
};

export type Controls = PurchaseControls & StoreControls;

/** The same controls over HTTP, where every one is asynchronous. */
export type RemoteControls = PurchaseControls & {
  [Name in StoreControlName]: (...input: Arguments<Input<Name>>) => Promise<Awaited<StoreResults[Name]>>;
};
