-- Periods of so many months are counted from the year 0. A horizon is the difference of two counts.
CREATE OR REPLACE MACRO store.ordinal(day, months) AS (12 * year(day) + month(day) - 1) // months;

CREATE OR REPLACE MACRO store.horizon(period, day, months) AS
    (store.ordinal(period, months) - store.ordinal(day, months))::INTEGER;

CREATE OR REPLACE MACRO store.period_at(day, horizon, months) AS
    (DATE '0000-01-01' + to_months(((store.ordinal(day, months) + horizon) * months)::INTEGER))::DATE;

CREATE OR REPLACE VIEW observations AS
SELECT series AS series, period AS period, value AS value, known_from AS known_from,
       known_until AS known_until
FROM (
    SELECT *, lead(known_from) OVER (PARTITION BY series, period ORDER BY known_from) AS known_until
    FROM store.revisions
)
WHERE value IS NOT NULL;

CREATE OR REPLACE MACRO as_of(date) AS TABLE
SELECT series AS series, period AS period, value AS value
FROM observations
WHERE known_from <= date::DATE AND (known_until IS NULL OR known_until > date::DATE);

CREATE OR REPLACE VIEW series AS
SELECT s.series AS series, s.frequency AS frequency, s.dating <> 'revised' AS real_time,
       r.first_period AS first_period, r.last_period AS last_period,
       coalesce(v.vintages, 0) AS vintages, coalesce(v.newest, r.newest) AS last_published
FROM store.series s
LEFT JOIN (
    SELECT series, min(period) AS first_period, max(period) AS last_period,
           max(known_from) AS newest
    FROM store.revisions GROUP BY series
) r USING (series)
LEFT JOIN (
    SELECT series, count(*) AS vintages, max(known_from) AS newest
    FROM store.vintages GROUP BY series
) v USING (series);

CREATE OR REPLACE VIEW survey_forecasts AS
SELECT survey AS survey, variable AS variable, origin AS origin, forecaster AS forecaster,
       target_period AS target_period, horizon AS horizon, value AS value, known_from AS known_from
FROM store.survey_points;

CREATE OR REPLACE VIEW survey_histograms AS
SELECT survey AS survey, variable AS variable, origin AS origin, forecaster AS forecaster,
       target_period AS target_period, bin_low AS bin_low, bin_high AS bin_high,
       probability AS probability, weight AS weight, known_from AS known_from
FROM store.survey_bins;

CREATE OR REPLACE VIEW survey_uncertainty AS
WITH widths AS (
    SELECT *,
           CASE WHEN isinf(bin_low) THEN lead(bin_high - bin_low) OVER answer
                WHEN isinf(bin_high) THEN lag(bin_high - bin_low) OVER answer
                ELSE bin_high - bin_low END AS width
    FROM store.survey_bins
    WHERE forecaster IS NOT NULL
    WINDOW answer AS (
        PARTITION BY survey, variable, origin, target_period, forecaster ORDER BY bin_low
    )
), bins AS (
    SELECT *, CASE WHEN isinf(bin_low) THEN bin_high - width / 2 ELSE bin_low + width / 2 END AS mid
    FROM widths
), answers AS (
    SELECT survey, variable, origin, target_period, max(weight) AS weight,
           sum(probability * mid) / sum(probability) AS first,
           sum(probability * (mid * mid + width * width / 12)) / sum(probability) AS second
    FROM bins
    GROUP BY survey, variable, origin, target_period, forecaster
    HAVING sum(probability) > 0
)
SELECT survey AS survey, variable AS variable, origin AS origin, target_period AS target_period,
       sum(weight * first) / sum(weight) AS mean,
       sum(weight * (second - first * first)) / sum(weight) AS average_variance,
       greatest(sum(weight * first * first) / sum(weight)
                - pow(sum(weight * first) / sum(weight), 2), 0) AS disagreement,
       count(*) AS respondents
FROM answers
GROUP BY survey, variable, origin, target_period;

CREATE OR REPLACE VIEW targets AS
SELECT target AS target, label AS label, unit AS unit, series AS series, transform AS transform,
       outturn AS release, rounds[-1] AS newest_origin, economy AS economy, role AS role,
       frequency AS frequency
FROM store.targets
ORDER BY position, target;

CREATE OR REPLACE VIEW store.retired_targets AS SELECT target AS target FROM store.targets WHERE retired;

CREATE OR REPLACE VIEW store.withdrawn_runs AS
SELECT run_id AS run_id FROM store.runs WHERE status = 'withdrawn';

CREATE OR REPLACE VIEW store.target_calendars AS
SELECT target AS target, origin AS origin, as_of AS as_of FROM store.targets JOIN store.calendar USING (survey);

CREATE OR REPLACE VIEW rounds AS
SELECT origin AS origin, as_of AS as_of
FROM store.calendar
WHERE survey = 'spf' AND origin >= (SELECT min(rounds[1]) FROM store.targets WHERE survey = 'spf')
  AND origin <= (SELECT max(rounds[-1]) FROM store.targets WHERE survey = 'spf')
ORDER BY origin;

CREATE OR REPLACE VIEW outturns AS
SELECT target AS target, target_period AS target_period, period AS period, value AS value,
       known_from AS known_from, real_time AS real_time, settled_by AS settled_by
FROM store.history
WHERE release = 'scored';

CREATE OR REPLACE VIEW latest_values AS
SELECT target AS target, target_period AS target_period, period AS period, value AS value,
       known_from AS known_from
FROM store.history
WHERE release = 'latest';

-- The views of rounds show just these rows. Every date and horizon is in the views of outlooks.
CREATE OR REPLACE VIEW store.round_cells AS SELECT * FROM store.cells WHERE schedule = 'round';

CREATE OR REPLACE VIEW store.round_forecasts AS
SELECT * FROM store.forecasts WHERE schedule = 'round' AND horizon BETWEEN 0 AND 4;

CREATE OR REPLACE VIEW store.round_scores AS
SELECT * FROM store.scores WHERE schedule = 'round' AND horizon BETWEEN 0 AND 4;
