CREATE OR REPLACE VIEW forecasts AS
SELECT target AS target, origin AS origin, horizon AS horizon, target_period AS target_period,
       period AS period, model AS model, kind AS kind, mean AS mean,
       sd AS sd, skewness AS skewness, q05 AS q05, q25 AS q25, q50 AS q50, q75 AS q75, q95 AS q95,
       real_time AS real_time
FROM store.round_forecasts;

CREATE OR REPLACE VIEW store.newest_rounds AS
SELECT target AS target, max(origin) AS origin
FROM store.round_cells ANTI JOIN store.retired_targets USING (target)
WHERE status = 'done' GROUP BY target;

-- The WHERE changes no result. It lets DuckDB drop most rows while it scans them.
CREATE OR REPLACE VIEW latest_forecasts AS
SELECT f.*
FROM forecasts f
SEMI JOIN store.newest_rounds USING (target, origin)
WHERE origin IN (SELECT origin FROM store.newest_rounds);

CREATE OR REPLACE VIEW issued_forecasts AS
SELECT target AS target, origin AS origin, horizon AS horizon, target_period AS target_period,
       period AS period, model AS model, kind AS kind, mean AS mean,
       sd AS sd, skewness AS skewness, q05 AS q05, q25 AS q25, q50 AS q50, q75 AS q75, q95 AS q95,
       real_time AS real_time, issued_at AS issued_at, i.series AS series, i.transform AS transform,
       i.series <> t.series OR i.transform <> t.transform AS redefined
FROM store.issued_forecasts i
ANTI JOIN store.withdrawn_runs USING (run_id)
LEFT JOIN store.targets t USING (target);

-- The levels are part of the storage format: QUANTILE_LEVELS in warehouse/rows.py is their twin.
CREATE OR REPLACE MACRO store.quantile_levels() AS
    list_sort(list_concat(range(10, 1000, 10), [1, 5, 25, 975, 995, 999]));

-- The standard normal's quantiles at those levels.
CREATE OR REPLACE MACRO store.quantile_probits() AS [
    -3.0902323062, -2.5758293035, -2.3263478740, -2.0537489106, -1.9599639845, -1.8807936082,
    -1.7506860713, -1.6448536270, -1.5547735946, -1.4757910282, -1.4050715603, -1.3407550337,
    -1.2815515655, -1.2265281200, -1.1749867921, -1.1263911290, -1.0803193408, -1.0364333895,
    -0.9944578832, -0.9541652531, -0.9153650878, -0.8778962951, -0.8416212336, -0.8064212470,
    -0.7721932142, -0.7388468492, -0.7063025628, -0.6744897502, -0.6433454054, -0.6128129910,
    -0.5828415073, -0.5533847196, -0.5244005127, -0.4958503473, -0.4676987991, -0.4399131657,
    -0.4124631294, -0.3853204664, -0.3584587933, -0.3318533464, -0.3054807881, -0.2793190344,
    -0.2533471031, -0.2275449766, -0.2018934791, -0.1763741648, -0.1509692155, -0.1256613469,
    -0.1004337205, -0.0752698621, -0.0501535835, -0.0250689083, 0.0000000000, 0.0250689083,
    0.0501535835, 0.0752698621, 0.1004337205, 0.1256613469, 0.1509692155, 0.1763741648,
    0.2018934791, 0.2275449766, 0.2533471031, 0.2793190344, 0.3054807881, 0.3318533464,
    0.3584587933, 0.3853204664, 0.4124631294, 0.4399131657, 0.4676987991, 0.4958503473,
    0.5244005127, 0.5533847196, 0.5828415073, 0.6128129910, 0.6433454054, 0.6744897502,
    0.7063025628, 0.7388468492, 0.7721932142, 0.8064212470, 0.8416212336, 0.8778962951,
    0.9153650878, 0.9541652531, 0.9944578832, 1.0364333895, 1.0803193408, 1.1263911290,
    1.1749867921, 1.2265281200, 1.2815515655, 1.3407550337, 1.4050715603, 1.4757910282,
    1.5547735946, 1.6448536270, 1.7506860713, 1.8807936082, 1.9599639845, 2.0537489106,
    2.3263478740, 2.5758293035, 3.0902323062
]::DOUBLE[];

