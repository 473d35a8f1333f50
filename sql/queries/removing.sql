-- name: result_tables
-- What was issued stays, and so do others' forecasts of a target.
SELECT table_name FROM duckdb_columns()
WHERE database_name = current_database() AND schema_name = 'store' AND column_name = $column
  AND table_name NOT LIKE 'issued%' AND table_name NOT LIKE 'outside%'
  AND table_oid IN (SELECT table_oid FROM duckdb_tables());

-- name: removable
SELECT 'target', target, (SELECT count(*) FROM store.forecasts f WHERE f.target = t.target)
FROM store.targets t
WHERE target = $name OR $name = 'demo' AND series LIKE 'demo:%' OR series IN ('user:' || $name, $name)
      AND series LIKE 'user:%'
UNION ALL
SELECT 'series', series, count(*) FROM store.revisions
WHERE series = 'user:' || $name OR series = $name AND series LIKE 'user:%'
   OR starts_with(series, 'shares:' || replace($name, 'shares:', '') || '.')
      AND ($name LIKE 'shares:%' OR $name NOT IN (SELECT target FROM store.targets))
   OR $name = 'demo' AND series LIKE 'demo:%'
GROUP BY series
UNION ALL
SELECT 'model', model, count(*) FROM store.outside_forecasts WHERE model = $name GROUP BY model
ORDER BY ALL;

-- name: removable_names
SELECT target FROM store.targets
UNION SELECT series FROM store.series WHERE series LIKE 'user:%'
UNION SELECT model FROM store.outside_forecasts;
