import { greatest, least, newest, type Observed, union } from '../../merge.ts';
import type { Money } from '../../revenue/money.ts';
import type { Status } from '../../summary.ts';

export interface LineItem {
  productId: string;
  /** The base plan. Absent from what version 0.1.0 stored, until the next look-up. */
  planId?: string;
  /** Absent on the plan that a deferred change will switch to. */
  expiresAt?: number;
  autoRenew: boolean;
  prepaid?: true;
  deferredProductId?: string;
  offerId?: string;
  offerPhase?: 'trial' | 'intro' | 'proration' | 'base';
  /** Its newest paid order. */
  orderId?: string;
  /** For one period, before offers and tax. */
  price?: Money;
  priceChange?: 'outstanding' | 'confirmed';
}

export interface Cancellation {
  by: 'user' | 'system' | 'developer' | 'replacement';
  at?: number;
  surveyReason?: string;
}

/** What Google's subscription and product resources have in common. */
interface Resource extends Observed {
  status: Status;
  purchasedAt?: number;
  orderId?: string;
  account?: string;
  acknowledged?: boolean;
  test?: true;
  country?: string;
}

export interface SubscriptionResource extends Resource {
  lineItems: LineItem[];
  cancellation?: Cancellation;
}

export interface ProductResource extends Resource {
  productId: string;
  quantity: number;
  consumed?: boolean;
}

/** The products that were bought on one token beside its `product`. */
export interface Bundle extends Observed {
  items: (Pick<ProductResource, 'productId' | 'quantity' | 'consumed'> & { unrefunded?: number })[];
}

/** One purchase token. An observation has the same shape, holding only what was seen. */
export interface GoogleState {
  store: 'google';
  token: string;
  subscription?: SubscriptionResource;
  product?: ProductResource;
  bundle?: Bundle;
  /** This is one item of a bundle. Its state and owner follow the record of the token itself. */
  bundledProductId?: string;
  /** Google has accepted Paidup's acknowledgement, which an earlier look-up doesn't show. */
  acknowledged?: true;
  /** The lowest quantity seen after partial refunds. */
  unrefunded?: number;
  /** Orders refunded in full. Google never takes a refund back. */
  voidedOrders?: string[];
  /** Ids of the purchases that this one replaces or resumes. */
  predecessors?: string[];
  /** Id of the paid purchase that took this one's place. */
  replacedBy?: string;
}

const KEPT_PREDECESSORS = 5;
const KEPT_VOIDS = 100;

function mergeIds(a: string[] | undefined, b: string[] | undefined, keep: number): string[] | undefined {
  return a || b ? union(a ?? [], b ?? [], keep) : undefined;
}

export function mergeGoogle(a: GoogleState, b: GoogleState): GoogleState {
  return {
    store: 'google',
    token: a.token,
    subscription: newest(a.subscription, b.subscription),
    product: newest(a.product, b.product),
    bundle: newest(a.bundle, b.bundle),
    bundledProductId: a.bundledProductId,
    acknowledged: a.acknowledged ?? b.acknowledged,
    unrefunded: least(a.unrefunded, b.unrefunded),
    voidedOrders: mergeIds(a.voidedOrders, b.voidedOrders, KEPT_VOIDS),
    predecessors: mergeIds(a.predecessors, b.predecessors, KEPT_PREDECESSORS),
    replacedBy: greatest(a.replacedBy, b.replacedBy),
  };
}

export function resourceOf(state: GoogleState): SubscriptionResource | ProductResource | undefined {
  return state.subscription ?? state.product;
}

export function bundleItemsOf({ token, product, bundle, voidedOrders }: GoogleState): GoogleState[] {
  if (!product || !bundle) return [];
  return bundle.items.map(({ unrefunded, ...item }) => ({
    store: 'google',
    token,
    bundledProductId: item.productId,
    product: { ...product, ...item, account: undefined, acknowledged: undefined },
    unrefunded,
    voidedOrders,
  }));
}
