-- name: limit_report_memory
-- Left alone, DuckDB keeps every block of densities that it has scanned.
SET threads = 1; SET memory_limit = '120MB';

-- name: choose_report_outlooks
-- Every round and the recent outlooks, as far as the budget goes, each with the model that stands for it.
CREATE OR REPLACE TEMP TABLE shown AS
WITH dated AS (
    SELECT target, as_of, origin, schedule, first_horizon, months,
           arg_min(
               (model, made_on)::STRUCT(model VARCHAR, made_on DATE),
               (list_position(list_append($preferred, model), model), kind = 'rival', model)
           ) AS chosen
    FROM store.outlook_cells c
    SEMI JOIN (SELECT target, model, as_of AS made_on FROM store.cells WHERE status = 'done')
        USING (target, model, made_on)
    WHERE target IN (
        SELECT target FROM store.targets WHERE NOT retired AND months > 1
        ORDER BY position, target LIMIT $most_targets
    )
    GROUP BY ALL HAVING bool_or(status = 'done')
), kept AS (
    SELECT * EXCLUDE (chosen), chosen.model AS model, chosen.made_on AS made_on,
           store.horizon(max(as_of) OVER (PARTITION BY target), as_of, 3) <= $recent_quarters AS recent,
           row_number() OVER (PARTITION BY target, schedule ORDER BY as_of DESC) AS age_in_schedule
    FROM dated
    QUALIFY schedule = 'round' OR recent AND age_in_schedule <= $most_ad_hoc
)
SELECT * FROM (
    SELECT *, row_number() OVER back AS age, lead(as_of) OVER back AS previous_as_of
    FROM kept WINDOW back AS (PARTITION BY target ORDER BY as_of DESC)
)
QUALIFY age = 1 OR count(*) OVER (ORDER BY age) <= $budget;

-- name: report_targets
-- A workspace from before derived targets names no parent, and the series then tells it.
SELECT target, label, unit, economy, economy_label, role, series, transform, outturn AS release, months = 12 AS annual,
       coalesce(parent, (
           SELECT arg_min(q.target, q.position) FROM store.targets q
           WHERE q.series = t.series AND q.parent IS NULL AND t.months = 12
             AND q.transform = if(t.transform = 'annual_average', 'level', 'annualized_growth')
       )) AS parent,
       (SELECT max(target_period) FROM store.history h WHERE h.target = t.target) AS data_to,
       first_origin, newest::VARCHAR AS newest, coalesce(last_release, newest)::VARCHAR AS last_release,
       coalesce(failed, 0) AS failed
FROM store.targets t
LEFT JOIN (
    SELECT target, min(origin) FILTER (status = 'done' AND schedule = 'round') AS first_origin,
           max(as_of) FILTER (status = 'done') AS newest,
           count(*) FILTER (status = 'failed') AS failed
    FROM store.cells GROUP BY target
) USING (target)
LEFT JOIN (SELECT target, as_of AS newest, last_release FROM store.outlook_dates) USING (target, newest)
WHERE NOT retired AND months > 1
ORDER BY position, target;

-- name: report_last_run
-- A run that was made as of an earlier day, and has no outlook after it, speaks of that day.
SELECT finished_at, status, cells_failed, files_failed, version,
       if(as_of < started_at::DATE - 1 AND as_of >= (SELECT max(as_of) FROM store.newest_outlooks),
          as_of::VARCHAR, NULL) AS past_day
FROM runs ORDER BY run_id DESC LIMIT 1;

-- name: report_outlooks
SELECT target, as_of, s.origin, s.schedule, model, recent, previous_as_of, note
FROM shown s LEFT JOIN store.outlook_dates USING (target, as_of) ORDER BY as_of;

-- name: report_history
SELECT target, target_period, max(value) FILTER (release = 'scored') AS outturn,
       coalesce(max(value) FILTER (release = 'freshest'), max(value) FILTER (release = 'latest')) AS latest
FROM store.history
JOIN (SELECT target, year(min(as_of)) AS first_year FROM shown GROUP BY target) USING (target)
WHERE year(period) >= first_year - $years_before
GROUP BY ALL ORDER BY target_period;

-- name: report_headlines
SELECT s.target, s.as_of, store.horizon(period, s.as_of, months) AS horizon, real_time,
       mean, q05, q25, q50, q75, q95,
       coalesce(
           store.parameter(parameters, 'widening'),
           store.parameter(parameters, 'stress') * greatest(
               store.parameter(parameters, 'widening_below'),
               store.parameter(parameters, 'widening_above')
           )
       ) AS widening,
       store.parameter(parameters, 'beyond_bounds') AS beyond_bounds,
       mixture_weights, mixture_means, mixture_sds, grid_probits, grid_values
FROM store.forecasts f
JOIN shown s ON s.target = f.target AND s.made_on = f.as_of AND s.model = f.model
WHERE f.model IN (SELECT unnest($models))
  AND store.horizon(period, s.as_of, months) >= first_horizon AND (recent OR f.horizon <= 4);

-- name: report_forecasts
-- Every model in the newest outlook and in recent rounds. Older rounds keep only the chief pools.
SELECT target, as_of, horizon, f.model, kind, q05, q25, q50, q75, q95
FROM store.round_forecasts f JOIN shown s USING (target, as_of)
WHERE age > 1 AND (recent OR kind <> 'pool' OR f.model IN (s.model, 'linear.equal'))
UNION ALL
SELECT target, as_of, horizon, model, kind, q05, q25, q50, q75, q95
FROM store.outlook_forecasts SEMI JOIN (FROM shown WHERE age = 1) USING (target, as_of);

