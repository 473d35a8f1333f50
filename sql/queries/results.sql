-- name: cells
SELECT target, as_of, model, status, key, basis FROM store.cells
WHERE kind = $kind AND target = $target;

-- name: newest_cells
SELECT max(origin) FROM store.cells GROUP BY target;

-- name: unsupported_cells
SELECT target, as_of, model FROM store.cells JOIN store.targets USING (target)
WHERE origin >= $start AND target IN (SELECT unnest($targets)) AND NOT list_contains(rounds, origin);

-- name: renew_basis
UPDATE store.cells c SET basis = rows.basis FROM rows
WHERE c.target = rows.target AND c.as_of = rows.as_of AND c.model = rows.model;

-- name: finished_members
SELECT as_of, c.model, any_value(key), bool_and(real_time)
FROM store.cells c JOIN store.forecasts f USING (target, as_of, model)
WHERE target = $target AND f.target = $target AND f.kind = 'member'
GROUP BY ALL;

-- name: member_densities
SELECT as_of, horizon, target_period, model, mixture_weights, mixture_means, mixture_sds,
       grid_probits, grid_values
FROM store.forecasts
WHERE target = $target AND kind = 'member' AND as_of >= $first
  AND as_of IN (SELECT unnest($days)) AND cell IN (SELECT unnest($cells));

-- name: pool_weights
SELECT model, as_of, horizon, members, weights FROM store.forecasts
WHERE target = $target AND kind = 'pool'
  AND as_of || ' ' || model IN (SELECT unnest(split($cells, chr(10))));

-- name: targets
SELECT target, series, transform, basis,
       (SELECT list(as_of ORDER BY as_of) FROM store.calendar WHERE list_contains(rounds, origin))
FROM store.targets;

-- name: redate_rounds
UPDATE store.cells held SET as_of = c.as_of FROM store.calendar c
WHERE held.origin = c.origin AND held.as_of <> c.as_of;
UPDATE store.forecasts held SET as_of = c.as_of FROM store.calendar c
WHERE held.origin = c.origin AND held.as_of <> c.as_of;
UPDATE store.scores held SET as_of = c.as_of FROM store.calendar c
WHERE held.origin = c.origin AND held.as_of <> c.as_of;

-- name: order_targets
UPDATE store.targets SET position = list_position($names::VARCHAR[], target);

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
ANTI JOIN store.scores s USING (target, origin, horizon, model)
WHERE o.known_from <= $as_of
GROUP BY ALL ORDER BY ALL;

-- name: unscored
SELECT f.target, f.as_of, f.origin, f.horizon, f.target_period, f.model, f.cell, f.kind,
       f.real_time AND o.real_time AS real_time, o.value AS outturn, mixture_weights,
       mixture_means, mixture_sds, grid_probits, grid_values
FROM (
    SELECT * FROM store.forecasts WHERE target = $target AND origin BETWEEN $first AND $last
) f
JOIN outturns o USING (target, target_period)
ANTI JOIN (
    SELECT * FROM store.scores WHERE target = $target AND origin BETWEEN $first AND $last
) s USING (target, origin, horizon, model)
WHERE o.known_from <= $as_of;

-- name: unevaluated
-- Targets whose scores have changed since their tests were run.
SELECT t.target, current.basis
FROM store.targets t
JOIN (
    SELECT target, $salt || coalesce(
        sum(hash(origin, horizon, model, crps, log_score, real_time, as_of, known_from))
        FILTER (origin IS NOT NULL), 0) AS basis
    FROM store.targets LEFT JOIN store.dated_scores USING (target) GROUP BY target
) current USING (target)
ANTI JOIN store.evaluated e ON e.target = t.target AND e.basis = current.basis
ORDER BY t.position, t.target;

-- name: losses
SELECT horizon, origin, model, crps, log_score, dss, squared_error, pit, as_of, known_from
FROM store.dated_scores WHERE target = $target;

-- name: fill_leaderboard
INSERT INTO store.leaderboard BY NAME
SELECT * FROM leaderboard_between('0', '9999Q4') WHERE target = $target;

-- name: refill_leaderboard
DELETE FROM store.leaderboard;
INSERT INTO store.leaderboard BY NAME SELECT * FROM leaderboard_between('0', '9999Q4');

-- name: issue_forecasts
INSERT INTO store.issued_forecasts BY NAME
SELECT target, origin, horizon, target_period, model, kind, mean, sd, skewness, q05, q25, q50, q75,
       q95, real_time, $now AS issued_at, mixture_weights, mixture_means, mixture_sds,
       grid_probits, grid_values
FROM (SELECT * FROM store.forecasts WHERE target = $target AND origin = $origin) f
ANTI JOIN store.issued_forecasts USING (target, origin, horizon, model)
WHERE NOT EXISTS (
    SELECT 1 FROM store.issued_forecasts i WHERE i.target = $target AND i.origin > $origin
);

-- name: newest_origins
SELECT target, newest_origin FROM targets WHERE newest_origin IS NOT NULL;
