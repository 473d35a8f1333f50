-- name: limit_report_memory
-- Left alone, DuckDB keeps every block of densities that it has scanned.
SET threads = 1; SET memory_limit = '80MB';

-- name: choose_report_rounds
-- The newest rounds of each target that fit the budget, each with the model that stands for it.
CREATE TEMP TABLE shown AS
WITH offered AS (
    SELECT target, origin,
           arg_min(model, (list_position(list_append($preferred, model), model), model)) AS model,
           count(*) + $density_cost * count(DISTINCT horizon) AS cost,
           row_number() OVER (PARTITION BY target ORDER BY origin DESC) AS age
    FROM store.round_forecasts
    WHERE target IN (SELECT target FROM store.targets ORDER BY position, target LIMIT $most_targets)
    GROUP BY target, origin
)
SELECT target, origin, model FROM offered
QUALIFY age = 1 OR sum(cost + if(age = 1, $target_cost, 0)) OVER (ORDER BY age) <= $budget;

-- name: report_targets
SELECT target, label, unit, series, transform, outturn AS release,
       (SELECT max(target_period) FROM latest_values v WHERE v.target = t.target) AS data_to,
       first_origin, newest_origin, strftime(as_of, '%Y-%m-%d') AS as_of,
       coalesce(failed, 0) AS failed
FROM store.targets t
LEFT JOIN (
    SELECT target, min(origin) FILTER (status = 'done') AS first_origin,
           max(origin) FILTER (status = 'done') AS newest_origin,
           count(*) FILTER (status = 'failed') AS failed
    FROM store.round_cells GROUP BY target
) USING (target)
LEFT JOIN store.calendar ON origin = newest_origin
ORDER BY position, target;

-- name: report_last_run
SELECT finished_at, status, cells_failed, files_failed, version
FROM runs ORDER BY run_id DESC LIMIT 1;

-- name: report_rounds
SELECT target, origin, strftime(as_of, '%Y-%m-%d') AS as_of, model
FROM shown JOIN store.calendar USING (origin) ORDER BY origin;

-- name: report_history
SELECT target, target_period, v.value AS latest, o.value AS outturn
FROM latest_values v FULL JOIN outturns o USING (target, target_period)
JOIN (SELECT target, min(origin)[1:4]::INTEGER AS first_year FROM shown GROUP BY target) USING (target)
WHERE target_period[1:4]::INTEGER >= first_year - $years_before
ORDER BY target_period;

-- name: report_forecasts
SELECT target, origin, horizon, model, f.kind, q05, q25, q50, q75, q95, crps, log_score
FROM store.round_forecasts f
SEMI JOIN shown USING (target, origin)
LEFT JOIN (FROM store.round_scores SEMI JOIN shown USING (target, origin))
    USING (target, origin, horizon, model);

-- name: report_densities
SELECT target, origin, horizon, real_time,
       store.parameter(parameters, 'widening') AS widening,
       store.parameter(parameters, 'beyond_bounds') AS beyond_bounds,
       coalesce(mixture_weights, []) AS mixture_weights, coalesce(mixture_means, []) AS mixture_means,
       coalesce(mixture_sds, []) AS mixture_sds, coalesce(grid_probits, []) AS grid_probits,
       coalesce(grid_values, []) AS grid_values
FROM store.round_forecasts SEMI JOIN shown USING (target, origin, model)
WHERE model IN (SELECT unnest($models));

-- name: report_spreads
-- A pool that favours a few like members hides disagreement, so the equal one stands beside it.
SELECT target, origin, horizon, model, average_variance, disagreement
FROM store.round_forecasts
SEMI JOIN (FROM shown UNION SELECT target, origin, 'linear.equal' FROM shown)
    USING (target, origin, model)
WHERE len(members) > 1;

-- name: report_weights
-- Weights that are always equal say nothing, so only the pool that is shown keeps them.
WITH pooled AS NOT MATERIALIZED (
    SELECT * FROM store.round_forecasts SEMI JOIN shown USING (target, origin) WHERE kind = 'pool'
), telling AS (
    SELECT target, model FROM pooled WHERE list_max(weights) - list_min(weights) > 1e-9
    UNION SELECT target, model FROM shown
)
SELECT target, origin, horizon, model, unnest(members) AS member, unnest(weights) AS weight
FROM pooled SEMI JOIN telling USING (target, model);

-- name: report_standings
WITH tests AS (
    SELECT target, horizon, model,
           max(p_value) FILTER (against_ar AND score = 'crps') AS crps_p,
           max(p_value) FILTER (against_ar AND score = 'log_score') AS log_score_p,
           max(p_value) FILTER (against_ar AND score = 'squared_error') AS rmse_p,
           max(p_value) FILTER (test = 'model_confidence_set' AND score = 'crps') AS confidence_set_p
    FROM (SELECT *, test = 'diebold_mariano' AND benchmark = 'ar' AS against_ar FROM comparisons)
    GROUP BY target, horizon, model
), uniformity AS (
    SELECT target, horizon, model, p_value AS uniform_p FROM calibration
    WHERE test = 'rossi_sekhposyan'
), calm AS (
    SELECT target, horizon, s.model, sum(s.crps) / nullif(sum(ar.crps), 0) AS calm_crps_ratio
    FROM store.round_scores s JOIN store.round_scores ar USING (target, horizon, origin)
    WHERE ar.model = 'ar' AND $pandemic NOT IN (origin[1:4], s.target_period[1:4])
    GROUP BY target, horizon, s.model
)
SELECT *
FROM store.leaderboard
LEFT JOIN tests USING (target, horizon, model)
LEFT JOIN uniformity USING (target, horizon, model)
LEFT JOIN calm USING (target, horizon, model)
SEMI JOIN shown USING (target);

-- name: report_pits
SELECT target, horizon, model, least(floor(pit * $bins), $bins - 1)::INTEGER AS bin, count(*) AS n
FROM store.round_scores SEMI JOIN shown USING (target)
GROUP BY ALL;
