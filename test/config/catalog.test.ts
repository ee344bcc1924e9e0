import { expect, test } from 'vitest';
import { parseConfig } from '../../shared/config/parse.ts';
import { DIRECT_APPS, PLANS, TEST_CONFIG } from '../support/config.ts';

const club = { id: 'club', type: 'subscription', androidPlans: [{ id: 'month' }] };
const lifetime = { id: 'lifetime', type: 'product' };
const appleOffers = [{ id: 'come_back' }];
const parse = (product, apps = DIRECT_APPS) => parseConfig({ ...TEST_CONFIG, apps, products: [product] });

test('a plan’s entitlements are written as a product’s are', () => {
  const androidPlans = [
    { id: 'month' },
    { id: 'year', entitlements: ['club', { key: 'archive', years: 5 }] },
  ];
  expect(parse({ ...club, androidPlans }).products[0].androidPlans).toEqual([
    { id: 'month' },
    { id: 'year', entitlements: [{ key: 'club' }, { key: 'archive', years: 5 }] },
  ]);
});

test('a subscription that Google doesn’t sell needs no base plan', () => {
  expect(parse({ id: 'ios', type: 'subscription', stores: ['apple'] }).products).toHaveLength(1);
});

test('a parsed config parses to itself, as a deployed stack’s has to', () => {
  const parsed = parseConfig({ ...TEST_CONFIG, ...PLANS });
  expect(parseConfig(JSON.parse(JSON.stringify(parsed)))).toEqual(parsed);
});

test.each([
  ['androidPlans must not be empty', { ...club, androidPlans: [] }],
  ['androidPlans[0] must be an object', { ...club, androidPlans: ['month'] }],
  ['androidPlans[1].id repeats "a"', { ...club, androidPlans: [{ id: 'a' }, { id: 'a' }] }],
  [
    'androidPlans[0].id must be a base plan’s id: up to 63 lower-case letters, digits and hyphens',
    { ...club, androidPlans: [{ id: 'club:Month' }] },
  ],
  ['androidPlans[0].credits is not a known key', { ...club, androidPlans: [{ id: 'a', credits: {} }] }],
  [
    'androidPlans[0].entitlements[1] repeats "k"',
    { ...club, androidPlans: [{ id: 'a', entitlements: ['k', 'k'] }] },
  ],
  [
    'androidPlans[0].entitlements[0].productId is set by Paidup and can’t be configured',
    { ...club, androidPlans: [{ id: 'a', entitlements: [{ key: 'k', productId: 'x' }] }] },
  ],
  [
    'androidPlanId can’t be set beside "androidPlans": make it the first of them',
    { ...club, androidPlanId: 'a' },
  ],
  ['androidPlans is only for the type "subscription"', { ...club, type: 'product' }],
  ['androidPlans is for Google Play, which "stores" leaves out', { ...club, stores: ['apple'] }],
  [
    'androidPlanId is required for a listed subscription, because apps.google is set',
    { id: 'play', type: 'subscription', stores: ['google'] },
  ],
  ['group is only for the type "subscription"', { ...lifetime, group: 'membership' }],
  ['group must not be empty', { ...club, group: '' }],
  ['group must not start or end with a space or an invisible character', { ...club, group: 'membership ' }],
  ['stores must not be empty', { ...lifetime, stores: [] }],
  ['stores must be a list', { ...lifetime, stores: 'apple' }],
  ['stores[0] must be "apple" or "google" or "microsoft"', { ...lifetime, stores: ['ios'] }],
  ['stores[1] repeats "apple"', { ...lifetime, stores: ['apple', 'apple'] }],
  [
    'stores names "microsoft", but apps.microsoft is not set',
    { ...lifetime, stores: ['apple', 'microsoft'] },
  ],
  ['appleOffers must not be empty', { ...club, appleOffers: [] }],
  ['appleOffers[1].id repeats "come_back"', { ...club, appleOffers: [...appleOffers, ...appleOffers] }],
  [
    'appleOffers[0].id must be printable ASCII without spaces',
    { ...club, appleOffers: [{ id: 'a\u2063b' }] },
  ],
  ['appleOffers is only for the type "subscription"', { ...lifetime, appleOffers }],
  [
    'appleOffers is for the App Store, which "stores" leaves out',
    { ...club, appleOffers, stores: ['google'] },
  ],
  [
    'appleOffers needs apps.apple.direct, whose key signs the offers',
    { ...club, appleOffers },
    TEST_CONFIG.apps,
  ],
])('a product is rejected with: %s', (problem, product, apps = undefined) => {
  expect(() => parse(product, apps)).toThrow(
    expect.objectContaining({ message: `config: products[0].${problem}` }),
  );
});
