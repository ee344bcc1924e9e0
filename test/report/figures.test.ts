import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { totalOf } from '../../shared/domain/report/rates.ts';
import { decimalsOf } from '../../shared/domain/revenue/money.ts';
import { histories, ONE_TIME, payment, refund, reportOf, TRIAL, UNKNOWN } from './rows.ts';

const march = (rows, options = {}) => reportOf(rows, '2026-03-01', '2026-03-31', options).figures;
const monthly = (rows) => reportOf(rows, '2026-01-01', '2026-04-30', { interval: 'month' }).series;

test('with no rows, counts are zero and rates are unknown', () => {
  expect(march([])).toMatchObject({
    activeSubscriptions: 0,
    churn: { rate: null },
    trialConversion: { rate: null },
  });
  expect(march([]).revenue).toEqual({});
});

test('a user tries, pays twice, and is refunded the second payment in the month after it', () => {
  const second = payment('a', '2026-03-04', { until: '2026-04-02' });
  const series = monthly([
    payment('a', '2026-01-28', TRIAL),
    payment('a', '2026-02-04'),
    second,
    refund(second, '2026-04-02'),
  ]);
  const brief = series.map((each) => [
    each.activeTrials,
    each.activeSubscriptions,
    each.mrr,
    each.revenue,
    each.refunds,
  ]);
  expect(brief).toEqual([
    [1, 0, {}, {}, {}],
    [0, 1, { USD: 9.99 }, { USD: 9.99 }, {}],
    [0, 1, { USD: 9.99 }, { USD: 9.99 }, {}],
    [0, 0, {}, { USD: -9.99 }, { USD: 9.99 }],
  ]);
  expect(series.map(({ churn }) => churn.rate)).toEqual([null, null, 0, 1]);
  expect(series[0].trialConversion).toEqual({ rate: 1, started: 1, converted: 1, pending: 0 });
});

describe('active subscriptions', () => {
  test('the last millisecond of the range decides', () => {
    const active = (start, until) => march([payment('a', start, { until })]).activeSubscriptions;
    expect(active('2026-03-01', '2026-04-01')).toBe(1);
    expect(active('2026-03-01', '2026-03-31T23:59:59.999Z')).toBe(0);
    expect(active('2026-03-31T23:59:59.999Z', '2026-05-01')).toBe(1);
    expect(active('2026-04-01', '2026-05-01')).toBe(0);
  });

  test.each(['2026-06-15', '2030-01-01'])(
    'a range that ends on %s is judged now, before tonight’s renewal',
    (to) => {
      const { figures, series } = reportOf([payment('a', '2026-05-15T20:00Z')], '2026-06-14', to, {
        interval: 'day',
      });
      expect(figures).toMatchObject({
        asOf: '2026-06-15T12:00:00.000Z',
        activeSubscriptions: 1,
        churn: { expired: 0 },
      });
      expect(series.map(({ from }) => from)).toEqual(['2026-06-14', '2026-06-15']);
    },
  );

  test('a period that ends before it starts is void', () => {
    const figures = march([payment('a', '2026-03-10', { until: '2026-02-09' })]);
    expect(figures).toMatchObject({ activeSubscriptions: 0, churn: { activeAtStart: 0, expired: 0 } });
  });
});

