"""What is forecast, and what it is forecast with."""

import math
from datetime import date
from typing import Literal, Self

import pandas as pd
from pydantic import Field, FiniteFloat, PositiveInt, PrivateAttr, field_validator, model_validator

from macropool.data.economies import Economy, default_economy
from macropool.data.variables import Variable
from macropool.time.forecast_date import ForecastDate, Schedule
from macropool.time.frequency import MONTHLY, QUARTERLY

ROUND_HORIZONS = (0, 1, 2, 3, 4)
"""The horizons of the views of rounds, and of the pools that run at rounds only."""


class Target(Variable):
    """A variable that gets forecasts and scores."""

    name: str
    label: str = ""
    """What the report calls it."""
    unit: str = ""
    """The unit that the report shows after a value, such as `%`."""
    economy: str | None = Field(default=None, repr=False)
    """The economy whose calendar, roles and joint paths it shares; without one, the US's."""
    role: str | None = Field(default=None, repr=False)
    """What it is to its economy: output, prices, core_prices, unemployment, short_rate..."""
    of: str | None = None
    """A quarterly target from whose paths this one follows. It then needs no series of its own."""
    outturn: Literal["first", "latest"] | PositiveInt = "first"
    """The release that is scored: first, latest, or a number of vintages after the period."""
    seasonal: bool | None = None
    """Whether it has a seasonal pattern; by default that is tested on each date."""
    lower: FiniteFloat | None = None
    """The least value that it can take, which the headline respects."""
    upper: FiniteFloat | None = None
    """The greatest value that it can take."""
    spf: str | None = None
    """The variable of its economy's SPF with point forecasts of it, such as `PGDP`."""
    spf_histogram: str | None = None
    """The SPF variable with probability bins for it, such as `PRPGDP`."""
    shares: str | None = None
    """The variable of imported up/same/down shares; by default the target's own name."""
    predictors: tuple[Variable, ...] = ()
    """Further series for the regression and VAR members."""
    models: tuple[str, ...] | None = None
    """The members to run; by default all that suit."""
    pools: tuple[str, ...] | None = Field(default=None, repr=False)
    """Those of the default pools that run; by default all. Pools of your own always do."""
    _home: Economy = PrivateAttr(default_factory=default_economy)

    @field_validator("spf", "spf_histogram")
    @classmethod
    def _upper_case(cls, variable: str | None) -> str | None:
        return variable.upper() if variable else None

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if self.frequency is MONTHLY and (self.spf or self.of):
            raise ValueError("`spf` and `of` are for quarterly targets, and this one is monthly.")
        if self.bounds[0] >= self.bounds[1]:
            raise ValueError(f"lower ({self.lower:g}) must be below upper ({self.upper:g}).")
        return self

    @property
    def bounds(self) -> tuple[float, float]:
        """The lower and the upper bound, infinite where there is none."""
        lower, upper = self.lower, self.upper
        return -math.inf if lower is None else lower, math.inf if upper is None else upper

    @property
    def possible(self) -> tuple[float, float]:
        """Narrow the bounds to those that hold by definition, such as 100 for a rate of jobless."""
        is_share = self.plays("unemployment") and self.transform in ("level", "annual_average")
        low = (
            0 if is_share else -100 if self.grows and self.transform != "log_growth" else -math.inf
        )
        return max(low, self.bounds[0]), min(100 if is_share else math.inf, self.bounds[1])

    @property
    def home(self) -> Economy:
        """Give its economy, or the default one if it names none."""
        return self._home

    @property
    def survey(self) -> str:
        """Name the survey whose variables `spf` and `spf_histogram` are."""
        return self.home.survey or "spf"

    @property
    def is_asked_by_quarter(self) -> bool:
        """Tell whether a survey forecasts each coming quarter, as only the US's does."""
        return self.spf is not None and self.survey == "spf"

    def within(self, home: Economy) -> Self:
        copy = self.model_copy()
        copy._home = home
        return copy

    def plays(self, *roles: str) -> bool:
        """Tell whether it has one of the roles, or a series that its economy lists under one."""
        listed = filter(None, map(self.home.roles.get, roles))
        return self.role in roles or any(self.series in (v.series, *v.feeds) for v in listed)

    @property
    def horizons(self) -> tuple[int, ...]:
        """The horizons at which members are asked to forecast it, once the last period is out."""
        return self.frequency.horizons

    def dated(self, day: date, schedule: Schedule = "ad_hoc") -> ForecastDate:
        """Date a forecast of it. A calendar year is forecast from quarters."""
        return ForecastDate(day, schedule, QUARTERLY if self.annual else self.frequency)

    def period(self, origin: pd.Period, horizon: int) -> pd.Period:
        """The target period: a month, a quarter or a calendar year."""
        return (origin.asfreq("Y") if self.annual else origin) + horizon
