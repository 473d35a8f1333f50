"""The paper's tables, which score five members and their pools by the log density."""

from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np
import pandas as pd

from macropool.data.archive import Archive
from macropool.errors import SourceError
from macropool.evaluation.multiple import best_shares, superior_predictive_ability, worst_shares
from macropool.evaluation.pairwise import diebold_mariano
from macropool.evaluation.scores import log_score
from macropool.models.base import generator
from macropool.pools.spec import Pool
from macropool.replication.kn2011 import figures
from macropool.replication.kn2011.forecasts import (
    EVALUATED,
    NARROW,
    STEPS,
    TARGETS,
    TIME_SERIES,
    members,
    revised_data,
)
from macropool.replication.real_time import Forecasts, Outturns, dated_outturns, pool_forecasts
from macropool.replication.study import Entry, Options, Result, Study
from macropool.sources.base import Request

_WINDOW = 30
_WEIGHTINGS = {"E": "equal", "RLS": "log_score", "RB": "best", "OIS": "optimal_log"}
_SPA_DRAWS = 10_000
_SPA_BLOCK = 2


def _compute(archive: Archive, options: Options) -> Result:
    data = revised_data(archive)
    return tabulate(data, members(data, options), options.seed)


def tabulate(data: Archive, forecasts: Mapping[str, Mapping[str, Forecasts]], seed: int) -> Result:
    """Pool and score the members' forecasts, which are given by target and name."""
    entries, tables, examples = [], {}, {}
    for column, target in TARGETS.items():
        known = {p: (y, _last_day(p)) for p, (y, _) in dated_outturns(data, target).items()}
        names = _complete_members(forecasts[target.name], column)
        losses = _losses(forecasts[target.name], names, known)
        entries += _entries(column, losses, names, seed)
        tables[column], examples[column] = -losses[[*names, "E"]], (forecasts[target.name], known)
    images = {"densities": figures.densities(examples), "log_scores": figures.log_scores(tables)}
    return Result(entries, images, _notes(tables))


def _last_day(period: pd.Period) -> date:
    """Give the day on which the paper counts a quarter's value as known and makes its forecast."""
    return period.end_time.date()


def _complete_members(forecasts: Mapping[str, Forecasts], column: str) -> list[str]:
    """Name the members that have a forecast for every evaluated quarter."""
    cells = {(origin, STEPS) for origin in EVALUATED}
    names = [name for name in ("SPF", "CP", *TIME_SERIES) if cells <= forecasts[name].keys()]
    if "SPF" not in names:
        raise SourceError(
            f"The SPF's individual {column} forecasts of 1999 to 2009 are incomplete."
        )
    return names


def _pools(members: Sequence[str]) -> dict[str, Pool]:
    """Weight all members in four ways. Then pool the time-series ones, alone and with surveys."""
    pools = {
        row: Pool(weights=weights, members=tuple(members), window="rolling", window_length=_WINDOW)
        for row, weights in _WEIGHTINGS.items()
    }
    for surveys in ((), ("SPF", "CP"), ("SPF",), ("CP",)):
        if set(surveys) <= set(members):
            pools["+".join(["TS", *surveys])] = Pool(members=(*TIME_SERIES, *surveys))
    return pools


def _losses(forecasts: Mapping[str, Forecasts], names: list[str], known: Outturns) -> pd.DataFrame:
    """Return the negative log densities, as target quarters by members and pools."""
    scored = {name: forecasts[name] for name in (*names, NARROW)}
    scored |= pool_forecasts(scored, _pools(names), known, _last_day, EVALUATED)
    losses = {
        name: [log_score(each[origin, STEPS], known[origin + STEPS][0]) for origin in EVALUATED]
        for name, each in scored.items()
    }
    return pd.DataFrame(losses, EVALUATED + STEPS)


def _entries(column: str, losses: pd.DataFrame, members: list[str], seed: int) -> list[Entry]:
    """Give the paper's tables 1 to 3. Shares and p-values are in percent."""
    compared, overlap = [*members, *_WEIGHTINGS], STEPS - 1
    spa = superior_predictive_ability(
        losses[compared], overlap, generator(seed, column), draws=_SPA_DRAWS, block=_SPA_BLOCK
    )
    additions = [name for name in losses.columns if name.startswith("TS+")]
    tests = [diebold_mariano(losses[name], losses["TS"], overlap) for name in additions]
    tables = [
        ("mls", [*compared, NARROW], -1, losses[[*compared, NARROW]].mean()),
        ("spa", compared, 100, [test.p_value for test in spa]),
        ("best", members, 100, [share.statistic for share in best_shares(losses[members])]),
        ("worst", members, 100, [share.statistic for share in worst_shares(losses[members])]),
        ("dmls", additions, 1, [test.mean_difference for test in tests]),
        ("dm", additions, 1, [test.statistic for test in tests]),
    ]
    return [
        Entry(table, row, column, factor * value)
        for table, rows, factor, values in tables
        for row, value in zip(rows, np.array(values, dtype=float), strict=True)
    ]


def _notes(tables: Mapping[str, pd.DataFrame]) -> list[str]:
    notes = [
        "mls is the mean log density: higher is better. The data are revised, as in the paper.",
        "dmls and dm compare the pool of time-series members (TS) with that pool and a survey; "
        "a negative value favours the survey.",
    ]
    if lacking := [TARGETS[column].name for column, table in tables.items() if "CP" not in table]:
        notes.append(
            "The paper's pools, tests and shares include CP, from the ZEW survey. Ours do not for "
            f"{', '.join(lacking)}: that takes imported shares for every round, 1999Q4 to 2009Q2."
        )
    return notes


STUDY = Study(
    "kn2011",
    Request(
        series=frozenset({"rtdsm:routput", "fred_md:*"}),
        spf=frozenset(target.spf for target in TARGETS.values() if target.spf),
    ),
    _compute,
)
