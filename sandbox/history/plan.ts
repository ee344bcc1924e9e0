// A made-up year of an app that grows, as the controls to run on each day.
import type { Input, PurchaseControlName } from '../controls/inputs.ts';
import type { Product, StoreName } from '../model/purchase.ts';
import { DAY_MS } from '../model/queries.ts';
import { type Good, goodsIn, localPrice, MARKETS } from './goods.ts';
import { Random } from './random.ts';

/** Day 0 is a year ago, and this is today. */
export const LAST_DAY = 365;
const TRIAL_DAYS = 7;
const GRACE_DAYS = 16;

/** A story has at most one step a day. */
export interface Step {
  day: number;
  control: PurchaseControlName;
  options?: object;
}

/** One customer's purchase, and what becomes of it. */
export interface Story {
  day: number;
  purchase: Input<'buy'> & { account: string };
  steps: Step[];
}

export interface HistoryOptions {
  products: readonly Product[];
  stores: readonly StoreName[];
  customers: number;
  seed: number;
}

function cancellation(random: Random, start: number, due: number): Step[] {
  return [
    { day: random.between(start + 1, due - 1), control: 'cancel' },
    { day: due, control: 'expire' },
  ];
}

function refund(random: Random, store: StoreName, start: number, due: number): Step[] {
  const day = start + random.between(1, 4);
  // Google's refund ends the subscription by itself.
  const ending: Step[] = [
    { day: day + 1, control: 'cancel' },
    { day: due, control: 'expire' },
  ];
  return [{ day, control: 'refund' }, ...(store === 'apple' ? ending : [])];
}

/** Customers leave most often at first. */
const chanceOfLeaving = (payments: number): number => [0.35, 0.2, 0.12][payments] ?? 0.06;

function subscriptionSteps(
  random: Random,
  store: StoreName,
  day: number,
  periodDays: number,
  trial: boolean,
): Step[] {
  const steps: Step[] = [];
  let [start, due] = [day, day + (trial ? TRIAL_DAYS : periodDays)];
  for (let payments = trial ? 0 : 1; start < LAST_DAY; payments++) {
    if (payments === 1 && random.chance(0.06)) return [...steps, ...refund(random, store, start, due)];
    if (random.chance(chanceOfLeaving(payments))) return [...steps, ...cancellation(random, start, due)];
    start = due;
    if (periodDays > GRACE_DAYS && random.chance(0.07)) {
      steps.push({ day: due, control: 'failPayment', options: { graceMs: GRACE_DAYS * DAY_MS } });
      if (random.chance(0.4)) return [...steps, { day: due + GRACE_DAYS, control: 'expire' }];
      start = due + random.between(1, 6);
      steps.push({ day: start, control: 'recover' });
    } else steps.push({ day: due, control: 'renew' });
    due += periodDays;
  }
  return steps;
}

function storyOf(random: Random, good: Good, account: string, day: number): Story {
  const { store, productId, planId, periodDays } = good;
  const market = random.pick(MARKETS) ?? MARKETS[0];
  const { country, currency } = market;
  const purchase = { account, store, productId, country, currency, price: localPrice(good, market) };
  if (periodDays === undefined) {
    const refunded: Step = { day: day + random.between(1, 10), control: 'refund' };
    return { day, purchase, steps: random.chance(0.05) ? [refunded] : [] };
  }
  const trial = random.chance(0.6);
  return {
    day,
    purchase: { ...purchase, planId, trial, periodMs: periodDays * DAY_MS },
    steps: subscriptionSteps(random, store, day, periodDays, trial),
  };
}

/** Empty if the stores sell nothing of the catalog. */
export function planHistory({ products, stores, customers, seed }: HistoryOptions): Story[] {
  const goods = stores.flatMap((store) => goodsIn(products, store));
  return Array.from({ length: customers }, (_, index) => {
    const account = `customer-${seed}-${index + 1}`;
    const random = new Random(account);
    // The power makes customers arrive faster as the year goes on.
    const day = Math.floor(((index + random.fraction()) / customers) ** 0.65 * (LAST_DAY + 1));
    const good = random.pick(goods);
    const story = good && storyOf(random, good, account, day);
    return story ? [{ ...story, steps: story.steps.filter((step) => step.day <= LAST_DAY) }] : [];
  }).flat();
}
