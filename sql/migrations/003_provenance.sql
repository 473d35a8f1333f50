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
