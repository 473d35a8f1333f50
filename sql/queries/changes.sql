-- name: compared_outlooks
-- Each target's newest headline, and the one before it or else the one that stood on $since.
SELECT t.target, dates[-1] AS as_of,
       CASE WHEN $since::DATE IS NULL THEN dates[-2] ELSE earlier END AS previous_as_of,
       last_release, note, coalesce(economy_label, ''), role, coalesce(parent, t.target), dates
FROM (
    SELECT target, list(as_of ORDER BY as_of) AS dates, max(as_of) FILTER (as_of <= $since::DATE) AS earlier
    FROM store.cells WHERE model = $model AND status = 'done' AND as_of <= $until GROUP BY target
) h
JOIN store.targets t USING (target)
LEFT JOIN store.outlook_dates d ON d.target = t.target AND d.as_of = dates[-1]
ORDER BY position, t.target;

-- name: moved_means
SELECT target, target_period, now.horizon, now.mean, earlier.mean
FROM (
    SELECT target, target_period, horizon, mean FROM store.forecasts
    WHERE model = $model AND as_of >= $first AND target || as_of IN (SELECT unnest($now))
) now
LEFT JOIN (
    SELECT target, target_period, mean FROM store.forecasts
    WHERE model = $model AND as_of >= $first AND target || as_of IN (SELECT unnest($earlier))
) earlier USING (target, target_period)
ORDER BY target_period;

-- name: contributions
SELECT target_period, member, sum(contribution) FROM outlook_changes
WHERE target = $target AND previous_as_of >= $previous AND as_of <= $as_of
GROUP BY ALL ORDER BY abs(sum(contribution)) DESC, member;

-- name: dropped_members
WITH standing AS (FROM store.standing_cells WHERE kind = 'member' AND as_of >= $first)
SELECT target, model, now.reason
FROM standing now JOIN standing earlier USING (target, model)
WHERE target || now.as_of IN (SELECT unnest($now)) AND now.status <> 'done'
  AND target || earlier.as_of IN (SELECT unnest($earlier)) AND earlier.status = 'done'
ORDER BY model;

-- name: stored_causes
SELECT target, as_of, target_period, cause, kind, contribution, released, value, expected, published
FROM outlook_news WHERE as_of > $first ORDER BY ALL;

-- name: weighted_means
-- The headline of one outlook, and each of its members with its weights.
SELECT model, made_on, list(target_period), list(mean), list(coalesce(weight, 0))
FROM outlooks
LEFT JOIN (
    SELECT target_period, member AS model, weight FROM outlook_weights
    WHERE target = $target AND as_of = $as_of AND model = 'headline'
) USING (target_period, model)
WHERE target = $target AND as_of = $as_of AND (model = 'headline' OR weight IS NOT NULL)
GROUP BY ALL ORDER BY model;

-- name: expected_mean
SELECT mean FROM store.forecasts
WHERE target = $target::VARCHAR AND model = 'headline' AND as_of <= $as_of AND target_period = $period
ORDER BY as_of DESC LIMIT 1;

-- name: renewed_targets
-- Targets whose newest headline this run has made.
SELECT target FROM store.cells
WHERE model = 'headline' AND status = 'done' AND as_of <= $day
GROUP BY target HAVING arg_max(run_id, as_of) = $run_id;

-- name: main_targets
-- Outside the US, inflation is quoted year over year, so that form stands for a price index.
SELECT coalesce(yearly.target, t.target), t.target, coalesce(t.economy, ''), coalesce(t.economy_label, '')
FROM store.targets t
LEFT JOIN (
    SELECT parent, arg_min(target, position) AS target FROM store.targets
    WHERE transform = 'year_over_year' AND NOT retired GROUP BY parent
) yearly ON yearly.parent = t.target AND t.economy <> 'us' AND t.role LIKE '%prices'
WHERE t.parent IS NULL AND NOT t.retired
ORDER BY min(t.position) OVER (PARTITION BY t.economy), t.position, t.target;
