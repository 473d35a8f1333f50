"""What is forecast, and what it is forecast with."""

import math
import re
from typing import Any, Literal, Self

import pandas as pd
from pydantic import (
    Field,
    FiniteFloat,
    PositiveInt,
    ValidationInfo,
    field_validator,
    model_validator,
)

from macropool.data.transforms import ANNUAL_TRANSFORMS, Transform
from macropool.errors import suggestion
from macropool.settings import Settings

SERIES_SOURCES = ("rtdsm", "fred", "fred_md", "fred_qd", "sce", "zew", "user", "shares", "demo")
ROUND_HORIZONS = (0, 1, 2, 3, 4)
"""The horizons of the views of rounds, and of the pools that run at rounds only."""
_LAST_HORIZON = 8


class Variable(Settings):
    """A stored series and its transform.

    The config may give one as a table, as `source:id` for its level, or as a target's name.
    """

    series: str
    """`source:id`, such as `rtdsm:p`, `fred_md:INDPRO` or `user:NAME`."""
    transform: Transform = "level"
    """annualized_growth, log_growth, year_over_year, level, annual_average or annual_growth."""
    # The seeds of shared work are made from the repr, and must not depend on the feeds.
    feeds: tuple[str, ...] = Field(default=(), repr=False)
    """Fresher copies of the series. A member reads the one that reaches furthest on its date."""

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, value: Any, info: ValidationInfo) -> Any:
        if not isinstance(value, str) or cls is not Variable:
            return value
        if ":" in value:
            return {"series": value}
        targets = (info.context or {}).get("targets", {})
        if value not in targets:
            raise ValueError(
                f'"{value}" is neither source:id nor a target. {suggestion(value, targets)}'
            )
        return {key: item for key, item in targets[value].items() if key in cls.model_fields}

    @field_validator("series")
    @classmethod
    def _canonical(cls, series: str) -> str:
        match = re.fullmatch(r"(\w+):(.+)", series.strip())
        if match is None:
            raise ValueError(f'expected source:id, such as "rtdsm:p", found "{series}"')
        source, name = match[1].lower(), match[2]
        if source not in SERIES_SOURCES:
            raise ValueError(f'unknown source "{source}". {suggestion(source, SERIES_SOURCES)}')
        return f"{source}:{ {'rtdsm': name.lower(), 'fred': name.upper()}.get(source, name) }"

    @field_validator("feeds")
    @classmethod
    def _canonical_feeds(cls, feeds: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(map(cls._canonical, feeds))

    @property
    def annual(self) -> bool:
        return self.transform in ANNUAL_TRANSFORMS

    @property
    def variable(self) -> "Variable":
        """Just the series and the transform."""
        return Variable(series=self.series, transform=self.transform)


class Target(Variable):
    """A variable that gets forecasts and scores."""

    name: str
    label: str = ""
    """What the report calls it."""
    unit: str = ""
    """The unit that the report shows after a value, such as `%`."""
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
    """The SPF variable with point forecasts of it, such as `PGDP`."""
    spf_histogram: str | None = None
    """The SPF variable with probability bins for it, such as `PRPGDP`."""
    shares: str | None = None
    """The variable of imported up/same/down shares; by default the target's own name."""
    predictors: tuple[Variable, ...] = ()
    """Further series for the regression and VAR members."""
    models: tuple[str, ...] | None = None
    """The members to run; by default all that suit."""

    @field_validator("spf", "spf_histogram")
    @classmethod
    def _upper_case(cls, variable: str | None) -> str | None:
        return variable.upper() if variable else None

    @model_validator(mode="after")
    def _bounds_in_order(self) -> Self:
        if self.bounds[0] >= self.bounds[1]:
            raise ValueError(f"lower ({self.lower:g}) must be below upper ({self.upper:g}).")
        return self

    @property
    def bounds(self) -> tuple[float, float]:
        """The lower and the upper bound, infinite where there is none."""
        lower, upper = self.lower, self.upper
        return -math.inf if lower is None else lower, math.inf if upper is None else upper

    @property
    def horizons(self) -> tuple[int, ...]:
        """The horizons at which members are asked to forecast it."""
        return ROUND_HORIZONS if self.annual else tuple(range(_LAST_HORIZON + 1))

    def period(self, origin: pd.Period, horizon: int) -> pd.Period:
        """The target period: a quarter, or a calendar year for an annual target."""
        return (origin.asfreq("Y") if self.annual else origin) + horizon
