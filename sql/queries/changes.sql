-- name: compared_outlooks
-- Each target's newest headline, and the one before it or else the one that stood on $since.
SELECT t.target, dates[-1] AS as_of,
       CASE WHEN $since::DATE IS NULL THEN dates[-2] ELSE earlier END AS previous_as_of,
       last_release, note, coalesce(economy_label, '')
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

-- name: target_reads
SELECT t.target, t.series, coalesce(t.feeds, []), list_concat(parent.reads, coalesce(t.reads, [t.series]))
FROM store.targets t LEFT JOIN store.targets parent ON parent.target = t.parent
ORDER BY t.position;

-- name: releases_since
-- The days on which each series changed, and how far it then reached. Earlier days count as $first.
SELECT series, frequency, list(day ORDER BY day), list(reach ORDER BY day)
FROM (
    SELECT series, greatest(known_from, $first) AS day,
           max(max(period)) OVER (PARTITION BY series ORDER BY day) AS reach
    FROM store.revisions WHERE series IN (SELECT unnest($series)) AND value IS NOT NULL
    GROUP BY series, day
) JOIN store.series USING (series)
GROUP BY ALL;

-- name: collections_since
-- The days on which each panel and survey came out.
SELECT name, list(DISTINCT known_from) FROM (
    SELECT split_part(series, ':', 1) || ':*' AS name, known_from FROM store.vintages WHERE code IS NOT NULL
    UNION ALL SELECT survey || ':' || variable, known_from FROM store.survey_points
    UNION ALL SELECT survey || ':' || variable, known_from FROM store.survey_bins
) WHERE known_from > $first GROUP BY name;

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
