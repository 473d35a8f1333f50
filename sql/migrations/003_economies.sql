ALTER TABLE store.meta DROP COLUMN paths_basis;
ALTER TABLE store.targets DROP COLUMN basis;

-- What was issued names its run, which can be withdrawn, and the quantity that was forecast.
ALTER TABLE store.issued_forecasts ADD COLUMN run_id INTEGER;
ALTER TABLE store.issued_forecasts ADD COLUMN series VARCHAR;
ALTER TABLE store.issued_forecasts ADD COLUMN transform VARCHAR;
ALTER TABLE store.issued_outlooks ADD COLUMN run_id INTEGER;
ALTER TABLE store.issued_outlooks ADD COLUMN series VARCHAR;
ALTER TABLE store.issued_outlooks ADD COLUMN transform VARCHAR;

-- A new definition removes all of a target's cells. So if one is left from the run that issued a
-- row, or from an earlier run, the definition is still the same. Otherwise it is not known.
CREATE TEMP TABLE issues AS
SELECT target, issued_at, run_id,
       if(first_run <= run_id, series, NULL) AS series,
       if(first_run <= run_id, transform, NULL) AS transform
FROM (
    SELECT target, issued_at, max(r.run_id) AS run_id
    FROM (
        SELECT target, issued_at FROM store.issued_forecasts
        UNION SELECT target, issued_at FROM store.issued_outlooks
    ) JOIN store.runs r ON issued_at BETWEEN r.started_at AND r.finished_at
    GROUP BY ALL
)
LEFT JOIN store.targets USING (target)
LEFT JOIN (SELECT target, min(run_id) AS first_run FROM store.cells GROUP BY target) USING (target);

UPDATE store.issued_forecasts held SET run_id = i.run_id, series = i.series, transform = i.transform
FROM issues i WHERE held.target = i.target AND held.issued_at = i.issued_at;
UPDATE store.issued_outlooks held SET run_id = i.run_id, series = i.series, transform = i.transform
FROM issues i WHERE held.target = i.target AND held.issued_at = i.issued_at;

DROP TABLE issues;

-- The feed that gave an outturn, where the target's own series has not.
ALTER TABLE store.history ADD COLUMN settled_by VARCHAR;

-- A retired target is no longer in the config. `stopped_on` is the last release of a series that
-- has stopped while its feeds go on.
ALTER TABLE store.targets ADD COLUMN retired BOOLEAN DEFAULT false;
ALTER TABLE store.targets ADD COLUMN stopped_on DATE;

-- A target has an economy and a frequency, whose periods have `months` months. `survey` names the
-- calendar of its rounds, and `chances` the survey's variable with probabilities of it.
ALTER TABLE store.targets ADD COLUMN economy VARCHAR;
ALTER TABLE store.targets ADD COLUMN economy_label VARCHAR;
ALTER TABLE store.targets ADD COLUMN role VARCHAR;
ALTER TABLE store.targets ADD COLUMN frequency VARCHAR DEFAULT 'quarterly';
ALTER TABLE store.targets ADD COLUMN months INTEGER DEFAULT 3;
ALTER TABLE store.targets ADD COLUMN survey VARCHAR DEFAULT 'spf';
ALTER TABLE store.targets ADD COLUMN chances VARCHAR;
ALTER TABLE store.calendar ADD COLUMN survey VARCHAR DEFAULT 'spf';

-- One word and one table for the hashes that tell what is stale.
ALTER TABLE store.cells RENAME key TO fingerprint;
ALTER TABLE store.cells RENAME basis TO checked;
ALTER TABLE store.dependence RENAME key TO fingerprint;
ALTER TABLE store.event_probabilities RENAME key TO fingerprint;
CREATE TABLE store.fingerprints (result VARCHAR, target VARCHAR, fingerprint VARCHAR);
DROP TABLE store.evaluated;

-- Targets are linked by a VAR of their histories and their predictors', which end in `last_quarter`.
-- Until a run makes its rows anew, a target's past shocks stand in for its history.
ALTER TABLE store.dependence RENAME shocks TO history;
ALTER TABLE store.dependence RENAME last_shock TO last_quarter;
ALTER TABLE store.dependence ADD COLUMN predictors VARCHAR[];
ALTER TABLE store.dependence ADD COLUMN predictor_histories FLOAT[][];

