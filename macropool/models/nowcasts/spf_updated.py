"""The newest survey, moved by the news since its deadline."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from macropool.arrays import Floats, Integers
from macropool.data.known import Known
from macropool.data.targets import Target
from macropool.errors import Skip
from macropool.models.base import InformationSet
from macropool.models.needs import Need, means_of
from macropool.models.nowcasts.activity import ActivityNowcast
from macropool.models.nowcasts.averaging import on_grid
from macropool.models.nowcasts.base import Moments, Nowcaster
from macropool.models.nowcasts.hindsight import RevisionVariance, outturns_of
from macropool.models.nowcasts.inflation import InflationNowcast
from macropool.models.nowcasts.market import Market
from macropool.models.nowcasts.monthly import Monthly
from macropool.models.nowcasts.ridge import fading, ridge
from macropool.time.frequency import MONTHLY

_LEADS = 5
_SURVEYS = 60
_HALF_LIFE_SURVEYS = 40.0
# The weights of the survey's lead over the nowcast, and of the news.
_PRIOR = (0.5, 0.3)
_PRIOR_ROWS = 20.0
_SPREAD_HALF_LIFE_SURVEYS = 20.0
_SPREAD_PRIOR = 1.2
_SPREAD_PRIOR_ROWS = 8.0
# In sds of the nowcast. The panel will have foreseen most of a larger move.
_MOST_NEWS = 2.0
_OUTLIER_SDS = 3.0
# How far the survey's weight may be off.
_WEIGHT_SD = 0.3


class SpfUpdated(Nowcaster):
    """The SPF's mean, moved by the change in a nowcast since the survey's deadline."""

    version = 3

    def suits(self, target: Target) -> bool:
        return super().suits(target) and target.is_asked_by_quarter

    def inputs(self, target: Target) -> Sequence[Need[Any]]:
        if target.spf is None:
            return []
        own = [means_of(target), outturns_of(target), PastNowcasts(target)]
        return [*_nowcaster(target).inputs(target), *own]

    def horizons(self, info: InformationSet) -> Sequence[int]:
        surveys = info[means_of(info.target)]
        age, answered = info.origin.ordinal - surveys.index[-1].ordinal, surveys.to_numpy()[-1]
        horizons = [h for h in info.horizons if 0 <= h + age < _LEADS]
        horizons = [h for h in horizons if np.isfinite(answered[h + age])]
        if not horizons:
            raise Skip(f"the SPF of {surveys.index[-1]} reaches none of the quarters")
        return horizons

    def moments(self, info: InformationSet, wanted: Integers) -> Moments:
        target, past = info.target, info[PastNowcasts(info.target)]
        newest = info[means_of(target)].index[-1].ordinal
        surveys = info[means_of(target)].to_numpy()[-_SURVEYS:]
        leads, floor = wanted - newest, info[RevisionVariance(target)]
        today = _nowcaster(target).shared_moments(info, wanted)
        first, quarters = newest + 1 - len(surveys), len(surveys) + _LEADS
        outturns = on_grid(info[outturns_of(target)], first, quarters)
        means, variances = np.empty(len(leads)), np.empty(len(leads))
        for position, lead in enumerate(leads):
            later = past.later[-len(surveys) :, :, lead].copy()
            later[-1] = today.means[position], today.variances[position]
            means[position], variances[position] = updated(
                surveys[:, lead],
                Moments(*past.at_deadline[-len(surveys) :, :, lead].T),
                Moments(*later.T),
                outturns[lead : lead + len(surveys)],
                floor,
            )
        return Moments(means, variances)


def updated(
    surveys: Floats, then: Moments, now: Moments, outturns: Floats, floor: float
) -> tuple[float, float]:
    """Give the last survey's mean and variance, from a regression on the earlier ones.

    outturn - now = r (a (survey - now) + b (now - then)) + error, where r is the share of the
    nowcast's variance at the deadline that is still left. With r = 1 and a = 1, this is the survey
    plus b times the news; a quarter that is wholly known has r = 0. `floor` is the variance that
    even such a quarter has.
    """
    sds = np.sqrt(now.variances + floor)
    left = np.minimum(now.variances / (then.variances + floor), 1)
    most = _MOST_NEWS * np.sqrt(then.variances + floor)
    news = np.clip(now.means - then.means, -most, most)
    x = np.column_stack([surveys - now.means, news]) * (left / sds)[:, None]
    y = (outturns - now.means) / sds
    rows = np.append(~np.isnan(y + x.sum(axis=1))[:-1], False)
    sizes = np.maximum(np.abs(np.column_stack([x, y])[rows]).max(axis=1), _OUTLIER_SDS)
    weights = fading(len(y), _HALF_LIFE_SURVEYS)[rows] * (_OUTLIER_SDS / sizes) ** 2
    fitted = np.clip(ridge(x[rows], y[rows], weights, _PRIOR, _PRIOR_ROWS), 0, 1)
    squares = np.minimum((y[rows] - x[rows] @ fitted) ** 2, _OUTLIER_SDS**2)
    recent = fading(len(y), _SPREAD_HALF_LIFE_SURVEYS)[rows]
    spread = (recent @ squares + _SPREAD_PRIOR * _SPREAD_PRIOR_ROWS) / (
        recent.sum() + _SPREAD_PRIOR_ROWS
    )
    unsure = (_WEIGHT_SD * x[-1, 0] * sds[-1]) ** 2
    return now.means[-1] + sds[-1] * x[-1] @ fitted, spread * now.variances[-1] + unsure


class Nowcasts(NamedTuple):
    """Surveys by mean and variance by the survey's horizons; NaN where there was no nowcast."""

    at_deadline: Floats
    later: Floats
    """As many month ends after each survey as today is after the newest, which has NaN."""


@dataclass(frozen=True)
class PastNowcasts(Need[Nowcasts]):
    """For each recent survey, the nowcasts that the data of the time would have given."""

    target: Target

    def read(self, known: Known) -> Nowcasts:
        surveys = range(known.round.ordinal + 1 - _SURVEYS, known.round.ordinal + 1)
        newest = 3 * surveys[-1]
        months = sum(MONTHLY.last_day(newest + month) <= known.as_of for month in (1, 2, 3))
        nowcasts = np.full((2, len(surveys), 2, _LEADS), np.nan)
        for row, survey in enumerate(surveys):
            deadline, closed = known.survey_days(survey)
            later = max(closed, MONTHLY.last_day(3 * survey + months))
            need = _Nowcast(self.target, survey)
            for column, day in enumerate([deadline, later][: 1 if survey == surveys[-1] else 2]):
                moments = known.recall(need, day) if day <= known.as_of else None
                if moments is not None:
                    nowcasts[column, row] = moments
        if np.isnan(nowcasts[0, -1]).any():
            raise Skip(f"{self.target.name} had no nowcast at the SPF's deadline in {known.round}")
        return Nowcasts(*nowcasts)


@dataclass(frozen=True)
class _Nowcast(Need[Moments]):
    """The nowcast of the quarters that a survey asks about."""

    target: Target
    survey: int

    def read(self, known: Known) -> Moments:
        member = _nowcaster(self.target)
        inputs = {need: need.read(known) for need in member.inputs(self.target)}
        info = InformationSet(self.target, known.origin, known.as_of, inputs)
        return member.moments(info, self.survey + np.arange(_LEADS))


def _nowcaster(target: Target) -> Nowcaster:
    if target.plays("deflator"):
        return InflationNowcast()
    members = (Market(), InflationNowcast(), ActivityNowcast())
    return next((member for member in members if member.suits(target)), Monthly())
