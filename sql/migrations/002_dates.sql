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

-- Outlooks. `schedule` is 'round', 'month_end' or 'ad_hoc'. A cell that is carried forward has no
-- rows of its own: they are those of the cell on the date `made_on`.
ALTER TABLE store.cells ADD COLUMN schedule VARCHAR DEFAULT 'round';
ALTER TABLE store.forecasts ADD COLUMN schedule VARCHAR DEFAULT 'round';
ALTER TABLE store.scores ADD COLUMN schedule VARCHAR DEFAULT 'round';
ALTER TABLE store.cells ADD COLUMN made_on DATE;
UPDATE store.cells SET made_on = as_of;
ALTER TABLE store.targets ADD COLUMN feeds VARCHAR[];
ALTER TABLE store.targets ADD COLUMN reads VARCHAR[];

CREATE TABLE store.outlook_dates (
    target VARCHAR, as_of DATE, origin VARCHAR, schedule VARCHAR, first_horizon INTEGER,
    last_release DATE, note VARCHAR
);
INSERT INTO store.outlook_dates
SELECT target, as_of, origin, 'round', 0, as_of, NULL
FROM (SELECT target, unnest(rounds) AS origin FROM store.targets) JOIN store.calendar USING (origin);

CREATE TABLE store.issued_outlooks (
    target VARCHAR, as_of DATE, origin VARCHAR, horizon INTEGER, target_period VARCHAR,
    model VARCHAR, kind VARCHAR, schedule VARCHAR, mean DOUBLE, sd DOUBLE, skewness DOUBLE,
    q05 DOUBLE, q25 DOUBLE, q50 DOUBLE, q75 DOUBLE, q95 DOUBLE, real_time BOOLEAN,
    issued_at TIMESTAMP, mixture_weights DOUBLE[], mixture_means DOUBLE[], mixture_sds DOUBLE[],
    grid_probits DOUBLE[], grid_values DOUBLE[]
);

-- The series for which a file was read, and the day on which its bytes were first fetched.
ALTER TABLE store.downloads ADD COLUMN taken_for VARCHAR[];
ALTER TABLE store.downloads ADD COLUMN fetched_on DATE;
-- If --as-of cut something off the file, all that came out up to this day is stored.
ALTER TABLE store.downloads ADD COLUMN read_until DATE;

-- Targets of the config that have no date for a forecast, and why.
CREATE TABLE store.omitted (target VARCHAR, reason VARCHAR);

-- Paths. A quarterly target's row has `correlation` (the lower triangle) and `shocks`, which end in
-- `last_shock`. A derived target's has `levels` and `noise`. `first_quarter` is where the paths start.
ALTER TABLE store.targets ADD COLUMN parent VARCHAR;
ALTER TABLE store.targets ADD COLUMN bounds DOUBLE[];
CREATE TABLE store.dependence (
    target VARCHAR, as_of DATE, key VARCHAR, seed VARCHAR, first_quarter VARCHAR,
    correlation DOUBLE[], shocks FLOAT[], last_shock VARCHAR, levels DOUBLE[], noise DOUBLE[]
);
-- The draws of the newest outlook alone. `paths_basis` hashes what they were drawn from.
CREATE TABLE store.paths (draw INTEGER, target VARCHAR, as_of DATE, target_period VARCHAR, value DOUBLE);
ALTER TABLE store.meta ADD COLUMN paths_basis VARCHAR;

CREATE TABLE store.events (
    event VARCHAR, target VARCHAR, below DOUBLE, above DOUBLE, consecutive INTEGER, within INTEGER
);
CREATE TABLE store.event_probabilities (
    event VARCHAR, target VARCHAR, as_of DATE, key VARCHAR, probability DOUBLE, base_rate DOUBLE
);

-- An imported forecast is keyed by its target period and its date, and is a density or a point.
-- Where `known_from` is NULL, it counts from the day on which the round `origin` closes.
CREATE OR REPLACE TABLE store.outside_forecasts AS
SELECT model, target, origin, NULL::DATE AS known_from,
       CASE WHEN coalesce(starts_with(transform, 'annual_'), target LIKE '%annual')
            THEN (origin[1:4]::INTEGER + horizon)::VARCHAR
            ELSE quarters // 4 || 'Q' || quarters % 4 + 1 END AS target_period,
       NULL::DOUBLE AS point, true AS real_time, false AS rival,
       mixture_weights, mixture_means, mixture_sds, grid_probits, grid_values
FROM (
    SELECT *, 4 * origin[1:4]::INTEGER + origin[6:6]::INTEGER - 1 + horizon AS quarters
    FROM store.outside_forecasts
) LEFT JOIN store.targets USING (target);
