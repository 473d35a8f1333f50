-- name: cells
SELECT model, as_of, fingerprint, checked, made_on FROM store.cells
WHERE target = $target AND model IN (SELECT unnest($models::VARCHAR[])) AND status <> 'failed';

-- name: fingerprints
SELECT target, fingerprint FROM store.fingerprints WHERE result = $result;

-- name: insert_forecasts
INSERT INTO store.forecasts BY NAME
SELECT rows.*, store.period_at(as_of, horizon, months) AS period FROM rows JOIN store.targets USING (target);

-- name: newest_cell
SELECT max(as_of) FROM store.cells;

-- name: unsupported_cells
SELECT target, as_of, model FROM store.cells ANTI JOIN store.outlook_dates USING (target, as_of, schedule)
WHERE as_of >= $start AND target IN (SELECT unnest($targets));

-- name: renew_checked
UPDATE store.cells c SET checked = rows.checked FROM rows
WHERE c.target = rows.target AND c.as_of = rows.as_of AND c.model = rows.model;

-- name: finished_forecasts
SELECT model, as_of, any_value(fingerprint || made_on) || min(horizon), bool_and(real_time)
FROM store.outlook_forecasts WHERE target = $target AND model IN (SELECT unnest($models::VARCHAR[]))
GROUP BY model, as_of;

-- name: member_densities
SELECT as_of, horizon, target_period, model, q50, mixture_weights, mixture_means, mixture_sds,
       grid_probits, grid_values
FROM store.outlook_forecasts
WHERE target = $target AND kind = 'member' AND as_of IN (SELECT unnest($days))
  AND cell IN (SELECT unnest($cells))
  AND coalesce(list_contains($horizons::INTEGER[], horizon), true);

-- name: pool_weights
SELECT model, as_of, horizon, members, weights FROM store.forecasts
WHERE target = $target AND kind = 'pool'
  AND as_of || ' ' || model IN (SELECT unnest(split($cells, chr(10))));

-- name: targets
SELECT target, series, transform, frequency, coalesce(days, []), coalesce(schedules, []), coalesce(reads, [])
FROM store.targets LEFT JOIN (
    SELECT target, list(as_of ORDER BY as_of) AS days, list(schedule ORDER BY as_of) AS schedules
    FROM store.outlook_dates GROUP BY target
) USING (target) ORDER BY position;

-- name: describe_target
UPDATE store.targets SET chances = $chances,
    bounds = [greatest(bounds[1], $bounds[1]), least(bounds[2], $bounds[2])] WHERE target = $target;

-- name: moved_rounds
SELECT target, held.as_of AS was, c.as_of AS as_of
FROM (
    SELECT target, origin, as_of FROM store.round_cells
    UNION SELECT target, origin, as_of FROM store.outlook_dates WHERE schedule = 'round'
) held JOIN store.target_calendars c USING (target, origin) WHERE held.as_of <> c.as_of;

-- name: move_sources
UPDATE store.cells held SET made_on = rows.as_of FROM rows
WHERE held.target = rows.target AND held.made_on = rows.was;

-- name: order_targets
UPDATE store.targets SET position = list_position($names::VARCHAR[], target);

-- name: retire_targets
-- The demo has a config of its own, so its targets are never missed in the workspace's.
UPDATE store.targets SET retired = position IS NULL AND series NOT LIKE 'demo:%';

-- name: stopped_series
SELECT series, any_value(stopped_on), list(target ORDER BY position) FROM store.targets
WHERE stopped_on IS NOT NULL AND NOT retired GROUP BY series ORDER BY series;

-- name: learnt_outturns
SELECT target_period, value, known_from FROM store.history
WHERE target = $target AND release = 'learnt' ORDER BY known_from, period;

-- name: drop_outdated_scores
DELETE FROM store.scores s
WHERE NOT EXISTS (
    SELECT 1 FROM outturns o
    WHERE o.target = s.target AND o.target_period = s.target_period AND o.value = s.outturn
);

-- name: unscored_spans
SELECT f.target, f.origin, count(*)
FROM store.forecasts f
JOIN outturns o USING (target, target_period)
ANTI JOIN store.scores s USING (target, as_of, horizon, model)
WHERE o.known_from <= $as_of
GROUP BY ALL ORDER BY ALL;

