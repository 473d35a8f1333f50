-- name: follow_parents
-- A derived target has its parent's dates. Last year is open only while its last quarter is.
DELETE FROM store.outlook_dates WHERE target IN (SELECT target FROM store.targets WHERE parent IS NOT NULL);
INSERT INTO store.outlook_dates BY NAME
SELECT d.* REPLACE (
    t.target AS target,
    if(t.transform = 'year_over_year' OR quarter(as_of) = 1, first_horizon, 0) AS first_horizon
)
FROM store.outlook_dates d JOIN store.targets t ON t.parent = d.target;
UPDATE store.targets t SET rounds = p.rounds FROM store.targets p WHERE t.parent = p.target;

-- name: model_densities
SELECT as_of, horizon, target_period, mixture_weights, mixture_means, mixture_sds, grid_probits,
       grid_values
FROM store.outlook_forecasts
WHERE target = $target AND model = $model AND as_of IN (SELECT unnest($days))
ORDER BY as_of, horizon;

-- name: path_fingerprints
SELECT as_of, fingerprint FROM store.dependence WHERE target = $target AND $event = ''
UNION ALL SELECT as_of, fingerprint FROM store.event_probabilities WHERE target = $target AND event = $event;

-- name: drop_outdated_paths
DELETE FROM store.event_probabilities p WHERE NOT EXISTS (
    SELECT 1 FROM store.outlook_dates d WHERE d.target = p.target AND d.as_of = p.as_of
) OR NOT EXISTS (SELECT 1 FROM store.events e WHERE e.event = p.event AND e.target = p.target);
DELETE FROM store.dependence p WHERE NOT EXISTS (
    SELECT 1 FROM store.outlook_dates d WHERE d.target = p.target AND d.as_of = p.as_of
);

-- name: event
SELECT target, below, above, consecutive, "within", ongoing FROM store.events WHERE event = $event;

-- name: event_record
SELECT as_of, p.probability, p.base_rate, outcome, before
FROM event_probabilities p JOIN store.event_probabilities USING (event, as_of)
WHERE event = $event AND as_of <= $day ORDER BY as_of;

-- name: event_score
SELECT n, brier, base_rate_brier FROM event_scores WHERE event = $event;

-- name: standing_dependence
-- Each target's row of the outlook that stood on the day, by name.
SELECT d.*, parent, series, transform, bounds, coalesce(economy, $default) AS economy
FROM store.dependence d
SEMI JOIN (
    SELECT target, max(as_of) AS as_of FROM store.cells
    WHERE model = 'headline' AND status = 'done' AND as_of <= $day GROUP BY target
) USING (target, as_of)
JOIN store.targets USING (target)
WHERE NOT retired
ORDER BY target;

-- name: standing_headlines
SELECT target, mixture_weights, mixture_means, mixture_sds, grid_probits, grid_values
FROM store.forecasts
WHERE model = 'headline' AND as_of BETWEEN $first AND $last AND target || as_of IN (SELECT unnest($cells))
ORDER BY target, horizon;

-- name: spf_probabilities_above
-- From the survey of this quarter or the last. A point is the chance of a fall.
-- A bin is taken to be flat, and an open one gives no answer.
WITH asked AS (
    SELECT survey, chances AS variable FROM store.targets WHERE target = $target
), answers AS (
    SELECT origin, known_from, forecaster, target_period, 1 - value / 100 AS above
    FROM store.survey_points SEMI JOIN asked USING (survey, variable) WHERE $x = 0
    UNION ALL
    SELECT origin, known_from, forecaster, target_period || 'Q4',
           sum(probability * CASE
               WHEN $x <= bin_low THEN 1
               WHEN $x >= bin_high OR isinf(bin_high - bin_low) THEN 0
               ELSE (bin_high - $x) / (bin_high - bin_low) END)
    FROM store.survey_bins SEMI JOIN asked USING (survey, variable)
    GROUP BY ALL
    HAVING NOT bool_or(isinf(bin_high - bin_low) AND bin_low < $x AND $x < bin_high)
), newest AS (
    SELECT max(origin) AS origin FROM (
        SELECT survey, variable, origin, known_from FROM store.survey_points
        UNION ALL SELECT survey, variable, origin, known_from FROM store.survey_bins
    ) SEMI JOIN asked USING (survey, variable) JOIN store.calendar USING (survey, origin)
    WHERE known_from <= $as_of AND store.horizon(as_of, $as_of::DATE, 3) >= -1
)
SELECT target_period, coalesce(avg(above) FILTER (forecaster IS NULL), avg(above))
FROM answers SEMI JOIN newest USING (origin) GROUP BY target_period;
