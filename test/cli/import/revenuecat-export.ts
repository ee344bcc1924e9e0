// RevenueCat's scheduled data export, written from its documentation.
import { createHash } from 'node:crypto';
import { stringify } from 'csv-stringify/sync';

export const anonymous = (seed) => `$RCAnonymousID:${createHash('md5').update(seed).digest('hex')}`;
export const time = (at) => (at ? new Date(at).toISOString().slice(0, 19).replace('T', ' ') : '');

const DEFAULTS = {
  rc_original_app_user_id: 'ann',
  rc_last_seen_app_user_id_alias: 'ann',
  country: 'US',
  product_identifier: 'premium_monthly',
  product_duration: 'P1M',
  start_time: '2023-01-01 08:27:06',
  end_time: '2023-02-01 08:27:06',
  grace_period_end_time: '',
  effective_end_time: '',
  store: 'app_store',
  is_auto_renewable: 'true',
  is_trial_period: 'false',
  is_in_intro_offer_period: 'false',
  is_sandbox: 'false',
  price_in_usd: '',
  purchase_price_in_usd: '',
  store_transaction_id: '2000000123456789',
  original_store_transaction_id: '2000000123456789',
  refunded_at: '',
  purchased_currency: 'USD',
  price_in_purchased_currency: '4.99',
  purchase_price_in_purchased_currency: '4.99',
  entitlement_identifiers: '["premium"]',
  ownership_type: 'PURCHASED',
  custom_subscriber_attributes: '{"note": {"value": "one, \\"two\\"", "updated_at_ms": 1672549200}}',
  platform: 'iOS',
  updated_at: '2023-01-01 08:27:10',
};

export function exportOf(rows, { without = [], delimiter = ',' } = {}) {
  const columns = Object.keys(DEFAULTS).filter((name) => !without.includes(name));
  return stringify(
    rows.map((row) => ({ ...DEFAULTS, ...row })),
    { header: true, columns, delimiter },
  );
}

/** A customer who was anonymous at first. With no `user` they still are. */
export const idsOf = (seed, user = undefined) => ({
  rc_original_app_user_id: anonymous(seed),
  rc_last_seen_app_user_id_alias: user ?? anonymous(seed),
});

/** A row for each payment that the sandbox store took for a purchase. `receipt` is its newest. */
export function rowsOf(world, receipt, ids) {
  const { store, handle, account, type, planId } = receipt;
  const payments = world.store.payments({ account }).filter((payment) => payment.handle === handle);
  return payments.map(({ id, productId, at, currency, amount, refunded }, index) => {
    const end = time(payments[index + 1]?.at ?? receipt.expiresAt);
    return {
      ...ids,
      store: store === 'apple' ? 'app_store' : 'play_store',
      product_identifier: planId ? `${productId}:${planId}` : productId,
      product_duration: type === 'subscription' ? 'P1M' : '',
      is_auto_renewable: String(type === 'subscription'),
      is_trial_period: String(amount === 0),
      start_time: time(at),
      end_time: end,
      effective_end_time: refunded ? time(world.now()) : end,
      refunded_at: refunded ? time(world.now()) : '',
      updated_at: time(world.now()),
      store_transaction_id: id,
      original_store_transaction_id: payments[0].id,
      purchased_currency: currency,
      purchase_price_in_purchased_currency: amount / 100,
      price_in_purchased_currency: (amount - refunded) / 100,
      entitlement_identifiers: type === 'consumable' ? '' : '["premium"]',
    };
  });
}

export const promotional = (ids, end, more = {}) => ({
  ...ids,
  store: 'promotional',
  product_identifier: 'rc_promo_premium_monthly',
  store_transaction_id: createHash('md5').update(JSON.stringify(ids)).digest('hex'),
  original_store_transaction_id: '',
  is_auto_renewable: 'false',
  end_time: time(end),
  ...more,
});