-- A mixture's quantiles are stored. A grid's are read off its line: the n-th probit lies on the
-- segment k, which follows from its place among the grid's own probits.
CREATE OR REPLACE VIEW forecast_quantiles AS
SELECT target AS target, origin AS origin, horizon AS horizon, target_period AS target_period,
       model AS model, store.quantile_levels()[n] / 1000 AS level,
       coalesce(quantiles[n], grid_values[k] + (probit - grid_probits[k])
           * (grid_values[k + 1] - grid_values[k]) / (grid_probits[k + 1] - grid_probits[k])) AS value
FROM (
    SELECT *, greatest(1, least(len(grid_probits) - 1, list_position(merged, probit) - n)) AS k
    FROM (
        SELECT *, unnest(range(1, 106)) AS n, unnest(store.quantile_probits()) AS probit
        FROM (
            SELECT *, list_sort(list_concat(grid_probits, store.quantile_probits())) AS merged
            FROM store.round_forecasts
        )
    )
);

CREATE OR REPLACE VIEW weights AS
SELECT target AS target, origin AS origin, horizon AS horizon, model AS model,
       unnest(members) AS member, unnest(weights) AS weight
FROM store.round_forecasts
WHERE kind = 'pool';

CREATE OR REPLACE MACRO store.parameter(parameters, name) AS
    map_values(parameters)[list_position(map_keys(parameters), name)];

CREATE OR REPLACE VIEW pool_diagnostics AS
SELECT target AS target, origin AS origin, horizon AS horizon, model AS model,
       average_variance AS average_variance, disagreement AS disagreement,
       len(members) AS members, history AS history,
       store.parameter(parameters, 'kappa') AS kappa, store.parameter(parameters, 'alpha') AS alpha,
       store.parameter(parameters, 'beta') AS beta, parameters AS parameters, note AS note
FROM store.round_forecasts
WHERE kind = 'pool';

CREATE OR REPLACE VIEW sampler_diagnostics AS
SELECT target AS target, origin AS origin, model AS model, effective_draws AS effective_draws,
       r_hat AS r_hat, sd_error AS sd_error,
       effective_draws < 100 OR r_hat > 1.1 OR sd_error > 0.02 AS poor
FROM store.round_cells
WHERE r_hat IS NOT NULL;

-- DuckDB has no erf. Abramowitz and Stegun's formula 26.2.17 is within 7.5e-8.
CREATE OR REPLACE MACRO store.tail_series(t) AS
    t * (0.319381530e0 + t * (-0.356563782e0 + t * (1.781477937e0
        + t * (-1.821255978e0 + t * 1.330274429e0))));

CREATE OR REPLACE MACRO store.normal_above(z) AS
    abs((z < 0)::INTEGER
        - exp(-z * z / 2) / sqrt(2 * pi()) * store.tail_series(1 / (1 + 0.2316419e0 * abs(z))));

-- A macro's arguments are pasted into its body, so these names must not be any that a caller uses.
CREATE OR REPLACE VIEW store.densities AS
SELECT target AS _target, as_of AS _as_of, schedule AS _schedule, origin AS _origin,
       horizon AS _horizon, target_period AS _period, period AS _start, model AS _model,
       mixture_weights AS _weights, mixture_means AS _means, mixture_sds AS _sds,
       grid_probits AS _probits, grid_values AS _values
FROM store.forecasts;

-- The mass above x of the row of store.densities for which `chosen` holds. A quantile grid is, at
-- any one point, the normal density of the segment that holds the point.
CREATE OR REPLACE MACRO store.mass_above(chosen, x) AS (
    SELECT sum(_weight * store.normal_above(_z))
    FROM (
        SELECT _weight, _probit + (_x - _value) / _slope AS _z
        FROM (
            SELECT _x,
                   unnest(coalesce(_weights, [1e0])) AS _weight,
                   unnest(coalesce(_means, [_values[_k]])) AS _value,
                   unnest(coalesce(
                       _sds, [(_values[_k + 1] - _values[_k]) / (_probits[_k + 1] - _probits[_k])]
                   )) AS _slope,
                   coalesce(_probits[_k], 0) AS _probit
            FROM (
                SELECT *, x::DOUBLE AS _x,
                       greatest(1, least(
                           len(_values) - 1,
                           list_position(list_sort(list_append(_values, x::DOUBLE)), x::DOUBLE) - 1
                       )) AS _k
                FROM store.densities
                WHERE chosen
            )
        )
    )
);

CREATE OR REPLACE MACRO prob_above(of_target, at_origin, at_horizon, by_model, x) AS store.mass_above(
    _target = of_target AND _origin = at_origin AND _horizon = at_horizon AND _model = by_model
    AND _schedule = 'round',
    x
);
