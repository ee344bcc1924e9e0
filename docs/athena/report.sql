-- The figures of `paidup report`, from the table in table.sql. It runs on Athena and on DuckDB.
-- The result has a row for each range and figure. An amount has a row for each currency, in whole units.
WITH
-- Edit these two. Each range is a first and a last day in UTC. Add ranges to get a series.
ranges (first_day, last_day) AS (
  VALUES (DATE '2030-01-01', DATE '2030-01-31'), (DATE '2030-02-01', DATE '2030-02-28')
),
settings (exported_at, include_sandbox) AS (
  VALUES (TIMESTAMP '2030-03-01 09:00:00.000', false)
),

-- A range has every moment from opens_at, and before closes_at. Nothing is known of the time after the export.
bounds AS (
  SELECT
    first_day,
    last_day,
    CAST(first_day AS timestamp) AS opens_at,
    CAST(last_day AS timestamp) + INTERVAL '1' DAY AS closes_at,
    exported_at
  FROM ranges CROSS JOIN settings
),
entries AS (
  SELECT
    transactions.*,
    CAST(replace(replace("time", 'T', ' '), 'Z', '') AS timestamp) AS starts_at,
    CAST(replace(replace(coalesce(endsat, "time"), 'T', ' '), 'Z', '') AS timestamp) AS ends_at,
    -- Add a filter here, such as: AND store = 'apple'
    (include_sandbox OR NOT sandbox) AS counted
  FROM transactions CROSS JOIN settings
),
periods AS (
  SELECT
    *,
    CAST(nullif(regexp_extract("period", '^P([1-9][0-9]{0,3})[DWMY]$', 1), '') AS integer) AS period_count,
    substr("period", -1) AS period_unit
  FROM entries
  WHERE "type" = 'payment' AND kind = 'subscription' AND ends_at >= starts_at
),

-- Each product is a subscription of its own. A month counts as 30 days or 4 weeks.
paid_periods AS (
  SELECT
    *,
    lag(ends_at) OVER (PARTITION BY purchaseid, productid ORDER BY starts_at) AS previous_end,
    lead(starts_at) OVER (PARTITION BY purchaseid, productid ORDER BY starts_at) AS next_start,
    CAST(recurringamount AS double) / period_count * CASE
      WHEN period_unit = 'Y' THEN 1e0 / 12
      WHEN period_unit = 'M' THEN 1
      WHEN period_unit = 'W' THEN 4
      WHEN period_count % 7 = 0 THEN 28
      ELSE 30
    END AS monthly_amount
  FROM periods
  WHERE NOT trial AND ends_at > starts_at
),
paid_in_range AS (
  SELECT
    paid_periods.*,
    first_day,
    last_day,
    starts_at < opens_at AND ends_at >= opens_at AS active_at_start,
    ends_at >= closes_at OR ends_at > exported_at AS active,
    next_start IS NULL OR next_start > ends_at AS not_renewed,
    starts_at >= opens_at AND starts_at > previous_end AS resubscribed
  FROM paid_periods CROSS JOIN bounds
  WHERE counted AND starts_at < closes_at AND starts_at <= exported_at AND ends_at >= opens_at
),

-- A trial converts if the next period is paid, within the 60 days of billing retry.
conversions AS (
  SELECT
    *,
    coalesce(
      NOT lead(trial) OVER (PARTITION BY purchaseid ORDER BY starts_at, ends_at)
        AND lead(starts_at) OVER (PARTITION BY purchaseid ORDER BY starts_at, ends_at) <= ends_at + INTERVAL '60' DAY,
      false
    ) AS converted
  FROM periods
),
trials_in_range AS (
  SELECT
    first_day,
    last_day,
    converted,
    starts_at >= opens_at AS started,
    ends_at >= closes_at OR ends_at > exported_at AS active,
    ends_at > exported_at AS running_still
  FROM conversions CROSS JOIN bounds
  WHERE counted AND trial AND starts_at < closes_at AND starts_at <= exported_at AND ends_at >= opens_at
),
money_in_range AS (
  SELECT entries.*, first_day, last_day
  FROM entries CROSS JOIN bounds
  WHERE counted AND NOT trial AND starts_at >= opens_at AND starts_at < closes_at
),

-- The left joins give a range with no transactions its zeros.
subscription_counts AS (
  SELECT
    first_day,
    last_day,
    count(*) FILTER (WHERE active) AS active,
    count(*) FILTER (WHERE active AND monthly_amount IS NULL) AS unpriced,
    count(*) FILTER (WHERE active_at_start) AS active_at_start,
    count(*) FILTER (WHERE NOT active AND not_renewed) - count(*) FILTER (WHERE resubscribed) AS churned
  FROM ranges LEFT JOIN paid_in_range USING (first_day, last_day)
  GROUP BY first_day, last_day
),
trial_counts AS (
  SELECT
    first_day,
    last_day,
    count(*) FILTER (WHERE active) AS active,
    count(*) FILTER (WHERE started) AS started,
    count(*) FILTER (WHERE started AND converted) AS converted,
    count(*) FILTER (WHERE started AND NOT converted AND running_still) AS pending
  FROM ranges LEFT JOIN trials_in_range USING (first_day, last_day)
  GROUP BY first_day, last_day
),
payment_counts AS (
  SELECT first_day, last_day, count(*) FILTER (WHERE "type" = 'payment' AND amount IS NULL) AS unpriced
  FROM ranges LEFT JOIN money_in_range USING (first_day, last_day)
  GROUP BY first_day, last_day
),

figures (first_day, last_day, figure, currency, result) AS (
  -- The inner round removes the error of floating point, so that half a cent always rounds up.
  SELECT first_day, last_day, 'mrr', currency, round(round(sum(monthly_amount), 4)) / power(10, decimals)
  FROM paid_in_range WHERE active AND monthly_amount > 0 GROUP BY first_day, last_day, currency, decimals
  UNION ALL
  SELECT first_day, last_day, 'revenue', currency, sum(amount) / power(10, decimals)
  FROM money_in_range WHERE amount IS NOT NULL GROUP BY first_day, last_day, currency, decimals
  UNION ALL
  SELECT first_day, last_day, 'refunds', currency, -sum(amount) / power(10, decimals)
  FROM money_in_range WHERE amount IS NOT NULL AND "type" = 'refund' GROUP BY first_day, last_day, currency, decimals
  UNION ALL
  SELECT first_day, last_day, 'activeSubscriptions', NULL, active FROM subscription_counts
  UNION ALL
  SELECT first_day, last_day, 'activeTrials', NULL, active FROM trial_counts
  UNION ALL
  SELECT first_day, last_day, 'churn.rate', NULL, CAST(churned AS double) / nullif(active_at_start, 0)
  FROM subscription_counts
  UNION ALL
  SELECT first_day, last_day, 'trialConversion.rate', NULL, CAST(converted AS double) / nullif(started, 0)
  FROM trial_counts
  UNION ALL
  SELECT first_day, last_day, 'trialConversion.pending', NULL, pending FROM trial_counts
  UNION ALL
  SELECT first_day, last_day, 'unknownPrice.payments', NULL, unpriced FROM payment_counts
  UNION ALL
  SELECT first_day, last_day, 'unknownPrice.activeSubscriptions', NULL, unpriced FROM subscription_counts
)
SELECT * FROM figures ORDER BY first_day, last_day, figure, currency;
