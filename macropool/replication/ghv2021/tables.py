"""The tables compare the empirically transformed pool (EtLOP) with the linear pool (LOP)."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from macropool.arrays import Floats
from macropool.data.archive import Archive
from macropool.densities import Density
from macropool.errors import SourceError
from macropool.evaluation.calibration import rossi_sekhposyan
from macropool.evaluation.events import brier_score
from macropool.evaluation.pairwise import diebold_mariano, giacomini_white
from macropool.models.base import generator
from macropool.models.time_series.gap_var import GapVar
from macropool.models.time_series.ucsv import Ucsv
from macropool.pools.methods.adaptive_margin import adaptive_margin
from macropool.pools.spec import Pool
from macropool.replication.ghv2021 import figures
from macropool.replication.ghv2021.forecasts import (
    EVALUATED,
    HORIZONS,
    INFLATION,
    MEAN_INFLATION,
    ORIGINS,
    SAMPLE_START,
    SCORED_ORIGINS,
    SKEW_DRAWS,
    Inflation,
    literal,
    pooled,
    skew_p_value,
    weighted,
    with_hindsight,
    with_margin,
)
from macropool.replication.ghv2021.simulation import simulate_designs, simulation_entries
from macropool.replication.real_time import Forecasts
from macropool.replication.study import Entry, Options, Result, Study, table_row
from macropool.sources.base import Request

Losses = Mapping[str, Floats]
Transform = Callable[[Inflation, Forecasts], Forecasts]

_COLUMNS = [f"h{horizon + 1}" for horizon in HORIZONS]
_MEASURES = {
    "RMSFE": "squared_error",
    "CRPS": "crps",
    "CRPS_tails": "crps_tails",
    "CRPS_right": "crps_right",
    "CRPS_left": "crps_left",
}

_WHOLE_VINTAGE = GapVar(leave_out=(), min_rows=20)
_FROM_1970 = _WHOLE_VINTAGE.model_copy(update={"start": str(SAMPLE_START)})
_LINEAR_POOLS = {
    "LOP": _FROM_1970.model_copy(update={"store_parts": True}),
    "LOP_one_lag": _FROM_1970.model_copy(update={"max_lags": 1}),
    "LOP_whole_vintage": _WHOLE_VINTAGE,
}
_WEIGHTED_POOLS = {"LOP_log_score": "log_score", "LOP_optimal_crps": "optimal_crps"}


def _empirical(first: str = "1980Q1", **settings: object) -> Transform:
    pool = Pool.model_validate({"method": "empirical", **settings})
    return partial(pooled, pool=pool, first=pd.Period(first))


# Each is a linear pool and its transform. All but the first two vary what the paper leaves open.
_TRANSFORMS: dict[str, tuple[str, Transform]] = {
    "EtLOP": ("LOP", _empirical()),
    "BLOP": ("LOP", partial(pooled, pool=Pool(method="beta_linear"))),
    "literal": ("LOP", literal),
    "pools_from_1990": ("LOP", _empirical("1990Q1")),
    "rolling_40": ("LOP", _empirical(window="rolling")),
    "gaussian_margin": ("LOP", _empirical(margin="gaussian")),
    "fixed_bandwidth": ("LOP", partial(with_margin, adaptive=False)),
    "revised_margin": ("LOP", partial(with_margin, revised=True)),
    "log_score_weights": ("LOP_log_score", _empirical()),
    "optimal_crps_weights": ("LOP_optimal_crps", _empirical()),
    "one_lag": ("LOP_one_lag", _empirical()),
    "whole_vintage": ("LOP_whole_vintage", _empirical()),
    "whole_vintage_pools_from_1990": ("LOP_whole_vintage", _empirical("1990Q1")),
    "hindsight": ("LOP", with_hindsight),
    "whole_vintage_hindsight": ("LOP_whole_vintage", with_hindsight),
}


def _compute(archive: Archive, options: Options) -> Result:
    data = Inflation(archive)
    if ORIGINS[-1] + HORIZONS[-1] not in data.outturns:
        raise SourceError("The study needs vintages of rtdsm:p up to 2021Q3. Fetch a newer file.")
    forecasts = _forecasts(data, options)
    losses = {name: data.scores(densities) for name, densities in forecasts.items()}
    inflation = data.vintage(EVALUATED[-1] + 2).iloc[:-1]
    margin = adaptive_margin(inflation)
    simulated = simulate_designs(margin, options)
    nowcasts = {name: [forecasts[name][p, 0] for p in EVALUATED] for name in ("EtLOP", "LOP")}
    outturns = np.array([data.outturns[period][0] for period in EVALUATED])
    entries = [
        *_accuracy(losses),
        *significance(losses["EtLOP"], losses["LOP"]),
        *_calibration(losses, options.seed),
        *normality(data),
        *_shapes(nowcasts, outturns),
        *_skew_tests(nowcasts),
        *simulation_entries(simulated),
    ]
    images = {
        "margin": figures.margin(inflation, margin),
        "simulation": figures.simulation(
            {n: s[:, 1, 0] / s[:, 0, 0] for (shape, n), s in simulated.items() if shape == "skewed"}
        ),
        "performance": figures.performance({name: losses[name] for name in nowcasts}),
        "forecasts": figures.forecasts(nowcasts, outturns),
        "shapes": figures.shapes(nowcasts),
        "densities_2009": figures.densities_2009(nowcasts, outturns),
    }
    notes = [
        "h1 is the nowcast. Ratios are to the linear pool (LOP); below 1 is better.",
        "EtLOP learns from the pools since 1980Q1 whose outturns were known, and those outturns.",
        "Those dates were chosen after the paper's own, in the rows named literal, did harm.",
        "The rows named hindsight use later data. They are a diagnosis, and no forecasts.",
    ]
    return Result(entries, images, notes)


def _forecasts(data: Inflation, options: Options) -> dict[str, Forecasts]:
    forecasts = data.members(_LINEAR_POOLS, ORIGINS, options)
    experts = {name: forecasts.pop(name) for name in list(forecasts) if "." in name}
    weightings = [(data, experts, weights) for weights in _WEIGHTED_POOLS.values()]
    forecasts |= zip(_WEIGHTED_POOLS, options.map(weighted, weightings, "Weights"), strict=True)
    forecasts |= data.members({"UCSV": Ucsv(outliers=False)}, SCORED_ORIGINS, options)
    jobs = [(transform, data, forecasts[base]) for base, transform in _TRANSFORMS.values()]
    return forecasts | dict(zip(_TRANSFORMS, options.map(_apply, jobs, "Pools"), strict=True))


def _apply(job: tuple[Transform, Inflation, Forecasts]) -> Forecasts:
    transform, data, pools = job
    return transform(data, pools)


def _level(losses: Losses, measure: str) -> Floats:
    mean: Floats = losses[_MEASURES[measure]].mean(axis=1)
    return np.sqrt(mean) if measure == "RMSFE" else mean


def _accuracy(losses: Mapping[str, Losses]) -> Iterator[Entry]:
    def ratio(name: str, base: str, measure: str) -> Floats:
        return _level(losses[name], measure) / _level(losses[base], measure)

    tables = {"": "EtLOP", "_literal": "literal", "_beta_linear": "BLOP", "_ucsv": "UCSV"}
    for ending, name in tables.items():
        for measure in _MEASURES:
            yield from table_row(f"ratio{ending}", measure, _COLUMNS, ratio(name, "LOP", measure))
    for name in ("EtLOP", *_LINEAR_POOLS, *_WEIGHTED_POOLS):
        yield from table_row("crps", name, _COLUMNS, _level(losses[name], "CRPS"))
    for measure in ("CRPS", "RMSFE"):
        for name, (base, _) in _TRANSFORMS.items():
            if name != "BLOP":
                yield from table_row(
                    f"choices_{measure}", name, _COLUMNS, ratio(name, base, measure)
                )


def significance(ours: Losses, benchmark: Losses) -> Iterator[Entry]:
    """Give the p-values of Giacomini and White's unconditional and conditional tests."""
    for table, test in (("ratio_p_value", diebold_mariano), ("giacomini_white", giacomini_white)):
        for measure, score in _MEASURES.items():
            # An outturn is a second release, so forecasts overlap one round beyond their horizon.
            tests = [test(ours[score][h], benchmark[score][h], h + 1).p_value for h in HORIZONS]
            yield from table_row(table, measure, _COLUMNS, np.array(tests, dtype=float))


