import type { Cursor, DirectStore } from '../../application/ports/stores.ts';
import type { AppleEnvironment } from '../../domain/ids.ts';
import type { AppleState } from '../../domain/stores/apple/state.ts';
import type { Notification } from '../received.ts';

export interface AppleSubscription {
  /** The newest period and the renewal info. */
  state: AppleState;
  /** The first and newest transaction id of each other subscription of the same Apple Account. */
  otherChains: { firstId: string; lastId: string }[];
}

/** The App Store Server API, however it is reached. Undefined means that Apple has no such purchase in this app. */
export interface AppleApi {
  /** That one period, which says nothing about today. */
  transaction(id: string, environment?: AppleEnvironment): Promise<AppleState | undefined>;
  subscription(originalId: string, environment: AppleEnvironment): Promise<AppleSubscription | undefined>;
}

export interface HistoryQuery extends Cursor {
  environment: AppleEnvironment;
  onlyFailures: boolean;
}

/** The calls that Attesto doesn't offer. One that Apple turns down throws `StoreRefusedError`. */
export interface AppleDirectApi extends AppleApi {
  /** The transactions of the order on a buyer's receipt. */
  order(orderId: string): Promise<AppleState[]>;
  /** Each transaction of a subscription, as a state of its own. */
  transactionsOf(subscription: AppleState): Promise<AppleState[]>;
  /** Undefined while Apple keeps production closed, before the app's first release. */
  notifications(
    query: HistoryQuery,
  ): Promise<{ notifications: Notification[]; nextPage?: string } | undefined>;
  extend(state: AppleState, days: number, requestId: string): Promise<void>;
  sendConsumption(transactionId: string, environment: AppleEnvironment, data: object): Promise<void>;
  testNotifications: NonNullable<DirectStore['testNotifications']>;
}
