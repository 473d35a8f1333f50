"""The paper's tables, which score pools of two forecasts of US inflation."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from macropool.data.archive import Archive
from macropool.data.targets import ROUND_HORIZONS
from macropool.densities import Density
from macropool.evaluation.pairwise import diebold_mariano
from macropool.evaluation.scores import dawid_sebastiani, log_score
from macropool.models.base import Model
from macropool.models.surveys.spf_sv import SpfSv
from macropool.models.time_series.ucsv import Ucsv
from macropool.pools.methods.linear import centered, linear
from macropool.pools.spec import Pool
from macropool.replication.kk2022 import figures
from macropool.replication.kk2022.simulation import simulate, simulation_entries
from macropool.replication.real_time import (
    LATE_SURVEY,
    LATE_SURVEY_NOTE,
    Forecasts,
    Outturns,
    PaperTarget,
    dated_outturns,
    member_forecasts,
    pool_forecasts,
)
from macropool.replication.study import Entry, Options, Result, Study, table_row
from macropool.sources.base import Request

INFLATION = PaperTarget(
    name="inflation", series="rtdsm:p", transform="annualized_growth", spf="PGDP"
)
FIRST_ORIGIN, LAST_TARGET = pd.Period("1976Q2"), pd.Period("2018Q3")
POOLS = {
    "LP": Pool(method="linear"),
    "CLP": Pool(method="centered"),
    "sLP": Pool(method="spread_linear"),
    "sCLP": Pool(method="spread_centered"),
    "bLP": Pool(method="beta_linear"),
    "bCLP": Pool(method="beta_centered"),
}
SCORES = ("dss", "log_score")
PAIRS = (("LP", "CLP"), ("sLP", "CLP"), ("bLP", "CLP"), ("sLP", "sCLP"), ("bLP", "bCLP"))
COLUMNS = [f"h{horizon + 1}" for horizon in ROUND_HORIZONS]


def members(full: bool) -> dict[str, Model]:
    """Set up the two members with the paper's priors, which are in percentage points.

    In a full run, the 16 chains together discard about as many sweeps as its burn-in of 5,000.
    """
    sampling = {"draws": 10_000, "burn_in": 320} if full else {"draws": 2048}
    settings = {"outliers": False, "standardize": False} | sampling
    return {
        "spf_sv": SpfSv.model_validate(settings),
        "ucsv": Ucsv.model_validate(settings | {"first_releases": True}),
    }


def forecast(
    archive: Archive, models: Mapping[str, Model], options: Options
) -> dict[str, Forecasts]:
    """Return the forecasts of the members and of their pools."""
    origins = pd.period_range(FIRST_ORIGIN, LAST_TARGET).drop([LATE_SURVEY])
    found = member_forecasts(archive, [INFLATION], models, origins, options)[INFLATION.name]
    known = dated_outturns(archive, INFLATION)
    return found | pool_forecasts(found, POOLS, known, archive.calendar.as_of, origins)


def evaluate(forecasts: Mapping[str, Forecasts], known: Outturns) -> pd.DataFrame:
    """Score each forecast of the paper's sample, a row for each model, origin and horizon."""
    return pd.DataFrame(
        {"model": name, "origin": origin, "horizon": h} | _measures(density, known[period][0])
        for name, each in forecasts.items()
        for (origin, h), density in each.items()
        if (period := origin + h) <= LAST_TARGET and period in known
    )


def common_sample(table: pd.DataFrame) -> pd.DataFrame:
    """Start about where the recalibrated pools have ten outturns, as Table 3 seems to do."""
    return table[table["origin"] - table["horizon"] >= FIRST_ORIGIN + 10]


def _measures(density: Density, outturn: float) -> dict[str, float]:
    return {
        "mean": density.mean,
        "variance": density.variance,
        "squared_error": (outturn - density.mean) ** 2,
        "dss": dawid_sebastiani(density, outturn),
        "log_score": log_score(density, outturn),
    }


def _by_weight(first: Forecasts, second: Forecasts, known: Outturns) -> pd.DataFrame:
    """Average LP's and CLP's measures over the common sample, for each weight on `first`."""
    tables = [
        evaluate(
            {
                name: {cell: pool([first[cell], second[cell]], [w, 1 - w]) for cell in first}
                for name, pool in (("LP", linear), ("CLP", centered))
            },
            known,
        ).assign(weight=w)
        for w in np.linspace(0, 1, 11)
    ]
    table = common_sample(pd.concat(tables, ignore_index=True).rename(columns={"model": "pool"}))
    groups = table.groupby(["horizon", "pool", "weight"])
    means = groups[["variance", "squared_error", *SCORES]].mean()
    return means.assign(correlation=groups.apply(lambda g: g["variance"].corr(g["squared_error"])))


def _means(table: pd.DataFrame, suffix: str) -> Iterator[Entry]:
    for score in SCORES:
        means = table.pivot_table(score, "model", "horizon")
        for model in (*POOLS, "spf_sv", "ucsv"):
            yield from table_row(score + suffix, model, COLUMNS, means.loc[model].to_numpy())


def _tests(table: pd.DataFrame) -> Iterator[Entry]:
    for score in SCORES:
        for first, second in PAIRS:
            for column, (_, rows) in zip(COLUMNS, table.groupby("horizon"), strict=True):
                losses = rows.pivot(index="origin", columns="model", values=score)
                test = diebold_mariano(losses[first], losses[second], small_sample=True)
                statistic = np.nan if test.statistic is None else test.statistic
                yield Entry(f"{score}_test", f"{first}-{second}", column, statistic)


def _msfe_weights(by_weight: pd.DataFrame) -> list[Entry]:
    """Find the weight with the least mean squared error, which is a parabola in the weight."""
    errors = by_weight["squared_error"].xs("LP", level="pool").unstack("horizon")
    square, slope, _ = np.polyfit(errors.index, errors, 2)
    return table_row("msfe_weight", "spf_sv", COLUMNS, np.clip(-slope / (2 * square), 0, 1))


def _compute(archive: Archive, options: Options) -> Result:
    forecasts = forecast(archive, members(options.full), options)
    known = dated_outturns(archive, INFLATION)
    table, simulated = evaluate(forecasts, known), simulate(options)
    by_weight = _by_weight(forecasts["spf_sv"], forecasts["ucsv"], known)
    common = common_sample(table)
    entries = [*_means(common, ""), *_tests(common), *_msfe_weights(by_weight)]
    return Result(
        [*entries, *_means(table, "_full"), *simulation_entries(simulated)],
        figures.simulation(simulated) | figures.inflation(table, by_weight),
        [
            "h1 is the nowcast, and spf_sv is the paper's CMM.",
            "All tables but the _full ones leave out the first 9 + h origins. That the paper "
            "does so too is our inference: its text gives the whole sample.",
            LATE_SURVEY_NOTE,
        ],
    )


STUDY = Study(
    "kk2022",
    Request(series=frozenset({INFLATION.series}), spf=frozenset({"PGDP"})),
    _compute,
)
