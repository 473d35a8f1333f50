-- name: series_info
SELECT series, frequency, dating, edition FROM store.series;

-- name: vintages
SELECT series, known_from, name, code FROM store.vintages
WHERE series IN (SELECT unnest($names)) ORDER BY series, known_from;

-- name: revisions_between
-- The rows inside the window, and for each period the value that it had when the window opened.
WITH wanted AS NOT MATERIALIZED (
    SELECT list_position($names, series)::SMALLINT AS position, period, known_from, value
    FROM store.revisions WHERE series IN (SELECT unnest($names))
)
SELECT position, period, known_from, coalesce(value, 'nan') AS value
FROM wanted WHERE known_from BETWEEN $first AND $last
UNION ALL
SELECT position, period, max(known_from), arg_max(coalesce(value, 'nan'), known_from)
FROM wanted WHERE known_from < $first GROUP BY position, period
HAVING NOT isnan(arg_max(coalesce(value, 'nan'), known_from));

-- name: delete_revisions
DELETE FROM store.revisions r USING rows
WHERE r.series = rows.series AND r.period = rows.period AND r.known_from = rows.known_from;

-- name: rename_series
UPDATE store.series SET series = $new WHERE series = $old;

-- name: rename_vintages
UPDATE store.vintages SET series = $new WHERE series = $old;

-- name: rename_revisions
UPDATE store.revisions SET series = $new WHERE series = $old;

-- name: newest_releases
SELECT series, edition FROM store.series;

-- name: survey_dates
SELECT origin, deadline, release FROM store.survey_dates WHERE survey = $survey;

-- name: survey_variables
SELECT DISTINCT survey, variable FROM query_table($table);

-- name: survey_rows
SELECT * EXCLUDE (survey, variable) FROM query_table($table)
WHERE survey = $survey AND variable = $variable ORDER BY ALL;

-- name: daily_hashes
-- The days, numbered as in Python, on which something became known of each series, survey and
-- target's imports, with a hash of that. A round's dates count from its quarter's start. No member
-- reads a rival, so importing one puts no cell in doubt.
SELECT name, list(day - DATE '0001-01-01' + 1 ORDER BY day), list(total ORDER BY day) FROM (
    SELECT name, day, (sum(hash(day, content)) % 18446744073709551557)::UBIGINT AS total FROM (
        SELECT series AS name, known_from AS day, hash(series, period, value) AS content FROM store.revisions
        UNION ALL SELECT series, known_from, hash(v) FROM store.vintages v
        UNION ALL SELECT series, DATE '1000-01-01', hash(series, frequency, dating) FROM store.series
        UNION ALL SELECT survey || ':answers', known_from, hash(p) FROM store.survey_points p
        UNION ALL SELECT survey || ':answers', known_from, hash(b) FROM store.survey_bins b
        UNION ALL SELECT survey || ':dates', store.period_at(coalesce(c.as_of, deadline), 0, 3), hash(d)
                  FROM store.survey_dates d LEFT JOIN store.calendar c USING (survey, origin)
        UNION ALL SELECT 'imports:' || target, coalesce(known_from, c.as_of, DATE '1000-01-01'), hash(o)
                  FROM store.outside_forecasts o LEFT JOIN store.target_calendars c USING (target, origin)
                  WHERE NOT rival
    ) GROUP BY ALL
) GROUP BY name;

-- name: stored_files
SELECT source, name, address, sha256, context, etag, last_modified,
       coalesce(taken_for, []), coalesce(fetched_on, fetched_at::DATE), read_until
FROM store.downloads WHERE status = 'stored' ORDER BY run_id, fetched_at;

-- name: renew_validators
UPDATE store.downloads SET address = $address, etag = $etag, last_modified = $last_modified
WHERE source = $source AND name = $name AND sha256 = $sha256;

-- name: redate_survey_points
UPDATE store.survey_points held SET known_from = rows.known_from FROM rows
WHERE held.survey = rows.survey AND held.origin = rows.origin AND held.known_from <> rows.known_from;

-- name: redate_survey_bins
UPDATE store.survey_bins held SET known_from = rows.known_from FROM rows
WHERE held.survey = rows.survey AND held.origin = rows.origin AND held.known_from <> rows.known_from;
