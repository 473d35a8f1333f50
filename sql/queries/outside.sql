-- name: outside_models
-- Each imported model and target, and for a rival a hash of its forecasts.
SELECT model, target, (sum(hash(o)) FILTER (rival))::VARCHAR
FROM store.outside_forecasts o GROUP BY model, target ORDER BY ALL;

-- name: outside_rows
SELECT * FROM store.outside_forecasts WHERE model = $model AND target = $target
ORDER BY origin, known_from NULLS LAST, target_period;

-- name: delete_replaced_outside
-- A forecast replaces one of the same date, or of the same round if either of them has no date.
DELETE FROM store.outside_forecasts held USING rows
WHERE held.model = rows.model AND held.target = rows.target
  AND held.target_period = rows.target_period
  AND coalesce(held.known_from = rows.known_from, held.origin = rows.origin);

-- name: set_rival
UPDATE store.outside_forecasts SET rival = $rival WHERE model = $model AND target = $target;

-- name: members_means
SELECT as_of, target_period, list(mean) AS means, median(sd) AS sd
FROM store.outlook_forecasts
ANTI JOIN store.outside_forecasts USING (target, model)
WHERE target = $target AND kind = 'member' AND model = cell
GROUP BY ALL ORDER BY ALL;

-- name: imports_run
-- The imported models of which a run has made cells, and the first date of those.
SELECT model, target, min(as_of) FROM store.cells
SEMI JOIN store.outside_forecasts USING (target, model)
WHERE run_id = $run_id AND status <> 'carried' GROUP BY ALL ORDER BY ALL;
