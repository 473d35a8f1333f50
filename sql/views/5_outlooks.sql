-- A cell that is carried forward has the status and the reason of the one that it comes from.
CREATE OR REPLACE VIEW store.standing_cells AS
SELECT c.* REPLACE (source.status AS status, source.reason AS reason) FROM store.cells c
JOIN store.cells source ON source.target = c.target AND source.model = c.model AND source.as_of = c.made_on;

CREATE OR REPLACE VIEW store.outlook_cells AS
SELECT c.*, coalesce(d.first_horizon, 0) AS first_horizon, months AS months
FROM store.cells c JOIN store.targets USING (target) LEFT JOIN store.outlook_dates d USING (target, as_of)
WHERE status IN ('done', 'carried');

-- A forecast that is carried forward keeps its target period, and ends once that is published.
CREATE OR REPLACE VIEW store.outlook_forecasts AS
SELECT c.as_of AS as_of, c.schedule AS schedule, c.origin AS origin, c.made_on AS made_on,
       c.fingerprint AS fingerprint, store.horizon(f.period, c.as_of, months) AS horizon,
       f.* EXCLUDE (as_of, schedule, origin, horizon)
FROM store.forecasts f
JOIN store.outlook_cells c ON c.target = f.target AND c.model = f.cell AND c.made_on = f.as_of
WHERE store.horizon(f.period, c.as_of, months) >= c.first_horizon;

CREATE OR REPLACE VIEW outlooks AS
SELECT target AS target, as_of AS as_of, schedule AS schedule, origin AS origin, horizon AS horizon,
       target_period AS target_period, period AS period, model AS model,
       kind AS kind, mean AS mean, sd AS sd, skewness AS skewness, q05 AS q05, q25 AS q25, q50 AS q50,
       q75 AS q75, q95 AS q95, real_time AS real_time, made_on AS made_on
FROM store.outlook_forecasts;

CREATE OR REPLACE VIEW store.newest_outlooks AS
SELECT target AS target, max(as_of) AS as_of FROM store.cells WHERE status = 'done' GROUP BY target;

CREATE OR REPLACE VIEW latest_outlooks AS
SELECT * FROM outlooks
SEMI JOIN (FROM store.newest_outlooks ANTI JOIN store.retired_targets USING (target)) USING (target, as_of);

-- An outlook that an update publishes again with other numbers is a new issue.
CREATE OR REPLACE VIEW store.issues AS
SELECT target AS target, i.as_of AS as_of, issued_at AS issued_at, coalesce(r.as_of, i.as_of) AS issued_on,
       row_number() OVER (PARTITION BY target, i.as_of, series, transform ORDER BY issued_at) AS issue,
       version AS version
FROM (SELECT DISTINCT target, as_of, issued_at, run_id, series, transform FROM store.issued_outlooks) i
LEFT JOIN store.runs r USING (run_id)
WHERE status IS DISTINCT FROM 'withdrawn';

CREATE OR REPLACE VIEW issued_outlooks AS
SELECT target AS target, as_of AS as_of, schedule AS schedule, origin AS origin, horizon AS horizon,
       target_period AS target_period, period AS period, model AS model,
       kind AS kind, mean AS mean, sd AS sd, skewness AS skewness, q05 AS q05, q25 AS q25, q50 AS q50,
       q75 AS q75, q95 AS q95, real_time AS real_time, issued_at AS issued_at, i.series AS series,
       i.transform AS transform, i.series <> t.series OR i.transform <> t.transform AS redefined
FROM store.issued_outlooks i
SEMI JOIN (FROM store.issues WHERE issue = 1) USING (target, issued_at)
LEFT JOIN store.targets t USING (target);

CREATE OR REPLACE VIEW outlook_issues AS
SELECT target AS target, as_of AS as_of, issue AS issue, issued_on AS issued_on, issued_at AS issued_at,
       i.run_id AS run_id, seed AS seed, horizon AS horizon, target_period AS target_period,
       period AS period, mean AS mean, sd AS sd, q05 AS q05, q25 AS q25, q50 AS q50, q75 AS q75,
       q95 AS q95
