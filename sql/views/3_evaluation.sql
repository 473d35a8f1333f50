CREATE OR REPLACE VIEW scores AS
SELECT target AS target, origin AS origin, horizon AS horizon, target_period AS target_period,
       period AS period, model AS model, kind AS kind,
       outturn AS outturn, log_score AS log_score, crps AS crps, dss AS dss,
       squared_error AS squared_error, pit AS pit, crps_tails AS crps_tails,
       crps_left AS crps_left, crps_right AS crps_right, real_time AS real_time
FROM store.round_scores;

-- Models are ranked and tested at the rounds, and those of monthly targets at the month ends.
CREATE OR REPLACE VIEW store.ranked_scores AS
SELECT *, CASE WHEN schedule = 'round' THEN origin ELSE year(as_of) || 'Q' || quarter(as_of) END AS quarter
FROM store.scores
WHERE schedule = 'round' AND horizon BETWEEN 0 AND 4
   OR schedule = 'month_end' AND target IN (SELECT target FROM store.targets WHERE months = 1);

-- Revisions never end, so an outturn that is the latest value counts from its first release.
CREATE OR REPLACE VIEW store.dated_scores AS
SELECT s.*, h.known_from AS known_from
FROM store.ranked_scores s
JOIN (
    SELECT target, target_period, min(known_from) AS known_from FROM store.history
    WHERE release IN ('scored', 'learnt') GROUP BY target, target_period
) h USING (target, target_period);

-- Where `ar` has scores, a model counts only the origins that both have. There is no WITH, which
-- DuckDB 1.4 cannot read in a stored macro. Sums have an order, or their last bits would depend on the plan.
CREATE OR REPLACE MACRO leaderboard_between(from_origin, to_origin) AS TABLE
SELECT s.target AS target, s.horizon AS horizon, s.model AS model, s.kind AS kind, count(*) AS n,
       min(s.origin) AS first_origin, max(s.origin) AS last_origin, avg(s.crps ORDER BY s.as_of) AS crps,
       avg(s.log_score ORDER BY s.as_of) AS log_score, avg(s.dss ORDER BY s.as_of) AS dss, avg(s.squared_error ORDER BY s.as_of) AS squared_error,
       avg(s.crps_tails ORDER BY s.as_of) AS crps_tails, avg(s.crps_left ORDER BY s.as_of) AS crps_left,
       avg(s.crps_right ORDER BY s.as_of) AS crps_right,
       sum(s.crps ORDER BY s.as_of) / nullif(sum(ar.crps ORDER BY s.as_of), 0) AS crps_ratio,
       sqrt(sum(s.squared_error ORDER BY s.as_of) / nullif(sum(ar.squared_error ORDER BY s.as_of), 0)) AS rmse_ratio,
       avg(s.log_score - ar.log_score ORDER BY s.as_of) AS log_score_difference,
       avg(s.dss - ar.dss ORDER BY s.as_of) AS dss_difference,
       avg((s.pit BETWEEN 0.05 AND 0.95)::INTEGER) AS coverage_90,
       bool_and(s.real_time) AS real_time, any_value(skill.relative_skill) AS relative_skill
FROM store.ranked_scores s
LEFT JOIN (
    SELECT target, horizon, model, exp(avg(ln(ratio) ORDER BY ratio)) AS relative_skill
    FROM (
        SELECT a.target AS target, a.horizon AS horizon, a.model AS model,
               nullif(sum(a.crps ORDER BY a.as_of), 0) / nullif(sum(b.crps ORDER BY a.as_of), 0) AS ratio
        FROM store.ranked_scores a
        JOIN store.ranked_scores b ON b.target = a.target AND b.horizon = a.horizon AND b.origin = a.origin
        WHERE a.model <> b.model AND b.kind <> 'rival'
          AND a.quarter BETWEEN upper(from_origin) AND upper(to_origin)
        GROUP BY a.target, a.horizon, a.model, b.model
    )
    GROUP BY target, horizon, model
) skill ON skill.target = s.target AND skill.horizon = s.horizon AND skill.model = s.model
LEFT JOIN (
    SELECT * FROM store.ranked_scores WHERE model = 'ar'
) ar ON ar.target = s.target AND ar.horizon = s.horizon AND ar.origin = s.origin
LEFT JOIN (
    SELECT DISTINCT target, horizon FROM store.ranked_scores
    WHERE model = 'ar' AND quarter BETWEEN upper(from_origin) AND upper(to_origin)
) h ON h.target = s.target AND h.horizon = s.horizon
WHERE s.quarter BETWEEN upper(from_origin) AND upper(to_origin)
  AND (ar.model IS NOT NULL OR h.target IS NULL)
GROUP BY s.target, s.horizon, s.model, s.kind
ORDER BY target, horizon, relative_skill, crps, model;

CREATE OR REPLACE VIEW leaderboard AS
SELECT * FROM store.leaderboard ORDER BY target, horizon, relative_skill, crps, model;

CREATE OR REPLACE VIEW comparisons AS SELECT * FROM store.comparisons;

CREATE OR REPLACE VIEW calibration AS SELECT * FROM store.calibration;
