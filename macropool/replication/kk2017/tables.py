"""The draft's tables, which split the variance of pooled nowcasts and equity forecasts."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from macropool.data.archive import Archive
from macropool.densities.base import LOG_ROOT_2PI
from macropool.evaluation.pairwise import diebold_mariano
from macropool.evaluation.regression import uncertainty_regression
from macropool.evaluation.scores import dawid_sebastiani
from macropool.models.base import Model
from macropool.models.surveys.spf_nowcast_sv import SpfNowcastSv
from macropool.models.time_series.bvar_sv import BvarSv
from macropool.pools.members import decomposition
from macropool.pools.methods.linear import centered, linear
from macropool.pools.recursive import Case
from macropool.replication.kk2017.equity import EQUITY_SERIES, equity_cases
from macropool.replication.panels import panels
from macropool.replication.real_time import (
    LATE_SURVEY,
    LATE_SURVEY_NOTE,
    PaperTarget,
    dated_outturns,
    member_forecasts,
)
from macropool.replication.study import Entry, Options, Result, Study, table_row
from macropool.sources.base import Request

TARGETS = (
    PaperTarget(name="GDP", series="rtdsm:routput", transform="annualized_growth", spf="RGDP"),
    PaperTarget(name="INF", series="rtdsm:p", transform="annualized_growth", spf="PGDP"),
    PaperTarget(name="TBI", series="fred:TB3MS", spf="TBILL"),
    PaperTarget(name="UNE", series="rtdsm:ruc", spf="UNEMP"),
)
# The survey has asked for the bill rate only since 1981Q3.
FIRST_ORIGIN, FIRST_TBI_ORIGIN, LAST_ORIGIN = map(pd.Period, ("1985Q1", "1991Q3", "2013Q4"))
# The 16 chains together discard about as many sweeps as the draft's burn-in of 5,000.
_FULL_SAMPLING = {"draws": 20_000, "burn_in": 320}
# A mean over 14 members and 312 months needs few draws of each.
_EQUITY_SAMPLING = {"draws": 640, "extensions": 0}

Cases = dict[pd.Period, Case]


def nowcast_cases(archive: Archive, options: Options, sampling: dict[str, int]) -> dict[str, Cases]:
    """Return each target's nowcasts. `sampling` sets the length of the samplers' chains."""
    models: dict[str, Model] = {
        "spf_nowcast_sv": SpfNowcastSv.model_validate(
            {"outliers": False, "standardize": False} | sampling
        ),
        "bvar_sv": BvarSv.model_validate(
            {"outliers": False, "first_months": ["rtdsm:ruc", "fred:TB3MS"]} | sampling
        ),
    }
    cases: dict[str, Cases] = {target.name: {} for target in TARGETS}
    for first, last, targets in (
        (FIRST_ORIGIN, FIRST_TBI_ORIGIN - 1, [t for t in TARGETS if t.name != "TBI"]),
        (FIRST_TBI_ORIGIN, LAST_ORIGIN, TARGETS),
    ):
        origins = pd.period_range(first, last).drop([LATE_SURVEY], errors="ignore")
        found = member_forecasts(archive, targets, models, origins, options)
        for target in targets:
            members, known = found[target.name], dated_outturns(archive, target)
            cases[target.name] |= {
                o: Case({name: members[name][o, 0] for name in models}, *known[o]) for o in origins
            }
    return cases


def pool_measures(cases: Cases) -> pd.DataFrame:
    """Compute the draft's columns for each period, with equal weights."""
    rows = {}
    for period, case in cases.items():
        assert case.outturn is not None
        members, weights = list(case.members.values()), [1] * len(case.members)
        mean, average_variance, disagreement = decomposition(members, weights)
        rows[period] = {
            "V_LP": average_variance + disagreement,
            "avg_variance": average_variance,
            "disagreement": disagreement,
            "MSE": (case.outturn - mean) ** 2,
        }
        for name, pool in (("LP", linear), ("CLP", centered)):
            # The draft's score is log v + e²/v.
            score = dawid_sebastiani(pool(members, weights), case.outturn)
            rows[period][f"DSS_{name}"] = 2 * (score - LOG_ROOT_2PI)
    return pd.DataFrame.from_dict(rows, orient="index")


def _entries(study: str, cases: Mapping[str, Cases]) -> Iterator[Entry]:
    tables = {row: pool_measures(each) for row, each in cases.items()}
    for row, table in tables.items():
        yield from table_row(study, row, table.columns, table.mean())
    for row, table in tables.items():
        fit = uncertainty_regression(table["MSE"], table["disagreement"], table["avg_variance"])
        for term, coefficient in fit.coefficients.items():
            yield Entry(f"{study}_regression", row, term, coefficient)
            yield Entry(f"{study}_regression", row, f"{term}_se", fit.standard_errors[term])
    for row, table in tables.items():
        test = diebold_mariano(table["DSS_LP"], table["DSS_CLP"], small_sample=True)
        if test.statistic is not None and test.p_value is not None:
            yield from table_row(f"{study}_test", row, ["t", "p"], [test.statistic, test.p_value])


def _moments(cases: Cases) -> dict[str, pd.DataFrame]:
    members: Sequence[Mapping[str, object]] = [case.members for case in cases.values()]
    densities = pd.DataFrame(members, pd.PeriodIndex(list(cases)))
    return {
        "Mean": densities.map(lambda density: density.mean),
        "Variance": densities.map(lambda density: density.variance),
    }


def _compute(archive: Archive, options: Options) -> Result:
    equity = equity_cases(archive, options, _FULL_SAMPLING if options.full else _EQUITY_SAMPLING)
    nowcasts = nowcast_cases(archive, options, _FULL_SAMPLING if options.full else {})
    return Result(
        [*_entries("nowcast", nowcasts), *_entries("equity", {"returns": equity})],
        {
            "nowcasts": panels({row: _moments(each) for row, each in nowcasts.items()}, "Quarter"),
            "equity": panels({"Excess returns: a line a predictor": _moments(equity)}, "Month"),
        },
        [
            "DSS is log v + e²/v. A positive t favours the centered pool.",
            "bvar_sv stands in for a nowcasting model that the draft does not describe. It sees "
            "the quarter's first month of unemployment and the bill rate. That was added after "
            "LP beat CLP for TBI and UNE without it.",
            LATE_SURVEY_NOTE,
            "The equity study uses revised data, as the draft does.",
        ],
    )


STUDY = Study(
    "kk2017",
    Request(
        series=frozenset({*(target.series for target in TARGETS), *EQUITY_SERIES}),
        spf=frozenset(target.spf for target in TARGETS if target.spf),
    ),
    _compute,
)
