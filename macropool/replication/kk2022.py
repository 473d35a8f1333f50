"""Knüppel and Krüger (2022): Forecast uncertainty, disagreement, and the linear pool."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from macropool.data.archive import Archive
from macropool.data.targets import ROUND_HORIZONS, Target
from macropool.densities import Density
from macropool.evaluation.pairwise import diebold_mariano
from macropool.evaluation.scores import dawid_sebastiani, log_score
from macropool.models.base import Model
from macropool.models.surveys.spf_sv import SpfSv
from macropool.models.time_series.ucsv import Ucsv
from macropool.pools.methods.linear import centered, linear
from macropool.pools.recursive import PoolRound, TrackRecord
from macropool.pools.spec import Pool
from macropool.replication import kk2022_figures as figures
from macropool.replication.kk2022_simulation import simulate, simulation_entries
from macropool.replication.published import Published
from macropool.replication.real_time import LATE_SURVEY, pool_rounds
from macropool.replication.study import Entry, Options, Result, Study
from macropool.sources.base import Request

INFLATION = Target(name="inflation", series="rtdsm:p", transform="annualized_growth", spf="PGDP")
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
PAPER = Published("kk2022")


def members(full: bool) -> dict[str, Model]:
    """With the paper's priors in percentage points. The chains share its burn-in of 5,000."""
    length = {"draws": 10_000, "burn_in": 320} if full else {"draws": 5000, "burn_in": 200}
    settings = {"outliers": False, "standardize": False} | length
    return {
        "spf_sv": SpfSv.model_validate(settings),
        "ucsv": Ucsv.model_validate(settings | {"first_releases": True}),
    }


def forecast(archive: Archive, models: Mapping[str, Model], options: Options) -> list[PoolRound]:
    origins = [o for o in pd.period_range(FIRST_ORIGIN, LAST_TARGET) if o != LATE_SURVEY]
    return pool_rounds(archive, [INFLATION], models, origins, options)[INFLATION.name]


def evaluate(rounds: Sequence[PoolRound], pools: Mapping[str, Pool]) -> pd.DataFrame:
    """A row for each member and pool, origin and horizon."""
    record, rows = TrackRecord(rounds), []
    for round_ in rounds:
        pooled = {name: record.pool(name, pool, round_.origin) for name, pool in pools.items()}
        for horizon, case in round_.cases.items():
            densities = {**case.members, **{name: pooled[name][horizon].density for name in pools}}
            rows += [
                {"model": name, "origin": round_.origin, "horizon": horizon}
                | _measures(density, case.outturn)
                for name, density in densities.items()
            ]
    return _in_sample(pd.DataFrame(rows))


def common_sample(table: pd.DataFrame) -> pd.DataFrame:
    """From about where the recalibrated pools have ten outturns. Table 3 seems to use this."""
    return table[table["origin"] - table["horizon"] >= FIRST_ORIGIN + 10]


def _in_sample(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["origin"] + table["horizon"] <= LAST_TARGET]


def _measures(density: Density, outturn: float | None) -> dict[str, float]:
    assert outturn is not None
    return {
        "mean": density.mean,
        "variance": density.variance,
        "squared_error": (outturn - density.mean) ** 2,
        "dss": dawid_sebastiani(density, outturn),
        "log_score": log_score(density, outturn),
    }


def _by_weight(rounds: Sequence[PoolRound]) -> pd.DataFrame:
    """LP and CLP for each weight on `spf_sv`, averaged over the common sample."""
    rows = [
        {"pool": name, "horizon": horizon, "weight": weight, "origin": round_.origin}
        | _measures(pool(list(case.members.values()), [weight, 1 - weight]), case.outturn)
        for round_ in rounds
        for horizon, case in round_.cases.items()
        for name, pool in (("LP", linear), ("CLP", centered))
        for weight in np.linspace(0, 1, 11)
    ]
    groups = common_sample(_in_sample(pd.DataFrame(rows))).groupby(["horizon", "pool", "weight"])
    means = groups[["variance", "squared_error", *SCORES]].mean()
    return means.assign(correlation=groups.apply(lambda g: g["variance"].corr(g["squared_error"])))


def _means(table: pd.DataFrame, suffix: str) -> Iterator[Entry]:
    for score in SCORES:
        means = table.pivot_table(score, "model", "horizon")
        for model in (*POOLS, "spf_sv", "ucsv"):
            yield from PAPER.row(score + suffix, model, COLUMNS, means.loc[model].to_numpy())


def _tests(table: pd.DataFrame) -> Iterator[Entry]:
    for score in SCORES:
        for first, second in PAIRS:
            for column, (_, rows) in zip(COLUMNS, table.groupby("horizon"), strict=True):
                losses = rows.pivot(index="origin", columns="model", values=score)
                test = diebold_mariano(losses[first], losses[second], small_sample=True)
                statistic = np.nan if test.statistic is None else test.statistic
                yield PAPER.entry(f"{score}_test", f"{first}-{second}", column, statistic)


def _msfe_weights(by_weight: pd.DataFrame) -> list[Entry]:
    """The squared error is a parabola in the weight."""
    errors = by_weight["squared_error"].xs("LP", level="pool").unstack("horizon")
    square, slope, _ = np.polyfit(errors.index, errors, 2)
    return PAPER.row("msfe_weight", "spf_sv", COLUMNS, np.clip(-slope / (2 * square), 0, 1))


def run(archive: Archive, options: Options) -> Result:
    rounds = forecast(archive, members(options.full), options)
    table, by_weight, simulated = evaluate(rounds, POOLS), _by_weight(rounds), simulate(options)
    common = common_sample(table)
    entries = [*_means(common, ""), *_tests(common), *_msfe_weights(by_weight)]
    return Result(
        [*entries, *_means(table, "_full"), *simulation_entries(simulated, PAPER)],
        {
            "simulated_variances": figures.simulated_variances(simulated),
            "simulated_scores": figures.simulated_scores(simulated),
            "forecasts": figures.forecasts(table),
            "variances_by_weight": figures.variances_by_weight(by_weight),
            "scores_by_weight": figures.scores_by_weight(by_weight),
        },
        [
            "h1 is the nowcast, and spf_sv is the paper's CMM.",
            "All tables but the _full ones leave out the first 9 + h origins. That the paper "
            "does so too is our inference: its text gives the whole sample.",
            f"The round of {LATE_SURVEY} is left out, because its survey was collected in August.",
        ],
    )


STUDY = Study(
    Request(series=frozenset({INFLATION.series}), spf=frozenset({"PGDP"})),
    run,
)