-- An event's run may have begun in periods whose values are `before`.
ALTER TABLE store.events ADD COLUMN ongoing BOOLEAN DEFAULT false;
ALTER TABLE store.event_probabilities ADD COLUMN before DOUBLE[];

-- A target period is stored by its first day too. Its label is parsed here for the last time.
ALTER TABLE store.forecasts ADD COLUMN period DATE;
ALTER TABLE store.scores ADD COLUMN period DATE;
ALTER TABLE store.issued_forecasts ADD COLUMN period DATE;
ALTER TABLE store.issued_outlooks ADD COLUMN period DATE;
ALTER TABLE store.survey_points ADD COLUMN horizon INTEGER;
CREATE OR REPLACE MACRO store.period_start(label) AS
    make_date(label[1:4]::INTEGER, coalesce(3 * try_cast(label[6:6] AS INTEGER) - 2, 1), 1);
UPDATE store.forecasts SET period = store.period_start(target_period);
UPDATE store.scores SET period = store.period_start(target_period);
UPDATE store.issued_forecasts SET period = store.period_start(target_period);
UPDATE store.issued_outlooks SET period = store.period_start(target_period);
UPDATE store.survey_points SET horizon = date_diff('quarter', store.period_start(origin), store.period_start(target_period))
WHERE contains(target_period, 'Q');
UPDATE store.targets SET frequency = 'yearly', months = 12 WHERE starts_with(transform, 'annual_');
DROP MACRO store.period_start;
DROP MACRO IF EXISTS store.quarter_number;

-- An issue is kept whole: with what its paths are drawn from, and with its run's config.
ALTER TABLE store.runs ADD COLUMN config VARCHAR;
CREATE TABLE store.issued_dependence (
    target VARCHAR, as_of DATE, issued_at TIMESTAMP, fingerprint VARCHAR, seed VARCHAR,
    first_quarter VARCHAR, correlation DOUBLE[], history FLOAT[], last_quarter VARCHAR,
    predictors VARCHAR[], predictor_histories FLOAT[][], levels DOUBLE[], noise DOUBLE[],
    parent VARCHAR, series VARCHAR, transform VARCHAR, bounds DOUBLE[], economy VARCHAR
);
CREATE TABLE store.issued_scores (
    target VARCHAR, issued_at TIMESTAMP, target_period VARCHAR, outturn DOUBLE, log_score DOUBLE,
    crps DOUBLE, dss DOUBLE, squared_error DOUBLE, pit DOUBLE, crps_tails DOUBLE, crps_left DOUBLE,
    crps_right DOUBLE
);

-- The config's scenarios as the last update left them. `note` says why one could not be worked out.
CREATE TABLE store.scenarios (scenario VARCHAR, given VARCHAR, run_id INTEGER, note VARCHAR);
CREATE TABLE store.issued_scenarios (
    scenario VARCHAR, given VARCHAR, probability DOUBLE, fingerprint VARCHAR, run_id INTEGER,
    issued_at TIMESTAMP, target VARCHAR, as_of DATE, schedule VARCHAR, origin VARCHAR, horizon INTEGER,
    target_period VARCHAR, period DATE, mean DOUBLE, sd DOUBLE, skewness DOUBLE, q05 DOUBLE,
    q25 DOUBLE, q50 DOUBLE, q75 DOUBLE, q95 DOUBLE, real_time BOOLEAN
);

-- For each coming print of a price index, the factor by which its 12 months have risen so far.
ALTER TABLE store.outlook_dates ADD COLUMN year_so_far DOUBLE[];

-- Why the headline's mean moved. `cell` ties the rows to the headline, with which they go.
CREATE TABLE store.news (
    target VARCHAR, as_of DATE, previous_as_of DATE, cell VARCHAR, target_period VARCHAR,
    cause VARCHAR, kind VARCHAR, released VARCHAR, value DOUBLE, expected DOUBLE, published DATE,
    contribution DOUBLE
);
DROP VIEW IF EXISTS outlook_changes;
DROP MACRO TABLE IF EXISTS store.changes_since;
