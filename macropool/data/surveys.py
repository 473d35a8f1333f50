"""A survey's quarterly point forecasts, in the units of a target."""

from functools import reduce
from operator import add

import numpy as np
import pandas as pd

from macropool.arrays import Floats
from macropool.data.archive import Archive, SurveyKey, survey_rows
from macropool.data.gate import Gate
from macropool.data.transforms import Transform, apply_transform
from macropool.errors import Skip
from macropool.time.frequency import QUARTERLY, YEARLY, Frequency

# A survey asks about last quarter, its own and the next four.
_STEPS = (-1, 0, 1, 2, 3, 4)
_SURVEY = ["origin", "known_from"]


def survey_means(known: Gate, key: SurveyKey, transform: Transform) -> pd.DataFrame:
    """Give surveys by horizons, up to the newest round. A published mean comes first."""
    means = _in_units(known, known.answers(_means, key), key, transform)
    if known.round not in means.index:
        raise Skip(f"the {key[0].upper()} has no {key[1]} forecast for {known.round}")
    return means.reindex(pd.period_range(means.index[0], known.round))


def annual_means(known: Gate, key: SurveyKey) -> Floats:
    """Give the newest round's means for its own year and the next four, with NaN if not asked."""
    return np.ravel(known.answers(_annual_means, key).reindex([known.round]))


def rolling_means(known: Gate, key: SurveyKey) -> dict[pd.Period, float]:
    """Give the newest round's means for single months and quarters, by their quarter."""
    means = known.answers(_rolling_means, key)
    newest = means[means.index == known.round]
    return dict(
        zip(pd.PeriodIndex(newest["target_period"], freq="Q"), newest["value"], strict=True)
    )


def survey_answers(known: Gate, key: SurveyKey, transform: Transform) -> pd.DataFrame:
    """Give the newest round's forecasters by horizons."""
    answers = known.answers(_answers, key).loc[known.round :]
    answers = _in_units(known, answers.droplevel("origin"), key, transform)
    if answers.empty:
        raise Skip(f"the {key[0].upper()} has no individual {key[1]} forecasts for {known.round}")
    return answers


def _rolling_means(archive: Archive, key: SurveyKey) -> pd.DataFrame:
    rows = survey_rows(archive.points, *key)
    within_years = rows[~rows["target_period"].str.isdigit()]
    means = within_years.groupby([*_SURVEY, "target_period"])[["value"]].mean()
    return means.reset_index("target_period")


def _annual_means(archive: Archive, key: SurveyKey) -> pd.DataFrame:
    return _means(archive, key, YEARLY)


def _means(archive: Archive, key: SurveyKey, of: Frequency = QUARTERLY) -> pd.DataFrame:
    published, answers = _wide(archive, key, of)
    return published.combine_first(answers.groupby(level=_SURVEY).mean()).sort_index()


def _answers(archive: Archive, key: SurveyKey) -> pd.DataFrame:
    return _wide(archive, key, QUARTERLY)[1].sort_index()


def _wide(archive: Archive, key: SurveyKey, of: Frequency) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Give the published means by origin, and the answers by origin and forecaster."""
    parts = [(key[0], part) for part in archive.survey(key[0]).sums.get(key[1], ())]
    if not parts or any(part not in archive.points for part in parts):
        return _pivot(archive, key, of)
    answers = reduce(add, (_pivot(archive, part, of)[1] for part in parts)).dropna(how="all")
    if key not in archive.points:
        return answers.droplevel("forecaster").iloc[:0], answers
    published, direct = _pivot(archive, key, of)
    return published, direct.combine_first(answers)


def _pivot(archive: Archive, key: SurveyKey, of: Frequency) -> tuple[pd.DataFrame, pd.DataFrame]:
    rows = survey_rows(archive.points, *key)
    rows = rows[rows["target_period"].str.fullmatch(r"\d+Q\d" if of is QUARTERLY else r"\d+")]
    codes, periods = pd.factorize(rows["target_period"])
    origins = pd.PeriodIndex(rows["origin"], freq="Q").asfreq(of.code)
    horizons = pd.PeriodIndex(periods, freq=of.code).asi8[codes] - origins.asi8
    rows = rows.assign(horizon=horizons, forecaster=rows["forecaster"].fillna(-1).astype(np.int64))
    table = rows.pivot(index=[*_SURVEY, "forecaster"], columns="horizon", values="value")
    table = table.reindex(columns=list(_STEPS if of is QUARTERLY else _STEPS[1:]))
    is_mean = table.index.get_level_values("forecaster") < 0
    return table[is_mean].droplevel("forecaster"), table[~is_mean]


def _in_units(known: Gate, table: pd.DataFrame, key: SurveyKey, to: Transform) -> pd.DataFrame:
    values, is_rate = table.to_numpy(dtype=float), key[1] in known.survey(key[0]).growth_rates
    if is_rate and to == "log_growth":
        values = 100 * np.log1p(values / 100)
    elif not is_rate and to in ("annualized_growth", "log_growth", "growth", "difference", "level"):
        values = apply_transform(values, to)
    elif to != "annualized_growth":
        raise Skip(f"the {key[0].upper()}'s {key[1]} cannot be expressed as {to}")
    converted = pd.DataFrame(values[:, 1:], index=table.index, columns=list(_STEPS[1:]))
    return converted.dropna(how="all")
