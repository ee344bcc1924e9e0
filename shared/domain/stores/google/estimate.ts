// Google numbers a subscription's orders, so the newest shows that each earlier one was paid. Where an order
// can't be read, as through Attesto, its dates are estimated from the orders around it.

import { firstOrderId } from '../../ids.ts';
import type { Payment, PaymentFacts } from '../../revenue/payment.ts';
import { lengthOf, nearestPeriod, type Period, periodOfAtLeast } from '../../revenue/period.ts';

/** Twenty years of weekly renewals. */
const MAX_RENEWALS = 1040;
/** A period can be this much longer than its standard length and still have begun when the one before it ended. */
const SLACK = 1.15;

/** The first order is number 0, and `<order>..0` is number 1. */
const numberOf = (orderId: string): number => Number(/\.\.(\d+)$/.exec(orderId)?.[1] ?? -1) + 1;

/** The ids of every order up to the newest, oldest first, for each first order among `ids`. */
export function orderSeriesOf(ids: string[]): string[][] {
  const renewals = new Map<string, number>();
  for (const id of ids)
    renewals.set(firstOrderId(id), Math.max(renewals.get(firstOrderId(id)) ?? 0, numberOf(id)));
  return [...renewals].map(([first, count]) => [
    first,
    ...Array.from({ length: Math.min(count, MAX_RENEWALS) }, (_, index) => `${first}..${index}`),
  ]);
}

/** A payment that some source has dated, and the undated ones just before it. */
interface Run {
  unseen: Payment[];
  payment: Payment;
  facts: PaymentFacts;
  /** When the period before the run ended. */
  from: number;
  until: number;
}

function runsOf(series: Payment[]): Run[] {
  const runs: Run[] = [];
  let unseen: Payment[] = [];
  let from: number | undefined;
  for (const payment of series) {
    const facts = payment.order ?? payment.imported ?? payment.first;
    if (facts?.expiresAt === undefined || facts.unpaid) {
      unseen.push(payment);
      continue;
    }
    from ??=
      payment.first?.subscribedAt ?? series.find(({ first }) => first)?.first?.subscribedAt ?? facts.paidAt;
    runs.push({ unseen, payment, facts, from: from ?? facts.observedAt, until: facts.expiresAt });
    unseen = [];
    // Not the latest end that was seen, which a grace period puts off.
    from = facts.expiresAt;
  }
  return runs;
}

/** A lapse makes a run look longer than its periods, and a trial shorter. What was left when it was seen is no longer. */
function periodOf(runs: Run[], { planId, productId }: PaymentFacts): Period {
  const alike = runs.filter(
    ({ facts }) => !facts.offer && facts.planId === planId && facts.productId === productId,
  );
  const shortest = Math.min(...alike.map(({ from, until, unseen }) => (until - from) / (unseen.length + 1)));
  const left = alike.map(({ payment: { first }, until }) => until - (first?.observedAt ?? until));
  const length = Math.max(Number.isFinite(shortest) ? shortest : 0, ...left);
  const [first] = runs;
  const mayHoldTrial =
    first && alike.includes(first) && first.unseen.length > 0 && first.facts.beganWithOffer;
  return mayHoldTrial ? periodOfAtLeast(length) : nearestPeriod(length);
}

function estimateRun({ unseen, payment, facts, from, until }: Run, runs: Run[]): Payment[] {
  const period = facts.offer ? nearestPeriod((until - from) / (unseen.length + 1)) : periodOf(runs, facts);
  const followsOn = unseen.length === 0 && until - from <= lengthOf(period) * SLACK;
  const latest = Math.min(facts.observedAt, until - lengthOf(period));
  const paidAt = facts.paidAt ?? (followsOn ? Math.min(from, facts.observedAt) : Math.max(from, latest));
  const step = (paidAt - from) / unseen.length;
  const { observedAt, productId, planId, sandbox, country, planPrice, beganWithOffer } =
    payment.first ?? facts;
  const plan = { observedAt, productId, planId, sandbox, country, subscription: true } as const;
  const earlier = unseen.map((each, index): Payment => {
    const dates = {
      paidAt: Math.round(from + step * index),
      expiresAt: Math.round(from + step * (index + 1)),
    };
    // An offer covers the first order at least, and what it cost is not known.
    const discounted = facts.offer !== undefined || (beganWithOffer && numberOf(each.id) === 0);
    return { ...each, estimated: { ...plan, ...dates, planPrice: discounted ? undefined : planPrice } };
  });
  const estimated = {
    ...plan,
    paidAt: Math.round(paidAt),
    period: facts.paidAt === undefined ? period : undefined,
  };
  return [...earlier, { ...payment, estimated }];
}

export function estimateOrders(payments: Payment[]): Payment[] {
  const byId = new Map(payments.map((payment) => [payment.id, payment]));
  for (const ids of orderSeriesOf([...byId.keys()])) {
    const runs = runsOf(ids.map((id) => byId.get(id) ?? { id }));
    for (const payment of runs.flatMap((run) => estimateRun(run, runs))) byId.set(payment.id, payment);
  }
  return [...byId.values()];
}
