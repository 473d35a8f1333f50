"""Krüger and Nolte (2011): do cross-sections of survey forecasts improve time-series densities?"""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from macropool.data.archive import Archive
from macropool.errors import SourceError
from macropool.evaluation.multiple import best_shares, superior_predictive_ability, worst_shares
from macropool.evaluation.pairwise import diebold_mariano
from macropool.evaluation.scores import log_score
from macropool.models.base import generator
from macropool.pools.recursive import PoolRound, TrackRecord
from macropool.pools.spec import Pool
from macropool.replication import kn2011_figures as figures
from macropool.replication.kn2011_forecasts import (
    NARROW,
    ORIGINS,
    STEPS,
    TARGETS,
    TIME_SERIES,
    revised,
    rounds,
)
from macropool.replication.published import Published
from macropool.replication.study import Entry, Options, Result, Study
from macropool.sources.base import Request

_WINDOW = 30
_FIRST_EVALUATED = pd.Period("1999Q4")
_WEIGHTINGS = {"E": "equal", "RLS": "log_score", "RB": "best", "OIS": "optimal_log"}
_SPA_DRAWS = 10_000
_SPA_BLOCK = 2
_BATCHES = 4


def run(archive: Archive, options: Options) -> Result:
    data = revised(archive)
    jobs = [(data, ORIGINS[batch::_BATCHES]) for batch in range(_BATCHES)]
    batches = list(options.map(rounds, jobs, "Members"))
    paper, entries, tables, forecasts = Published("kn2011"), [], {}, {}
    for column in TARGETS:
        history = sorted((r for batch in batches for r in batch[column]), key=lambda r: r.origin)
        members = _complete_members(history, column)
        losses = _losses(history, members)
        entries += _entries(paper, column, losses, members, options.seed)
        tables[column] = -losses[[*members, "E"]]
        forecasts[column] = {round_.origin + STEPS: round_.cases[STEPS] for round_ in history}
    return Result(
        entries,
        {"densities": figures.densities(forecasts), "log_scores": figures.log_scores(tables)},
        _notes(tables),
    )


def _complete_members(history: Sequence[PoolRound], column: str) -> list[str]:
    """Those with a forecast for every evaluated quarter."""
    cases = [round_.cases[STEPS] for round_ in history if round_.origin >= _FIRST_EVALUATED]
    names = ("SPF", "CP", *TIME_SERIES)
    members = [name for name in names if all(name in case.members for case in cases)]
    if "SPF" not in members:
        raise SourceError(
            f"The SPF's individual {column} forecasts of 1999 to 2009 are incomplete."
        )
    return members


def _pools(members: Sequence[str]) -> dict[str, Pool]:
    """The four weightings of all members; then the time-series members, alone and with surveys."""
    pools = {
        row: Pool(weights=weights, members=tuple(members), window="rolling", window_length=_WINDOW)
        for row, weights in _WEIGHTINGS.items()
    }
    for surveys in ((), ("SPF", "CP"), ("SPF",), ("CP",)):
        if set(surveys) <= set(members):
            pools["+".join(["TS", *surveys])] = Pool(members=(*TIME_SERIES, *surveys))
    return pools


def _losses(history: Sequence[PoolRound], members: Sequence[str]) -> pd.DataFrame:
    """Negative log densities: target quarters by members and pools."""
    record, pools, rows = TrackRecord(history), _pools(members), {}
    for round_ in history:
        case, origin = round_.cases[STEPS], round_.origin
        if origin >= _FIRST_EVALUATED and case.outturn is not None:
            densities = {name: case.members[name] for name in (*members, NARROW)}
            densities |= {
                n: record.pool(n, pool, origin)[STEPS].density for n, pool in pools.items()
            }
            rows[origin + STEPS] = {n: log_score(d, case.outturn) for n, d in densities.items()}
    return pd.DataFrame.from_dict(rows, orient="index")


def _entries(
    paper: Published, column: str, losses: pd.DataFrame, members: list[str], seed: int
) -> list[Entry]:
    """The paper's tables 1 to 3. Shares and p-values are in percent."""
    rivals, overlap = [*members, *_WEIGHTINGS], STEPS - 1
    spa = superior_predictive_ability(
        losses[rivals], overlap, generator(seed, column), draws=_SPA_DRAWS, block=_SPA_BLOCK
    )
    additions = [name for name in losses.columns if name.startswith("TS+")]
    tests = [diebold_mariano(losses[name], losses["TS"], overlap) for name in additions]
    tables = [
        ("mls", [*rivals, NARROW], -1, losses[[*rivals, NARROW]].mean()),
        ("spa", rivals, 100, [test.p_value for test in spa]),
        ("best", members, 100, [share.statistic for share in best_shares(losses[members])]),
        ("worst", members, 100, [share.statistic for share in worst_shares(losses[members])]),
        ("dmls", additions, 1, [test.mean_difference for test in tests]),
        ("dm", additions, 1, [test.statistic for test in tests]),
    ]
    return [
        paper.entry(table, row, column, factor * value)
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
    Request(
        series=frozenset({"rtdsm:routput", "fred_md:*"}),
        spf=frozenset(target.spf for target in TARGETS.values() if target.spf),
    ),
    run,
)