FROM store.issued_outlooks i
JOIN store.issues USING (target, as_of, issued_at)
LEFT JOIN store.issued_dependence USING (target, as_of, issued_at);

CREATE OR REPLACE VIEW issued_scores AS
SELECT target AS target, as_of AS as_of, issue AS issue, issued_on AS issued_on, horizon AS horizon,
       target_period AS target_period, period AS period, outturn AS outturn, log_score AS log_score,
       crps AS crps, dss AS dss, squared_error AS squared_error, pit AS pit, crps_tails AS crps_tails,
       crps_left AS crps_left, crps_right AS crps_right
FROM outlook_issues JOIN store.issued_scores USING (target, issued_at, target_period);

-- The issue that stood on a day: the newest outlook, as the last day that issued it first did.
CREATE OR REPLACE MACRO store.issues_on(day) AS TABLE
SELECT * FROM store.issues WHERE issued_on <= day
QUALIFY row_number() OVER (PARTITION BY target ORDER BY as_of DESC, issued_on DESC, issued_at) = 1;

-- Each outlook that now differs from its first issue, with the period whose median moved most.
CREATE OR REPLACE VIEW store.restated AS
SELECT target AS target, as_of AS as_of, arg_max(target_period, abs(f.q50 - i.q50)) AS target_period,
       arg_max(i.q50, abs(f.q50 - i.q50)) AS issued, arg_max(f.q50, abs(f.q50 - i.q50)) AS now,
       any_value(issued_on) AS issued_on
FROM store.issued_outlooks i
JOIN store.issues USING (target, as_of, issued_at)
JOIN store.forecasts f USING (target, as_of, target_period, model)
SEMI JOIN store.targets USING (target, series, transform)
WHERE issue = 1 AND f.model = 'headline'
GROUP BY target, as_of
HAVING max(greatest(abs(f.q05 - i.q05), abs(f.q50 - i.q50), abs(f.q95 - i.q95)) - 1e-6 * i.sd) > 0;

CREATE OR REPLACE VIEW scenario_outlooks AS
SELECT scenario AS scenario, target AS target, as_of AS as_of, schedule AS schedule, origin AS origin,
       horizon AS horizon, target_period AS target_period, period AS period, 'headline' AS model,
       'pool' AS kind, mean AS mean, sd AS sd, skewness AS skewness, q05 AS q05, q25 AS q25, q50 AS q50,
       q75 AS q75, q95 AS q95, real_time AS real_time, as_of AS made_on, given AS given,
       probability AS probability, issued_at AS issued_at
FROM store.issued_scenarios ANTI JOIN store.withdrawn_runs USING (run_id)
QUALIFY issued_at = max(issued_at) OVER (PARTITION BY scenario, target, as_of);

CREATE OR REPLACE VIEW outlook_weights AS
SELECT target AS target, as_of AS as_of, schedule AS schedule, origin AS origin, horizon AS horizon,
       target_period AS target_period, model AS model, unnest(members) AS member, unnest(weights) AS weight
FROM store.forecasts
WHERE kind = 'pool';

CREATE OR REPLACE VIEW outlook_scores AS
SELECT s.target AS target, c.as_of AS as_of, c.schedule AS schedule, c.origin AS origin,
       store.horizon(period, c.as_of, months) AS horizon, target_period AS target_period,
       period AS period, s.model AS model, s.kind AS kind,
       outturn AS outturn, log_score AS log_score, crps AS crps, dss AS dss,
       squared_error AS squared_error, pit AS pit, crps_tails AS crps_tails,
       crps_left AS crps_left, crps_right AS crps_right, real_time AS real_time
FROM store.scores s
JOIN store.outlook_cells c ON c.target = s.target AND c.model = s.cell AND c.made_on = s.as_of
WHERE store.horizon(period, c.as_of, months) >= c.first_horizon;

CREATE OR REPLACE VIEW store.sources_of_densities AS
SELECT target AS _of_target, as_of AS _on_day, model AS _by_cell, made_on AS _made_on,
       store.period_at(as_of, first_horizon, months) AS _first_start
FROM store.outlook_cells;

