-- name: issued_outlook
SELECT i.as_of, origin, schedule, issued_on, issued_at, version, issue, horizon, target_period, mean, sd,
       q05, q25, q50, q75, q95, real_time
FROM store.issued_outlooks i JOIN store.issues_on($day) USING (target, issued_at)
WHERE target = $target ORDER BY horizon;

-- name: first_issue
SELECT min(issued_on) FROM store.issues WHERE target = $target;

-- name: issued_densities
SELECT target, horizon, target_period, mixture_weights, mixture_means, mixture_sds, grid_probits, grid_values
FROM store.issued_outlooks SEMI JOIN store.issues_on($day) USING (target, issued_at)
WHERE target IN (SELECT unnest($targets)) ORDER BY target, horizon;

-- name: issued_dependence
SELECT * REPLACE (coalesce(economy, $default) AS economy)
FROM store.issued_dependence SEMI JOIN store.issues_on($day) USING (target, issued_at)
ORDER BY target;

-- name: restated
SELECT target_period, issued, now, issued_on FROM store.restated WHERE target = $target AND as_of = $as_of;

-- name: drop_outdated_issued_scores
DELETE FROM store.issued_scores s WHERE NOT EXISTS (
    FROM outturns o WHERE o.target = s.target AND o.target_period = s.target_period AND o.value = s.outturn
);

-- name: unscored_issues
SELECT target, issued_at, target_period, value AS outturn, mixture_weights, mixture_means, mixture_sds,
       grid_probits, grid_values
FROM store.issued_outlooks
JOIN outturns o USING (target, target_period)
SEMI JOIN store.targets USING (target, series, transform)
ANTI JOIN store.issued_scores USING (target, issued_at, target_period)
WHERE o.known_from <= $day;

-- name: newest_scenario_issue
SELECT arg_max(fingerprint, run_id), max(run_id) FROM store.issued_scenarios
ANTI JOIN store.withdrawn_runs USING (run_id) WHERE scenario = $scenario;

-- name: issue_scenario
INSERT INTO store.issued_scenarios BY NAME
SELECT rows.*, schedule, origin, horizon, period, real_time
FROM rows JOIN store.forecasts USING (target, as_of, target_period) WHERE model = 'headline';

-- name: scenario
SELECT given, note FROM store.scenarios WHERE scenario = $scenario;

-- name: scenario_rows
-- Each scenario of the config, as the last update issued it, beside the headline.
SELECT target, scenario, s.given, probability, as_of::VARCHAR AS day, s.horizon, target_period AS period,
       f.q50 AS headline, s.q50, s.q05, s.q95
FROM store.issued_scenarios s
SEMI JOIN store.scenarios USING (scenario, run_id)
JOIN store.forecasts f USING (target, as_of, target_period)
WHERE model = 'headline' ORDER BY scenario, target, s.horizon;

-- name: other_forecasts
-- For each of these outlooks, the survey's mean and each rival's newest forecast of half a year.
-- A survey's members are centred on its mean, and a rival's bare point needs no density.
WITH shown AS (SELECT unnest($targets) AS target, unnest($days::DATE[]) AS as_of),
stored AS (
    FROM outlooks SEMI JOIN shown USING (target, as_of)
    WHERE kind = 'rival' OR model IN ('spf_sv', 'spf_nowcast_sv', 'spf_cross_section', 'spf_histogram')
)
SELECT target, as_of::VARCHAR AS day, 'survey' AS name, target_period AS period,
       arg_max(mean, model) AS value, max(made_on)::VARCHAR AS made_on
FROM stored WHERE kind = 'member' GROUP BY target, as_of, target_period
UNION ALL
SELECT target, as_of::VARCHAR, model, target_period,
       arg_max(coalesce(point, list_dot_product(mixture_weights, mixture_means), mean), known), max(known)::VARCHAR
FROM (
    SELECT o.*, coalesce(known_from, c.as_of) AS known
    FROM store.outside_forecasts o LEFT JOIN store.target_calendars c USING (target, origin) WHERE rival
)
JOIN shown USING (target)
LEFT JOIN stored USING (target, as_of, model, target_period)
WHERE known BETWEEN as_of - 190 AND as_of
GROUP BY target, as_of, model, target_period
ORDER BY name, period;

-- name: member_densities_of_target
SELECT as_of, schedule, origin, horizon, target_period, model, value AS outturn, known_from AS outturn_known_from,
       mixture_weights, mixture_means, mixture_sds, grid_probits, grid_values
FROM store.outlook_forecasts f LEFT JOIN outturns USING (target, target_period)
WHERE target = $target AND kind = 'member' ORDER BY as_of, horizon, model;
