CREATE OR REPLACE VIEW runs AS SELECT * EXCLUDE (config) FROM store.runs ORDER BY run_id;

CREATE OR REPLACE VIEW run_configs AS
SELECT run_id AS run_id, version AS version, config AS config FROM store.runs ORDER BY run_id;

CREATE OR REPLACE VIEW downloads AS
SELECT run_id AS run_id, source AS source, name AS name, address AS address,
       fetched_at AS fetched_at,
       CASE status WHEN 'waived' THEN 'failed' ELSE status END AS status,
       message AS message, sha256 AS sha256, bytes AS bytes
FROM store.downloads;

CREATE OR REPLACE VIEW skipped AS
SELECT target AS target, origin AS origin, model AS model, status AS status, reason AS reason,
       run_id AS run_id
FROM store.round_cells
WHERE status <> 'done';

CREATE OR REPLACE VIEW warehouse AS SELECT format_version AS format_version FROM store.meta;