def normality(data: Inflation) -> Iterator[Entry]:
    """Apply the Shapiro-Wilk test in each round, to the paper's sample for F and to ours."""
    samples: dict[str, list[list[float]]] = {
        "vintages": [data.vintage(origin).dropna().tolist() for origin in EVALUATED],
        "outturns": [[data.outturns[p][0] for p in data.published(o)] for o in EVALUATED],
    }
    for row, each in samples.items():
        p_values = np.array([stats.shapiro(sample).pvalue for sample in each])
        values = {"largest_p_value": p_values.max(), "rejected_at_1%": (p_values < 0.01).mean()}
        yield from table_row("shapiro_wilk", row, values, values.values())


def _skew_tests(nowcasts: Mapping[str, list[Density]]) -> Iterator[Entry]:
    """Give the share of nowcasts whose skew is significant at 5%, by the test's sample size."""
    early = EVALUATED.year <= 2005
    for name, densities in nowcasts.items():
        for draws in (100, SKEW_DRAWS):
            skewed = np.array([skew_p_value(density, draws) < 0.05 for density in densities])
            shares = {"to_2005": skewed[early].mean(), "from_2006": skewed[~early].mean()}
            yield from table_row("skew_test", f"{name}_{draws}", shares, shares.values())


def _calibration(losses: Mapping[str, Losses], seed: int) -> Iterator[Entry]:
    for name in ("EtLOP", "LOP", "LOP_whole_vintage", "BLOP", "UCSV"):
        tests = [
            rossi_sekhposyan(losses[name]["pit"][h], h, generator(seed, name)) for h in HORIZONS
        ]
        statistics, p_values = np.array([(t.statistic, t.p_value) for t in tests], dtype=float).T
        yield from table_row("calibration", name, _COLUMNS, statistics)
        yield from table_row("calibration_p_value", name, _COLUMNS, p_values)


def _shapes(nowcasts: Mapping[str, list[Density]], y: Floats) -> Iterator[Entry]:
    """Average the shapes of the nowcasts."""
    early = EVALUATED.year <= 2005
    for name, densities in nowcasts.items():
        skews = np.array([density.skewness for density in densities])
        values: dict[str, ArrayLike] = {
            "width_90": [np.ptp(density.quantile([0.05, 0.95])) for density in densities],
            "skew_to_2005": skews[early],
            "skew_from_2006": skews[~early],
            "prob_below_2.6": [density.cdf(MEAN_INFLATION) for density in densities],
            "share_below_2.6": y <= MEAN_INFLATION,
            "brier": list(map(partial(brier_score, below=MEAN_INFLATION), densities, y)),
        }
        yield from table_row("shape", name, values, [np.asarray(v).mean() for v in values.values()])


STUDY = Study(
    "ghv2021",
    Request(series=frozenset({INFLATION.series, _FROM_1970.output})),
    _compute,
)
