-- name: meta
SELECT format_version, workspace_id, generation, (SELECT arg_max(started_at, run_id) FROM store.runs)
FROM store.meta;

-- name: has_run
SELECT $started_at::TIMESTAMP IS NULL OR EXISTS (FROM store.runs WHERE started_at = $started_at);

-- name: blocks_in_file
SELECT total_blocks FROM pragma_database_size() WHERE database_name = current_database();

-- name: holds_no_data
SELECT NOT (
    EXISTS (FROM store.series) OR EXISTS (FROM store.survey_points) OR EXISTS (FROM store.survey_bins)
    OR EXISTS (FROM store.outside_forecasts)
);

-- name: set_format_version
UPDATE store.meta SET format_version = $version;

-- name: next_generation
UPDATE store.meta SET generation = generation + 1;

-- name: close_abandoned_runs
UPDATE store.runs SET status = 'interrupted' WHERE status = 'running';

-- name: begin_run
INSERT INTO store.runs
SELECT coalesce(max(run_id), 0) + 1, $command, $now, NULL, 'running', $as_of, 0, 0, 0, 0, 0, $version, $config
FROM store.runs
RETURNING run_id;

-- name: count_cells
UPDATE store.runs
SET cells_computed = cells_computed + $done, cells_skipped = cells_skipped + $skipped,
    cells_failed = cells_failed + $failed
WHERE run_id = $run_id;

-- name: finish_run
UPDATE store.runs
SET finished_at = $now, files_stored = files.stored, files_failed = files.failed,
    status = CASE WHEN files.needed + cells_failed > 0 THEN 'failed' ELSE 'succeeded' END
FROM (
    SELECT count(*) FILTER (status = 'stored') AS stored,
           count(*) FILTER (status <> 'stored') AS failed,
           count(*) FILTER (status = 'failed') AS needed
    FROM store.downloads WHERE run_id = $run_id
) files
WHERE run_id = $run_id;

-- name: run_totals
SELECT status, cells_computed, cells_skipped, cells_failed, files_stored, files_failed
FROM store.runs WHERE run_id = $run_id;

-- name: files_failed
SELECT source, name, status FROM store.downloads WHERE run_id = $run_id AND status <> 'stored' ORDER BY ALL;

-- name: views_edition
SELECT comment FROM duckdb_views() WHERE database_name = current_database() AND view_name = 'standing_cells';

-- name: view_columns
SELECT table_name, column_name FROM duckdb_columns()
WHERE database_name = current_database() AND schema_name = 'main' AND NOT internal;
