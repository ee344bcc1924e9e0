import { applePurchaseId } from '../../ids.ts';
import type { StoreRules } from '../store.ts';
import { applePayer } from './payer.ts';
import { renamePayments, transactionIn } from './payments.ts';
import { appleRevenue } from './revenue.ts';
import { type AppleState, mergeApple } from './state.ts';
import { appleSummary } from './summary.ts';

export const apple: StoreRules<AppleState> = {
  purchaseId: ({ environment, originalTransactionId }) => applePurchaseId(environment, originalTransactionId),
  merge: mergeApple,
  summary: appleSummary,
  managementUrl: () => 'https://apps.apple.com/account/subscriptions',
  payer: applePayer,
  transaction: transactionIn,
  renamePayments,
  revenue: appleRevenue,
};
