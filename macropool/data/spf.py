"""The SPF's quarterly point forecasts, in the units of a target."""

import numpy as np
import pandas as pd

from macropool.data.archive import Archive, survey_rows
from macropool.data.known import Known
from macropool.data.transforms import QUARTERS_A_YEAR, Transform, apply_transform
from macropool.errors import Skip

TBOND_PARTS = ("SPR_TBOND_TBILL", "TBILL")
"""A forecaster's TBOND is the sum of these."""

# The survey asks for these as annualised growth, and for all the others as levels.
_GROWTH_RATES = ("CPI", "CORECPI", "PCE", "COREPCE")
# It asks about last quarter, its own and the next four.
_STEPS = (-1, 0, 1, 2, 3, 4)
_SURVEY = ["origin", "known_from"]


def survey_means(known: Known, variable: str, transform: Transform) -> pd.DataFrame:
    """Give surveys by horizons, up to the newest round. A published mean comes first."""
    means = _in_units(known.answers(_means, variable), variable, transform)
    if known.round not in means.index:
        raise Skip(f"the SPF has no {variable} forecast for {known.round}")
    return means.reindex(pd.period_range(means.index[0], known.round))


def survey_answers(known: Known, variable: str, transform: Transform) -> pd.DataFrame:
    """Give the newest round's forecasters by horizons."""
    answers = known.answers(_answers, variable).loc[known.round :]
    answers = _in_units(answers.droplevel("origin"), variable, transform)
    if answers.empty:
        raise Skip(f"the SPF has no individual {variable} forecasts for {known.round}")
    return answers


def _means(archive: Archive, variable: str) -> pd.DataFrame:
    published, answers = _wide(archive, variable)
    return published.combine_first(answers.groupby(level=_SURVEY).mean()).sort_index()


def _answers(archive: Archive, variable: str) -> pd.DataFrame:
    return _wide(archive, variable)[1].sort_index()


def _wide(archive: Archive, variable: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The published means by origin, and the answers by origin and forecaster."""
    if variable != "TBOND" or any(("spf", part) not in archive.points for part in TBOND_PARTS):
        return _pivot(archive, variable)
    spread, bills = (_pivot(archive, part)[1] for part in TBOND_PARTS)
    answers = (spread + bills).dropna(how="all")
    if ("spf", variable) not in archive.points:
        return answers.droplevel("forecaster").iloc[:0], answers
    published, direct = _pivot(archive, variable)
    return published, direct.combine_first(answers)


def _pivot(archive: Archive, variable: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    rows = survey_rows(archive.points, "spf", variable)
    rows = rows[rows["target_period"].str.contains("Q")]
    codes, periods = pd.factorize(rows["target_period"])
    horizons = pd.PeriodIndex(periods, freq="Q").asi8[codes] - pd.PeriodIndex(rows["origin"]).asi8
    rows = rows.assign(horizon=horizons, forecaster=rows["forecaster"].fillna(-1).astype(np.int64))
    table = rows.pivot(index=[*_SURVEY, "forecaster"], columns="horizon", values="value")
    table = table.reindex(columns=list(_STEPS))
    is_mean = table.index.get_level_values("forecaster") < 0
    return table[is_mean].droplevel("forecaster"), table[~is_mean]


def _in_units(table: pd.DataFrame, variable: str, transform: Transform) -> pd.DataFrame:
    values = table.to_numpy(dtype=float)
    if variable in _GROWTH_RATES and transform == "log_growth":
        values = 100 * np.log1p(values / 100)
    elif variable not in _GROWTH_RATES and transform in (
        "annualized_growth",
        "log_growth",
        "level",
    ):
        values = apply_transform(values, transform, QUARTERS_A_YEAR)
    elif transform != "annualized_growth":
        raise Skip(f"the SPF's {variable} cannot be expressed as {transform}")
    converted = pd.DataFrame(values[:, 1:], index=table.index, columns=list(_STEPS[1:]))
    return converted.dropna(how="all")
