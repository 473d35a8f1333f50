"""A normal density from the shares of respondents who answer up, same and down."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field, PositiveFloat
from scipy.special import ndtri

from macropool.data.targets import ROUND_HORIZONS, Target
from macropool.densities import Density, normal
from macropool.errors import Skip
from macropool.models.base import Forecast, InformationSet, Model
from macropool.models.needs import History, Maybe, Need, Published
from macropool.models.seasonal import with_seasons

_ANSWERS = ("up", "same", "down")
_THRESHOLDS = ("lower", "upper")
# The default band is estimated from this many quarters.
_BAND_QUARTERS = 40


class CarlsonParkin(Model):
    """Carlson and Parkin's (1975) quantification of imported shares (Krüger and Nolte 2011)."""

    version = 2

    horizon: int = Field(default=2, ge=0, le=max(ROUND_HORIZONS))
    """How many quarters ahead the survey asks."""
    thresholds: Literal["auto", "level", "change"] = "auto"
    """Values of the target, or changes from its last value; auto: changes if all straddle zero."""
    band: PositiveFloat | None = None
    """Without thresholds, "same" is this near the last value; by default half a usual change."""
    min_share: float = Field(default=0.01, gt=0, lt=0.25)
    """An "up" or "down" that nobody gave counts as this share."""

    def is_fed(self, target: Target, spacings: Mapping[str, str]) -> bool:
        stored = (_column(name, "up").series in spacings for name in _candidates(target))
        return target.shares is not None or any(stored)

    def needs(self, target: Target) -> Sequence[Need[Any]]:
        own, *others = _candidates(target)
        answers = [_column(name, key) for name in (own, *others) for key in _ANSWERS]
        thresholds = [Maybe(_column(own, key)) for key in _THRESHOLDS]
        return [*(map(Maybe, answers) if others else answers), *thresholds, History(target)]

    def forecast(self, info: InformationSet, rng: np.random.Generator) -> Forecast:
        own, *others = _candidates(info.target)
        held = [
            n for n in (own, *others) if not others or info[Maybe(_column(n, "up"))] is not None
        ]
        if not held:
            raise Skip(f"{_column(own, 'up').series} is not stored")
        if info[Maybe(_column(own, "lower"))] is not None:
            return self._forecast(held[0], info)
        # A band around the last value must not carry that quarter's season into another.
        return with_seasons(partial(self._forecast, held[0]), info)

    def _forecast(self, name: str, info: InformationSet) -> Forecast:
        columns = {key: _column(name, key) for key in _ANSWERS}
        answers = pd.DataFrame(
            {k: info.inputs.get(c, info.inputs.get(Maybe(c))) for k, c in columns.items()}
        ).dropna()
        if answers.empty or not self.suits(info.target):
            raise Skip(f"{name} has no survey with all three shares for a quarterly target")
        survey = answers.index[-1]
        age = info.origin.ordinal - survey.asfreq("Q").ordinal
        if not 0 <= age <= min(1, self.horizon):
            raise Skip(f"{name} is stale: its newest survey is of {survey}")
        up, same, down = answers.iloc[-1]
        if same <= 0:
            raise Skip(f'nobody answered "same" in {name} of {survey}, so the spread is unbounded')
        shares = np.array([up or self.min_share, same, down or self.min_share])
        up, _, down = shares / shares.sum()
        return Forecast(
            {self.horizon - age: _normal_from_shares(up, down, *self._thresholds(info, survey))}
        )

    def _thresholds(self, info: InformationSet, survey: pd.Period) -> tuple[float, float]:
        """Give the values of the target between which a respondent answers "same"."""
        history = info.history[info.history.index < survey.asfreq("Q")].dropna()
        if history.empty:
            raise Skip(f"{info.target.series} has no value from before the survey of {survey}")
        last = history.iloc[-1]
        own = _candidates(info.target)[0]
        lower, upper = (info[Maybe(_column(own, key))] for key in _THRESHOLDS)
        if lower is None and upper is None:
            band = self.band or _default_band(history, self.horizon + 1, info.target.series)
            return last - band, last + band
        low, high = (np.nan if s is None else s.get(survey, np.nan) for s in (lower, upper))
        if lower is None or upper is None or not low < high:
            raise Skip(f"{own} has thresholds, but none for the survey of {survey}")
        straddle_zero = lower.max() <= 0 <= upper.min()
        changes = straddle_zero if self.thresholds == "auto" else self.thresholds == "change"
        return (last + low, last + high) if changes else (low, high)


def _normal_from_shares(up: float, down: float, lower: float, upper: float) -> Density:
    """Find the normal that has the share `down` below `lower` and the share `up` above `upper`."""
    sd = (upper - lower) / (ndtri(1 - up) - ndtri(down))
    return normal(lower - sd * ndtri(down), sd)


def _default_band(history: "pd.Series[float]", quarters: int, name: str) -> float:
    """Give half the median absolute change over this many quarters."""
    changes = history.diff(quarters).dropna().abs().iloc[-_BAND_QUARTERS:]
    if len(changes) < _BAND_QUARTERS / 4 or not changes.median() > 0:
        raise Skip(
            f"{name} is too short or too still to imply thresholds; import some, or set `band`"
        )
    return float(changes.median()) / 2


def _candidates(target: Target) -> list[str]:
    """Name the target's own shares, and unless it names those, its economy's for its role."""
    usual = (
        target.home.shares.get(target.role or "") if target.economy and not target.shares else None
    )
    return [f"shares:{name}" for name in (target.shares or target.name, usual) if name]


def _column(shares: str, key: str) -> Published:
    return Published(f"{shares}.{key}")
