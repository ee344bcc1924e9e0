// The parts that the responses to verify and restore have in common.

import type { Rejection, RejectionCode } from '../../contract/responses.ts';
import { isGuest } from '../../domain/guest.ts';
import type { PurchaseRecord } from '../../domain/record.ts';
import { isLive } from '../../domain/summary.ts';
import type { Services } from '../ports/services.ts';
import type { Receipt } from '../ports/stores.ts';

const REJECTIONS: Record<RejectionCode, { message: string; permanent: boolean }> = {
  TRANSACTION_NOT_FOUND: { message: 'The store has no such purchase for this app.', permanent: true },
  PRODUCT_MISMATCH: { message: 'The store names another product for this purchase.', permanent: true },
  RECEIPT_REVOKED: {
    message: 'This purchase was refunded, revoked or cancelled before payment.',
    permanent: true,
  },
  SANDBOX_NOT_ALLOWED: { message: 'Test purchases are not accepted for this user.', permanent: true },
  OWNED_BY_ANOTHER_USER: { message: 'This purchase belongs to another account.', permanent: false },
  PROOF_REQUIRED: {
    message: 'A guest must send the signed transaction as "jws", or sign in.',
    permanent: false,
  },
  PURCHASE_PENDING: { message: 'This purchase has not been paid yet.', permanent: false },
};

export function rejectionOf(error: RejectionCode, record?: PurchaseRecord): Rejection {
  const rejection = { valid: false, error, ...REJECTIONS[error] } as const;
  // Only a consumable is archived while it is paid for.
  const consumable = record?.archived === true && isLive(record.snapshot.status);
  // The guest who got it may be gone since a reinstall, and then nobody else would finish it.
  const delivered = error === 'OWNED_BY_ANOTHER_USER' && consumable && isGuest(record.owner?.userId ?? '');
  return delivered ? { ...rejection, permanent: true, consume: true } : rejection;
}

/** Tells the device how to finish an accepted receipt. Its own list of products may not have this one. */
export function consumeFlag(
  { stores, rules }: Services,
  { platform, productId }: Receipt,
): { consume?: true } {
  const product = rules.catalog.get(productId);
  const boughtRepeatedly = product?.duration || product?.type === 'consumable';
  return stores[platform].deviceConsumes && boughtRepeatedly ? { consume: true } : {};
}
