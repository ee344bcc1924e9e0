'use client';

export { type PurchaseHook, type RestoreHook, usePurchase, useRestore } from './actions.ts';
export { type BalancesHook, type Loading, type ProductsHook, useBalances, useProducts } from './loading.ts';
export { IAPProvider, type IAPProviderProps, type IAPStatus, useIAP, useIAPStatus } from './provider.ts';
export { useEntitlement, useEntitlements, useSubscriptions, useUser } from './state.ts';
