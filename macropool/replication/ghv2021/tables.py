"""The paper's tables, which compare the transformed pool (EtLOP) with the linear pool (LOP)."""

from collections.abc import Iterator, Mapping

import numpy as np

from macropool.arrays import Floats
from macropool.data.archive import Archive
from macropool.errors import SourceError
from macropool.evaluation.calibration import rossi_sekhposyan
from macropool.evaluation.pairwise import diebold_mariano, giacomini_white
from macropool.models.base import generator
from macropool.pools.methods.adaptive_margin import adaptive_margin
from macropool.replication.ghv2021 import figures
from macropool.replication.ghv2021.data import (
    EVALUATED,
    HORIZONS,
    INFLATION,
    ORIGINS,
    InflationData,
)
from macropool.replication.ghv2021.forecasts import (
    LINEAR_POOLS,
    TRANSFORMS,
    WEIGHTED_POOLS,
    all_forecasts,
)
from macropool.replication.ghv2021.shapes import mean_shapes, normality, skew_tests
from macropool.replication.ghv2021.simulation import simulate_designs, simulation_entries
from macropool.replication.study import Entry, Options, Result, Study, table_row
from macropool.sources.base import Request

Losses = Mapping[str, Floats]

_COLUMNS = [f"h{horizon + 1}" for horizon in HORIZONS]
_MEASURES = {
    "RMSFE": "squared_error",
    "CRPS": "crps",
    "CRPS_tails": "crps_tails",
    "CRPS_right": "crps_right",
    "CRPS_left": "crps_left",
}


def _compute(archive: Archive, options: Options) -> Result:
    data = InflationData(archive)
    if ORIGINS[-1] + HORIZONS[-1] not in data.outturns:
        raise SourceError("The study needs vintages of rtdsm:p up to 2021Q3. Fetch a newer file.")
    forecasts = all_forecasts(data, options)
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
        *mean_shapes(nowcasts, outturns),
        *skew_tests(nowcasts),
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
    for name in ("EtLOP", *LINEAR_POOLS, *WEIGHTED_POOLS):
        yield from table_row("crps", name, _COLUMNS, _level(losses[name], "CRPS"))
    for measure in ("CRPS", "RMSFE"):
        for name, (base, _) in TRANSFORMS.items():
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


def _calibration(losses: Mapping[str, Losses], seed: int) -> Iterator[Entry]:
    for name in ("EtLOP", "LOP", "LOP_whole_vintage", "BLOP", "UCSV"):
        tests = [
            rossi_sekhposyan(losses[name]["pit"][h], h, generator(seed, name)) for h in HORIZONS
        ]
        statistics, p_values = np.array([(t.statistic, t.p_value) for t in tests], dtype=float).T
        yield from table_row("calibration", name, _COLUMNS, statistics)
        yield from table_row("calibration_p_value", name, _COLUMNS, p_values)


STUDY = Study(
    "ghv2021",
    Request(series=frozenset({INFLATION.series, INFLATION.home.role("output").series})),
    _compute,
)
