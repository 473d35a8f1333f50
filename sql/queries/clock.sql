-- name: future_runs
SELECT run_id, command, started_at FROM store.runs
WHERE started_at > $after AND status <> 'withdrawn' ORDER BY run_id;

-- name: withdraw_runs
UPDATE store.runs SET status = 'withdrawn' WHERE run_id IN (SELECT unnest($runs));

-- name: withdraw_fetched_files
-- A file whose vintage was dated by the wrong clock counts as never stored, and so is fetched anew.
UPDATE store.downloads SET status = 'withdrawn'
WHERE status = 'stored' AND fetched_on > $today AND (source = 'web' OR array_to_string(taken_for, ' ') LIKE '%@fetched%');

-- name: fetched_ahead
SELECT DISTINCT series FROM store.vintages WHERE known_from > $today AND starts_with(name, 'fetched ');

-- name: renew_editions
UPDATE store.series s SET edition = (SELECT max(known_from) FROM store.revisions r WHERE r.series = s.series)
WHERE series = $series;

-- name: drop_empty_series
DELETE FROM store.series WHERE edition IS NULL;

-- name: list_rounds
UPDATE store.targets t SET rounds = (
    SELECT coalesce(list(origin ORDER BY as_of), []) FROM store.outlook_dates d
    WHERE d.target = t.target AND schedule = 'round'
);