-- name: unscored
SELECT f.target, f.as_of, f.schedule, f.origin, f.horizon, f.target_period, f.period, f.model, f.cell,
       f.kind, f.real_time AND o.real_time AS real_time, o.value AS outturn, mixture_weights,
       mixture_means, mixture_sds, grid_probits, grid_values
FROM (
    SELECT * FROM store.forecasts WHERE target = $target AND origin BETWEEN $first AND $last
) f
JOIN outturns o USING (target, target_period)
ANTI JOIN (
    SELECT * FROM store.scores WHERE target = $target AND origin BETWEEN $first AND $last
) s USING (target, as_of, horizon, model)
WHERE o.known_from <= $as_of;

-- name: score_hashes
SELECT target, sum(hash(origin, horizon, model, kind, crps, log_score, real_time, as_of, known_from))
FROM store.targets LEFT JOIN store.dated_scores USING (target) GROUP BY target, position ORDER BY position, target;

-- name: losses
SELECT horizon, origin, model, kind, crps, log_score, dss, squared_error, pit, as_of, known_from
FROM store.dated_scores WHERE target = $target;

-- name: fill_leaderboard
INSERT INTO store.leaderboard BY NAME
SELECT * FROM leaderboard_between('0', '9999Q4') WHERE target = $target;

-- name: refill_leaderboard
DELETE FROM store.leaderboard;
INSERT INTO store.leaderboard BY NAME SELECT * FROM leaderboard_between('0', '9999Q4');

-- name: issue_forecasts
-- A round is issued once for each definition of its target, and never after a later round.
INSERT INTO store.issued_forecasts BY NAME
WITH earlier AS (FROM issued_forecasts WHERE target = $target AND redefined IS NOT true)
SELECT target, origin, horizon, target_period, period, model, kind, mean, sd, skewness, q05, q25, q50, q75,
       q95, real_time, $now AS issued_at, $run_id AS run_id, series, transform, mixture_weights,
       mixture_means, mixture_sds, grid_probits, grid_values
FROM (SELECT * FROM store.round_forecasts WHERE target = $target AND origin = $origin) f
JOIN store.targets USING (target)
ANTI JOIN earlier USING (target, origin, horizon, model)
WHERE NOT EXISTS (FROM earlier WHERE earlier.origin > $origin);

-- name: newest_origins
SELECT target, rounds[-1] FROM store.targets WHERE rounds[-1] IS NOT NULL AND NOT retired;

-- name: issue_outlooks
-- The newest headline is issued unless its last issue has the same numbers and the same paths.
INSERT INTO store.issued_outlooks BY NAME
SELECT target, as_of, origin, horizon, target_period, period, model, kind, schedule, mean, sd, skewness,
       q05, q25, q50, q75, q95, real_time, $now AS issued_at, $run_id AS run_id, series, transform,
       mixture_weights, mixture_means, mixture_sds, grid_probits, grid_values
FROM store.forecasts
SEMI JOIN (
    SELECT target, max(as_of) AS as_of FROM store.cells
    WHERE model = 'headline' AND status = 'done' AND as_of <= $day GROUP BY target
) USING (target, as_of)
JOIN store.targets USING (target)
WHERE model = 'headline' AND NOT retired
QUALIFY bool_or((target, as_of, target_period, q05, q50, q95) NOT IN (
    SELECT (i.target, i.as_of, target_period, q05, q50, q95)
    FROM store.issued_outlooks i
    SEMI JOIN (
        SELECT target, max(issued_at) AS issued_at FROM store.issues GROUP BY target, as_of
    ) USING (target, issued_at)
    LEFT JOIN store.issued_dependence was USING (target, issued_at)
    LEFT JOIN store.dependence d ON d.target = i.target AND d.as_of = i.as_of
    WHERE was.fingerprint IS NULL OR was.fingerprint IS NOT DISTINCT FROM d.fingerprint
)) OVER (PARTITION BY target);

-- name: issue_dependence
INSERT INTO store.issued_dependence BY NAME
SELECT d.*, issued_at, parent, series, transform, bounds, economy
FROM store.dependence d
JOIN (SELECT DISTINCT target, as_of, issued_at FROM store.issued_outlooks WHERE run_id = $run_id) USING (target, as_of)
JOIN store.targets USING (target);

-- name: omitted_targets
SELECT target, reason FROM store.omitted;