describe('money', () => {
  test.each(
    Object.entries({
      P1D: 360,
      P3D: 120,
      P7D: 48,
      P1W: 48,
      P2W: 24,
      P4W: 12,
      P1M: 12,
      P2M: 6,
      P3M: 4,
      P6M: 2,
      P1Y: 1,
    }),
  )('$12 for %s is an MRR of $%d', (period, USD) => {
    expect(march([payment('a', '2026-03-31T12:00Z', { period, amount: 1200 })]).mrr).toEqual({ USD });
  });

  test('MRR is rounded once: twelve years at $49.99 are $49.99 a month, and not 12 × $4.17', () => {
    const rows = Array.from({ length: 12 }, (_, n) =>
      payment(`p${n}`, '2026-03-01', { period: 'P1Y', amount: 4999 }),
    );
    expect(march(rows).mrr).toEqual({ USD: 49.99 });
  });

  test('a prorated payment is revenue at what was paid, and MRR at what a period costs', () => {
    const figures = march([
      payment('a', '2026-03-10', { amount: 250, recurringAmount: 999, offer: 'proration' }),
    ]);
    expect([figures.revenue, figures.mrr]).toEqual([{ USD: 2.5 }, { USD: 9.99 }]);
  });

  test('one-time purchases are revenue only, in each currency’s own precision', () => {
    const buy = (amount, currency, n) => payment(`p${n}`, '2026-03-10', { ...ONE_TIME, amount, currency });
    const figures = march([buy(10, 'USD', 1), buy(20, 'USD', 2), buy(160, 'JPY', 3), buy(1250, 'KWD', 4)]);
    expect([figures.revenue, figures.mrr]).toEqual([{ JPY: 160, KWD: 1.25, USD: 0.3 }, {}]);
    expect(figures).toMatchObject({ activeSubscriptions: 0, payments: 4 });
  });

  test('unknown and estimated prices are counted, and an unknown one is not a zero', () => {
    const unknown = payment('a', '2026-03-10', UNKNOWN);
    const figures = march([
      unknown,
      refund(unknown, '2026-03-11'),
      payment('b', '2026-03-10', { priceSource: 'plan', currency: 'EUR' }),
      payment('c', '2026-03-30', { ...TRIAL, ...UNKNOWN }),
    ]);
    expect([figures.revenue, figures.refunds, figures.mrr]).toEqual([{ EUR: 9.99 }, {}, { EUR: 9.99 }]);
    expect(figures.unknownPrice).toEqual({ payments: 1, refunds: 1, activeSubscriptions: 1 });
    expect(figures.estimatedPrice).toEqual({ payments: 1, refunds: 0, activeSubscriptions: 1 });
  });

  test('rates give one total, and name the currencies that it leaves out', () => {
    const figures = { mrr: { EUR: 8, KRW: 900 }, revenue: { USD: 1, EUR: 8, JPY: 100, BRL: 5 }, refunds: {} };
    expect(totalOf(figures, { base: 'USD', rates: { EUR: 0.8, JPY: 150 } })).toEqual({
      currency: 'USD',
      mrr: 10,
      revenue: 11.67,
      refunds: 0,
      missingRates: ['BRL', 'KRW'],
    });
  });
});

describe('churn', () => {
  const stays = [payment('stays', '2026-02-10'), payment('stays', '2026-03-10')];

  test('of four subscribers, one stays, one leaves, one recovers and one changes product', () => {
    const rows = [
      ...stays,
      payment('leaves', '2026-02-10'),
      payment('recovers', '2026-02-10'),
      payment('recovers', '2026-03-20'),
      payment('changes', '2026-02-10'),
      payment('changes', '2026-03-10', { productId: 'max' }),
      payment('tries', '2026-02-27', TRIAL),
    ];
    expect(march(rows).churn).toEqual({ rate: 0.5, activeAtStart: 4, expired: 3, resubscribed: 1 });
  });

  test('a return makes it negative', () => {
    expect(march([...stays, payment('b', '2025-10-01'), payment('b', '2026-03-15')]).churn.rate).toBe(-1);
  });
});

test('a trial converts by the payment that follows it, even after billing retry, but not by a later return', () => {
  const rows = [
    payment('pays', '2026-03-01', TRIAL),
    payment('pays', '2026-03-08'),
    payment('retried', '2026-03-01', TRIAL),
    payment('retried', '2026-05-07'),
    payment('returns', '2026-03-01', TRIAL),
    payment('returns', '2026-05-08'),
    payment('running', '2026-06-12', TRIAL),
  ];
  const { trialConversion } = reportOf(rows, '2026-03-01', '2026-06-15').figures;
  expect(trialConversion).toEqual({ rate: 0.5, started: 4, converted: 2, pending: 1 });
});

test('weeks start on Monday, and the range cuts the first and the last', () => {
  const { series } = reportOf([], '2026-03-01', '2026-03-10', { interval: 'week' });
  expect(series.map(({ from, to }) => `${from} ${to}`)).toEqual([
    '2026-03-01 2026-03-01',
    '2026-03-02 2026-03-08',
    '2026-03-09 2026-03-10',
  ]);
});

