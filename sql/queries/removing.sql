-- name: removable
-- The kind, the name and the number of rows of all that goes with this name.
SELECT 'target', target, (SELECT count(*) FROM store.forecasts f WHERE f.target = t.target)
FROM store.targets t
WHERE target = $name
   OR series LIKE 'user:%' AND series IN ($name, 'user:' || $name)
   OR series LIKE 'web:%' AND series = $name
   OR series LIKE 'demo:%' AND $name = 'demo'
UNION ALL
SELECT 'series', series, count(*) FROM store.revisions
WHERE series LIKE 'user:%' AND series IN ($name, 'user:' || $name)
   OR series LIKE 'web:%' AND series = $name
   OR starts_with(series, 'shares:' || replace($name, 'shares:', '') || '.')
      AND ($name LIKE 'shares:%' OR $name NOT IN (SELECT target FROM store.targets))
   OR series LIKE 'demo:%' AND $name = 'demo'
GROUP BY series
UNION ALL
SELECT 'model', model, count(*) FROM store.outside_forecasts WHERE model = $name GROUP BY model
ORDER BY ALL;

-- name: removable_names
SELECT target FROM store.targets
UNION SELECT series FROM store.series WHERE series SIMILAR TO '(user|web):.*'
UNION SELECT model FROM store.outside_forecasts;

-- name: tables_with
SELECT table_name FROM duckdb_columns() WHERE database_name = current_database() AND schema_name = 'store'
GROUP BY table_name HAVING list_has_all(list(column_name), $columns);
