-- name: target_list
SELECT target, label, unit FROM targets;

-- name: forecast_dates
SELECT as_of, c.origin, c.schedule, coalesce(last_release, as_of), note, list(model ORDER BY model)
FROM store.cells c LEFT JOIN store.outlook_dates USING (target, as_of)
WHERE target = $target AND status IN ('done', 'carried')
GROUP BY ALL HAVING bool_or(status = 'done') ORDER BY as_of;

-- name: skip_reason
SELECT coalesce(reason, 'the periods that it forecast have been published')
FROM store.standing_cells WHERE target = $target AND as_of = $as_of AND model = $model;

-- name: one_forecast
SELECT horizon, target_period, mean, sd, q05, q25, q50, q75, q95, f.real_time, o.value AS outturn
FROM outlooks f LEFT JOIN outturns o USING (target, target_period)
WHERE target = $target AND as_of = $as_of AND model = $model
ORDER BY horizon;

-- name: twelve_months
SELECT target_period, twelve_months FROM outlook_prints
WHERE target = $target AND as_of = $as_of AND twelve_months IS NOT NULL;

-- name: components
SELECT model, target_period, list((component, contribution) ORDER BY abs(contribution) DESC)
FROM outlook_components WHERE target = $target AND as_of = $as_of GROUP BY ALL ORDER BY ALL;

-- name: settled_outturns
SELECT target_period, settled_by FROM outturns WHERE target = $target AND settled_by IS NOT NULL;

-- name: one_density
SELECT horizon, mixture_weights, mixture_means, mixture_sds, grid_probits, grid_values
FROM store.outlook_forecasts WHERE target = $target AND as_of = $as_of AND model = $model
ORDER BY horizon;

-- name: probabilities_above
SELECT target_period, outlook_prob_above($target, $as_of, target_period, $model, $x)
FROM outlooks WHERE target = $target AND as_of = $as_of AND model = $model;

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
SELECT coalesce(t.economy_label, ''), t.target, t.series, h.period AS "data to", c.origin AS "newest round",
       o.as_of AS "newest outlook", coalesce(d.last_release, o.as_of), stopped_on
FROM store.targets t
LEFT JOIN (SELECT target, max(target_period) AS period FROM latest_values GROUP BY ALL) h USING (target)
LEFT JOIN (
    SELECT target, max(origin) AS origin FROM store.round_cells WHERE status = 'done' GROUP BY ALL
) c USING (target)
LEFT JOIN store.newest_outlooks o USING (target)
LEFT JOIN store.outlook_dates d ON d.target = t.target AND d.as_of = o.as_of
ORDER BY min(t.position) OVER (PARTITION BY t.economy), t.position, t.target;

-- name: source_freshness
SELECT split_part(series, ':', 1) AS source, count(*) AS series, max(edition) AS "last published"
FROM store.series GROUP BY ALL
UNION ALL
SELECT survey, count(DISTINCT variable), max(known_from)
FROM (
    SELECT survey, variable, known_from FROM store.survey_points
    UNION SELECT survey, variable, known_from FROM store.survey_bins WHERE survey LIKE '%spf'
) GROUP BY ALL
ORDER BY source;

-- name: cells_left_out
SELECT model, count(*) AS cells, min(origin) AS first, max(origin) AS last,
       arg_max(target || ': ' || reason, (origin, target)) AS "last reason"
FROM store.cells
WHERE status = $status AND (
    status = 'failed'
    OR kind = 'member' AND schedule = 'round'
    AND coalesce(list_contains($current::VARCHAR[], target || ' ' || model), true)
    -- A member that only suits the target, and whose data nobody has brought, was not asked for.
    AND (reason NOT SIMILAR TO '\S+ is not stored' OR list_contains($named::VARCHAR[], target || ' ' || model))
)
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

-- name: why_no_forecast
SELECT reason FROM store.omitted WHERE target = $target
UNION ALL (
    SELECT 'on ' || as_of || ', ' || model || ' found that ' || reason || '.' FROM store.cells
    WHERE target = $target AND kind = 'member' AND schedule = 'round'
    ORDER BY as_of DESC, model <> 'ar', model LIMIT 1
);