test('filters pick rows, and test purchases count only when asked for', () => {
  const rows = [
    payment('a', '2026-03-10', { amount: 100 }),
    payment('b', '2026-03-11', { amount: 200, store: 'google', country: 'DE' }),
    payment('c', '2026-03-12', { amount: 400, productId: 'max', country: null }),
    payment('d', '2026-03-01', { amount: 800, sandbox: true, country: 'FR' }),
  ];
  const filters = [
    {},
    { store: 'google' },
    { productId: 'max' },
    { country: 'US' },
    { sandbox: 'only' },
    { sandbox: 'include' },
  ];
  expect(filters.map((filter) => march(rows, { filter }).revenue.USD)).toEqual([7, 2, 4, 1, 8, 15]);
  expect(reportOf(rows, '2026-01-01', '2026-01-01', { filter: { store: 'google' } }).choices).toEqual({
    stores: ['apple', 'google'],
    productIds: ['max', 'pro'],
    countries: ['DE', 'US'],
    firstDate: '2026-03-10',
    sandboxRows: 1,
  });
});

test('retention starts at the first full price, and is out of the whole cohort', () => {
  const months = (id, day, ...numbers) => numbers.map((month) => payment(id, `2026-0${month}-${day}`));
  const [refunded, partly] = [payment('refunded', '2026-04-05'), payment('returns', '2026-05-20')];
  const rows = [
    payment('loyal', '2026-02-05', { offer: 'intro', amount: 99 }),
    ...months('loyal', '05', 3, 4, 5, 6),
    ...months('refunded', '05', 3),
    refunded,
    refund(refunded, '2026-04-06'),
    ...months('returns', '20', 3),
    partly,
    refund(partly, '2026-05-21', 100),
    ...months('changes', '05', 3),
    payment('changes', '2026-04-05', { productId: 'max', period: 'P1Y' }),
  ];
  expect(reportOf(rows, '2026-01-01', '2026-06-15').cohorts).toEqual([
    {
      month: '2026-03',
      period: 'P1M',
      size: 4,
      renewals: [
        { paid: 2, rate: 0.5, complete: true },
        { paid: 1, rate: 0.25, complete: true },
        { paid: 1, rate: 0.25, complete: false },
      ],
    },
    { month: '2026-04', period: 'P1Y', size: 1, renewals: [] },
  ]);
});

describe('for any history', () => {
  const [from, to] = ['2025-11-12', '2026-06-15'];
  const check = (predicate) =>
    fc.assert(fc.property(histories(), fc.constantFrom('day', 'week', 'month'), predicate), {
      seed: 7,
      numRuns: 40,
    });

  test('each point of a series is the report for its own dates, and counts the periods that cover it', () => {
    check((rows, interval) => {
      const { series } = reportOf(rows, from, to, { interval });
      for (const point of series.filter((_, index) => interval !== 'day' || index % 9 === 0)) {
        expect(point).toEqual(reportOf(rows.toReversed(), point.from, point.to).figures);
        const covering = rows.filter(
          (row) => !row.sandbox && row.time <= point.asOf && row.endsAt > point.asOf,
        );
        expect(point.activeSubscriptions).toBe(covering.filter(({ trial }) => !trial).length);
        expect(point.activeTrials).toBe(covering.filter(({ trial }) => trial).length);
      }
    });
  });

  test('the series’ revenue adds up to the rows’, to the minor unit', () => {
    check((rows, interval) => {
      const { series } = reportOf(rows, from, to, { interval, filter: { sandbox: 'include' } });
      const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);
      for (const code of ['USD', 'JPY', 'KWD']) {
        const points = series.map(({ revenue }) => Math.round((revenue[code] ?? 0) * 10 ** decimalsOf(code)));
        const amounts = rows
          .filter((row) => row.currency === code && row.time >= from)
          .map((row) => row.amount);
        expect(sum(points)).toBe(sum(amounts));
      }
    });
  });
});