-- name: report_scores
SELECT target, as_of, horizon, model, crps, log_score
FROM store.round_scores SEMI JOIN shown USING (target, as_of);

-- name: report_spreads
-- A pool that favours a few like members hides disagreement, so the equal one stands beside it.
SELECT target, as_of, horizon, f.model, average_variance, disagreement
FROM store.round_forecasts f JOIN shown s USING (target, as_of)
WHERE f.model IN (s.model, 'linear.equal') AND disagreement > 0;

-- name: report_weights
-- Weights that are always equal say nothing, so only the pool that is shown keeps them.
WITH pooled AS MATERIALIZED (
    SELECT target, as_of, horizon, f.model, members, weights, f.model = s.model AS is_shown
    FROM store.forecasts f JOIN shown s USING (target, as_of)
    WHERE kind = 'pool' AND (age = 1 OR s.schedule = 'round' AND horizon BETWEEN 0 AND 4)
      AND (f.model = s.model OR NOT ends_with(f.model, '.equal'))
)
SELECT target, as_of, horizon, model, members, weights FROM pooled
QUALIFY bool_or(is_shown OR list_max(weights) - list_min(weights) > 1e-9) OVER (PARTITION BY target, model);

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
    WHERE ar.model = 'ar' AND $pandemic::INTEGER NOT IN (year(s.as_of), year(s.period))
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

-- name: report_contests
-- Summed losses of the newest outlook's model and of each yardstick, on the rounds that both have.
SELECT target, theirs.model AS opponent, horizon,
       $pandemic::INTEGER IN (year(ours.as_of), year(ours.period)) AS pandemic,
       year(ours.period) >= $held_out::INTEGER AS held_out,
       count(*) AS n, min(ours.origin) AS first, max(ours.origin) AS last,
       sum(ours.crps) AS our_crps, sum(theirs.crps) AS their_crps,
       sum(ours.squared_error) AS our_squared_error, sum(theirs.squared_error) AS their_squared_error
FROM (FROM store.round_scores SEMI JOIN (FROM shown WHERE age = 1) USING (target, model)) ours
JOIN store.round_scores theirs USING (target, as_of, horizon)
WHERE theirs.model <> ours.model
  AND (theirs.kind = 'rival' OR theirs.model IN ('spf_sv', 'spf_histogram', 'ar'))
GROUP BY ALL ORDER BY ALL;

-- name: report_releases
-- Each recent outlook for which the target's series or a feed reached further than for the one before.
WITH copies AS (
    SELECT target, series AS own, unnest(list_prepend(series, coalesce(feeds, []))) AS copy FROM store.targets
    WHERE parent IS NULL
), reaches AS (
    SELECT series, frequency, known_from, max(period) AS reach,
           reach + to_months(CASE frequency WHEN 'M' THEN 1 WHEN 'Q' THEN 3 WHEN 'Y' THEN 12 ELSE 0 END) AS ends
    FROM store.revisions JOIN store.series USING (series)
    WHERE value IS NOT NULL AND known_from > $first::DATE - 400
      AND replace(series, '@fetched', '') IN (SELECT copy FROM copies)
    GROUP BY series, frequency, known_from
)
SELECT target, as_of, own, arg_max(frequency, (ends, frequency)), arg_max(reach, (ends, frequency))
FROM shown JOIN copies USING (target)
JOIN reaches ON replace(series, '@fetched', '') = copy AND known_from <= as_of
WHERE recent
GROUP BY target, as_of, own
HAVING max(ends) > max(ends) FILTER (known_from <= previous_as_of) ORDER BY ALL;

-- name: report_components
SELECT target, as_of::VARCHAR AS day, target_period AS period, model, component, contribution
FROM outlook_components SEMI JOIN (FROM shown WHERE recent) USING (target, as_of)
ORDER BY target, day, period, model, abs(contribution) DESC;

-- name: report_prints
-- The next print of each monthly target.
SELECT target, label, unit, economy_label, as_of::VARCHAR AS day, target_period AS period,
       q05, q50, q95, twelve_months
FROM outlook_prints JOIN store.targets USING (target) SEMI JOIN store.newest_outlooks USING (target, as_of)
WHERE NOT retired
QUALIFY horizon = min(horizon) OVER (PARTITION BY target) ORDER BY position;

-- name: report_absences
-- Members that once had a forecast and have none in the newest outlook.
WITH standing AS (FROM store.standing_cells WHERE kind = 'member')
SELECT target, now.model AS member, now.reason, last::VARCHAR AS last, last >= previous_as_of AS just_now
FROM standing now
JOIN (SELECT target, as_of, previous_as_of FROM shown WHERE age = 1) USING (target, as_of)
JOIN (
    SELECT target, model, max(as_of) AS last FROM standing WHERE status = 'done' GROUP BY ALL
) USING (target, model)
WHERE now.status <> 'done' ORDER BY last DESC, target, member;

-- name: report_events
SELECT event, target, below, above, consecutive, "within", ongoing, n, brier, base_rate_brier, days,
       probabilities, outcomes, base_rate
FROM store.events
JOIN (
    SELECT event, list(as_of::VARCHAR ORDER BY as_of) AS days,
           list(round(probability, 5) ORDER BY as_of) AS probabilities,
           list(outcome ORDER BY as_of) AS outcomes, last(base_rate ORDER BY as_of) AS base_rate
    FROM event_probabilities GROUP BY event
) USING (event)
LEFT JOIN event_scores USING (event)
SEMI JOIN shown USING (target)
ORDER BY event;

-- name: report_restated
SELECT target, as_of::VARCHAR AS day, target_period AS period, issued, now
FROM store.restated SEMI JOIN shown USING (target, as_of) ORDER BY ALL;
