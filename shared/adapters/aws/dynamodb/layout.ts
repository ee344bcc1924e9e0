/** The version of the format in which items are written. */
export const ITEM_FORMAT = 1;

export const TABLE_LAYOUT = {
  partitionKey: 'pk',
  sortKey: 'sk',
  ttlAttribute: 'ttl',
  /** Sparse, and keys only: it holds just the items that have a time at which they are due. */
  dueIndex: { name: 'due', partitionKey: 'dueShard', sortKey: 'dueAt' },
} as const;

export interface Key {
  pk: string;
  sk: string;
}

// Text from outside always ends a key, after a fixed prefix, so it can't pass for another kind of item.
export const PURCHASE_PREFIX = 'purchase#';
export const CUSTOMER_PREFIX = 'customer#';

export const purchaseKey = (id: string): Key => ({ pk: PURCHASE_PREFIX + id, sk: 'purchase' });
export const customerKey = (userId: string, sk: string): Key => ({ pk: CUSTOMER_PREFIX + userId, sk });
/** An item that is alone in its partition. */
export const soleKey = (kind: string, id: string): Key => ({ pk: `${kind}#${id}`, sk: kind });

/** Numbers in sort keys compare as text. */
export const padded = (value: number): string => String(value).padStart(15, '0');

export const ledgerKey = (userId: string, sequence: number): Key =>
  customerKey(userId, `ledger#${padded(sequence)}`);

export const LINK = 'link';
export const linkKey = (guestId: string): Key => customerKey(guestId, LINK);
