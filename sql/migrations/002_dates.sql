ALTER TABLE store.leaderboard ADD COLUMN relative_skill DOUBLE;
-- The tests of format 1 ignored publication lags, so the next run repeats them all.
DELETE FROM store.evaluated;

-- Every survey has a calendar of its own.
ALTER TABLE store.survey_dates ADD COLUMN survey VARCHAR DEFAULT 'spf';

-- Answers are keyed by their target period, and have the date from which they were known.
CREATE TEMP TABLE released AS
SELECT origin, greatest(c.as_of, d.release, CASE origin WHEN '1990Q2' THEN DATE '1990-08-31' END) AS day
FROM store.calendar c LEFT JOIN store.survey_dates d USING (origin);

CREATE OR REPLACE TABLE store.survey_points AS
SELECT survey, variable, origin, forecaster,
       CASE WHEN annual THEN (origin[1:4]::INTEGER + horizon)::VARCHAR
            ELSE quarters // 4 || 'Q' || quarters % 4 + 1 END AS target_period,
       value, day AS known_from
FROM (
    SELECT *, 4 * origin[1:4]::INTEGER + origin[6:6]::INTEGER - 1 + horizon AS quarters
    FROM store.survey_points
) LEFT JOIN released USING (origin);

UPDATE store.survey_bins b SET known_from = r.day FROM released r
WHERE b.origin = r.origin AND b.known_from IS NULL;

-- A forecast is keyed by its date.
ALTER TABLE store.cells ADD COLUMN as_of DATE;
ALTER TABLE store.forecasts ADD COLUMN as_of DATE;
ALTER TABLE store.scores ADD COLUMN as_of DATE;
UPDATE store.cells held SET as_of = c.as_of FROM store.calendar c WHERE held.origin = c.origin;
UPDATE store.forecasts held SET as_of = c.as_of FROM store.calendar c WHERE held.origin = c.origin;
UPDATE store.scores held SET as_of = c.as_of FROM store.calendar c WHERE held.origin = c.origin;

DROP TABLE released;
