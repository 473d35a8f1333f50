-- name: kept_files
-- Each stored file, and whether a record rests on it: it is an import, the newest of its name, or
-- the source of a fetched vintage. A later file repeats all of a daily or weekly series.
WITH fetches AS (
    SELECT DISTINCT replace(series, '@fetched', '') AS series, known_from AS day
    FROM store.vintages JOIN store.series USING (series)
    WHERE starts_with(name, 'fetched ') AND frequency NOT IN ('D', 'W')
), stored AS (
    SELECT *, row_number() OVER (PARTITION BY source, lower(name) ORDER BY run_id DESC, fetched_at DESC) = 1 AS newest
    FROM store.downloads WHERE status = 'stored'
)
SELECT sha256, min(name), bool_or(newest), max(fetched_at)::DATE,
       bool_or(newest OR source = 'import' OR EXISTS (
           FROM fetches WHERE day = fetched_on
             AND list_has_any(taken_for, [series, series || '@fetched'])
       ))
FROM stored GROUP BY sha256 ORDER BY sha256;

-- name: old_ad_hoc_outlooks
SELECT target, as_of FROM store.outlook_dates
QUALIFY schedule = 'ad_hoc' AND as_of < $day AND as_of < max(as_of) OVER (PARTITION BY target);

-- name: whole_table
FROM query_table($table);

-- name: failed_sources
SELECT source, string_agg(DISTINCT message, chr(10) ORDER BY message) FROM store.downloads
WHERE run_id = $run_id AND status IN ('failed', 'waived') GROUP BY source;

-- name: failed_models
SELECT model, count(*), arg_max(target || ': ' || reason, as_of) FROM store.cells
WHERE status = 'failed' AND run_id = $run_id GROUP BY model;

-- name: stale_targets
SELECT target, last_release FROM store.newest_outlooks
JOIN store.outlook_dates USING (target, as_of)
SEMI JOIN (FROM store.targets WHERE parent IS NULL AND NOT retired) USING (target)
WHERE $day - last_release > $days ORDER BY target;
