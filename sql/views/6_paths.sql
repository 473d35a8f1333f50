CREATE OR REPLACE VIEW paths AS
SELECT draw AS draw, target AS target, target_period AS target_period, value AS value,
       as_of AS as_of
FROM store.paths;

-- `marks` has a 1 for each period that counts, a 0 for each that does not, and else a ?.
CREATE OR REPLACE VIEW event_probabilities AS
SELECT event AS event, as_of AS as_of, schedule AS schedule, probability AS probability,
       CASE WHEN contains(marks, run) THEN true
            WHEN NOT contains(replace(marks, '?', '1'), run) THEN false END AS outcome,
       base_rate AS base_rate
FROM (
    SELECT p.event, p.as_of, p.schedule, p.probability, p.base_rate, p.run,
           string_agg(
               CASE WHEN o.value IS NULL THEN '?'
                    WHEN o.value >= p.below OR o.value <= p.above THEN '0' ELSE '1' END,
               '' ORDER BY p.horizon
           ) AS marks
    FROM (
        SELECT *, repeat('1', consecutive) AS run,
               unnest(range(CASE WHEN ongoing THEN 1 - consecutive ELSE 0 END, "within" + 1)) AS horizon
        FROM store.event_probabilities
        JOIN store.events USING (event, target)
        JOIN store.outlook_dates USING (target, as_of)
        JOIN (SELECT target, months FROM store.targets) USING (target)
        WHERE probability IS NOT NULL
    ) p
    LEFT JOIN outturns o ON o.target = p.target AND o.period = store.period_at(p.as_of, p.horizon, p.months)
    GROUP BY p.event, p.as_of, p.schedule, p.probability, p.base_rate, p.run
)
ORDER BY event, as_of;

-- An outlook counts once its whole window is out, or early outcomes would be mostly true ones.
CREATE OR REPLACE VIEW event_scores AS
SELECT event AS event, count(*) AS n, avg(pow(probability - outcome::INTEGER, 2)) AS brier,
       avg(pow(base_rate - outcome::INTEGER, 2)) AS base_rate_brier,
       sum(pow(probability - outcome::INTEGER, 2))
           / nullif(sum(pow(base_rate - outcome::INTEGER, 2)), 0) AS brier_ratio
FROM event_probabilities
JOIN store.events USING (event)
JOIN (SELECT target, max(period) AS newest FROM outturns GROUP BY target) USING (target)
JOIN store.targets USING (target)
WHERE schedule <> 'ad_hoc' AND outcome IS NOT NULL AND base_rate IS NOT NULL
  AND store.horizon(newest, as_of, months) >= "within"
GROUP BY event ORDER BY event;