CREATE OR REPLACE MACRO outlook_prob_above(of_target, on_day, for_period, by_model, x) AS
store.mass_above(
    _target = of_target AND _period = for_period AND _model = by_model AND _as_of = (
        SELECT max(_made_on) FROM store.sources_of_densities
        WHERE _of_target = of_target AND _on_day = on_day::DATE
          AND _by_cell IN (by_model, split_part(by_model, '.', 1))
          AND _start >= _first_start
    ),
    x
);

-- Each outlook that has a headline, with the date of the one before.
CREATE OR REPLACE VIEW store.headline_steps AS
SELECT target AS target, as_of AS as_of,
       lag(as_of) OVER (PARTITION BY target ORDER BY as_of) AS previous_as_of
FROM store.cells WHERE model = 'headline' AND status = 'done';

-- The headline's mean of each period, with its mean in the outlook before.
CREATE OR REPLACE VIEW store.headline_moves AS
SELECT now.target AS target, now.as_of AS as_of, previous_as_of AS previous_as_of,
       now.target_period AS target_period, now.horizon AS horizon, now.mean AS mean,
       earlier.mean AS previous_mean
FROM store.headline_steps dates
JOIN store.forecasts now
  ON now.target = dates.target AND now.as_of = dates.as_of AND now.model = 'headline'
JOIN store.forecasts earlier
  ON earlier.target = dates.target AND earlier.as_of = previous_as_of
 AND earlier.target_period = now.target_period AND earlier.model = 'headline';

-- A member pulls the headline away from its previous mean by its weight times its distance from
-- it, and contributes the change in that pull. What is left is the pool's own doing.
CREATE OR REPLACE VIEW outlook_changes AS
SELECT m.target AS target, m.as_of AS as_of, m.previous_as_of AS previous_as_of,
       m.target_period AS target_period, coalesce(w.member, 'recalibration') AS member,
       CASE WHEN w.member IS NULL THEN any_value(m.mean - previous_mean) ELSE 0 END
           + CASE WHEN w.member IS NULL THEN -1 ELSE 1 END
           * sum(side * weight * (f.mean - previous_mean))
           AS contribution
FROM (
    SELECT *, unnest([as_of, previous_as_of]) AS day, unnest([1, -1]) AS side
    FROM store.headline_moves
) m
JOIN (
    SELECT target, as_of, target_period, unnest(members) AS member, unnest(weights) AS weight
    FROM store.forecasts WHERE model = 'headline'
) w ON w.target = m.target AND w.as_of = m.day AND w.target_period = m.target_period
JOIN store.outlook_forecasts f
  ON f.target = m.target AND f.as_of = m.day AND f.target_period = m.target_period
 AND f.model = w.member
GROUP BY m.target, m.as_of, m.previous_as_of, m.target_period, ROLLUP (w.member);

-- Rows whose earlier outlook has been pruned, or is no longer the one before, are left out.
CREATE OR REPLACE VIEW outlook_news AS
SELECT target AS target, as_of AS as_of, previous_as_of AS previous_as_of, target_period AS target_period,
       cause AS cause, kind AS kind, released AS released, value AS value, expected AS expected,
       published AS published, contribution AS contribution
FROM store.news
SEMI JOIN store.headline_steps USING (target, as_of, previous_as_of);

CREATE OR REPLACE VIEW outlook_components AS
SELECT target AS target, as_of AS as_of, horizon AS horizon, target_period AS target_period, model AS model,
       unnest(map_keys(parameters)) AS component, unnest(map_values(parameters)) AS contribution
FROM store.outlook_forecasts WHERE kind = 'member';

CREATE OR REPLACE VIEW outlook_prints AS
SELECT target AS target, as_of AS as_of, horizon AS horizon, target_period AS target_period,
       mean AS mean, q05 AS q05, q50 AS q50, q95 AS q95,
       100 * (year_so_far[horizon - first_horizon + 1]
              * product(1 + mean / 100) OVER (PARTITION BY target, as_of ORDER BY horizon) - 1) AS twelve_months
FROM store.forecasts JOIN store.outlook_dates USING (target, as_of)
SEMI JOIN (FROM store.targets WHERE months = 1) USING (target)
WHERE model = 'headline';
