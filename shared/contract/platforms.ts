/** The stores whose receipts an app can submit, and which send notifications. */
export const PLATFORMS = ['apple', 'google'] as const;
export type Platform = (typeof PLATFORMS)[number];

/** Every store that sells. */
export const SELLERS = [...PLATFORMS, 'microsoft'] as const;
export type Seller = (typeof SELLERS)[number];
