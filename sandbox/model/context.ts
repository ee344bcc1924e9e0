import type { OfferKey } from '../apple/offer-key.ts';
import type { Database } from './database.ts';
import type { Product } from './purchase.ts';

/** The app, its catalog, the purchases and the clock, which every part of the sandbox store is given. */
export interface Context {
  bundleId: string;
  /** Set when Apple's production notifications carry it. */
  appAppleId?: number;
  packageName: string;
  products: Map<string, Product>;
  db: Database;
  offerKey: OfferKey;
  now(): number;
  signJws(payload: object): string;
}

/** Stops the clock for one change, so that its dates agree. */
export function atOneInstant(context: Context): Context {
  const now = context.now();
  return { ...context, now: () => now };
}
