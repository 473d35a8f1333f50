-- name: forecast_names
SELECT list(DISTINCT target), list(DISTINCT model) FROM store.forecasts;

-- name: target_definitions
SELECT target AS name, label, unit, series, transform, release AS outturn FROM targets;

-- name: hub_quantiles
SELECT target, origin, as_of, horizon, target_period, model, level, value
FROM forecast_quantiles JOIN store.target_calendars USING (target, origin)
WHERE level IN (SELECT unnest($levels))
  AND (len($targets::VARCHAR[]) = 0 OR list_contains($targets, target))
  AND (len($models::VARCHAR[]) = 0 OR list_contains($models, model));
