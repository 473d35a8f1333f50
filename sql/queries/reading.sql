-- name: target_list
SELECT target, label, unit FROM targets;

-- name: forecast_origins
SELECT origin, as_of, list(model ORDER BY model)
FROM store.cells
WHERE target = $target AND status = 'done'
GROUP BY ALL ORDER BY origin;

-- name: skip_reason
SELECT reason FROM skipped WHERE target = $target AND origin = $origin AND model = $model;

-- name: one_forecast
SELECT horizon, target_period, mean, sd, q05, q25, q50, q75, q95, f.real_time, o.value AS outturn
FROM forecasts f LEFT JOIN outturns o USING (target, target_period)
WHERE target = $target AND origin = $origin AND model = $model
ORDER BY horizon;

-- name: one_density
SELECT horizon, mixture_weights, mixture_means, mixture_sds, grid_probits, grid_values
FROM store.forecasts WHERE target = $target AND origin = $origin AND model = $model
ORDER BY horizon;

-- name: probability_above
SELECT prob_above($target, $origin, $horizon, $model, $x);

-- name: short_leaderboard
SELECT model, kind, n, relative_skill, crps_ratio, log_score, coverage_90
FROM leaderboard WHERE target = $target AND horizon = $horizon;

-- name: recent_runs
SELECT * FROM (
    SELECT run_id AS run, command, date_trunc('second', started_at) AS "started (UTC)",
           date_diff('second', started_at, finished_at) AS seconds, status,
           files_stored AS files, cells_computed AS computed, cells_skipped AS skipped,
           cells_failed + files_failed AS failed
    FROM runs ORDER BY run_id DESC LIMIT 5
) ORDER BY run;

-- name: target_freshness
SELECT t.target, t.series, h.period AS "data to", c.origin AS "newest round", k.as_of AS "as of"
FROM store.targets t
LEFT JOIN (SELECT target, max(target_period) AS period FROM latest_values GROUP BY ALL) h USING (target)
LEFT JOIN (
    SELECT target, max(origin) AS origin FROM store.cells WHERE status = 'done' GROUP BY ALL
) c USING (target)
LEFT JOIN store.calendar k ON k.origin = c.origin
ORDER BY t.position, t.target;

-- name: source_freshness
SELECT split_part(series, ':', 1) AS source, count(*) AS series, max(edition) AS "last published"
FROM store.series GROUP BY ALL
UNION ALL
SELECT survey, count(DISTINCT variable), max(known_from)
FROM (
    SELECT survey, variable, known_from FROM store.survey_points
    UNION SELECT survey, variable, known_from FROM store.survey_bins WHERE survey = 'spf'
) GROUP BY ALL
ORDER BY source;

-- name: cells_left_out
SELECT model, count(*) AS cells, min(origin) AS first, max(origin) AS last,
       arg_max(target || ': ' || reason, (origin, target)) AS "last reason"
FROM store.cells WHERE status = $status AND (kind = 'member' OR status = 'failed')
GROUP BY model ORDER BY model;

-- name: files_refused
SELECT message FROM downloads
WHERE status = 'failed' AND run_id = (SELECT max(run_id) FROM runs) ORDER BY fetched_at;

-- name: poor_samplers
SELECT model, count(*) FILTER (poor) AS "poor cells", count(*) AS "of", min(effective_draws) AS "fewest draws",
       max(r_hat) AS "worst R-hat", max(sd_error) AS "worst sd error"
FROM sampler_diagnostics GROUP BY model HAVING bool_or(poor) ORDER BY model;

-- name: last_status
SELECT status FROM runs ORDER BY run_id DESC LIMIT 1;

-- name: target_outturns
SELECT target_period, value FROM outturns WHERE target = $target ORDER BY period;
