"""A stored series, and the quantity that is made of it."""

import re
from typing import Any, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from macropool.data.transforms import ANNUAL_TRANSFORMS, UNIT_KEEPING, Transform
from macropool.errors import suggestion
from macropool.settings import Settings
from macropool.time.frequency import QUARTERLY, YEARLY, Frequency

SERIES_SOURCES = (
    "rtdsm",
    "fred",
    "fred_md",
    "fred_qd",
    "sce",
    "zew",
    "web",
    "user",
    "shares",
    "demo",
)
QUARTERLY_SOURCES = ("fred_qd:",)


class Variable(Settings):
    """A stored series and its transform.

    The config may give one as a table, as `source:id` for its level, or as a target's name.
    """

    series: str
    """`source:id`, such as `rtdsm:p`, `fred_md:INDPRO` or `user:NAME`."""
    transform: Transform = "level"
    """level, difference, growth, annualized_growth, log_growth, year_over_year, annual_average or
    annual_growth."""
    # The seeds of shared work are made from the repr, so later fields must stay out of it.
    frequency: Frequency = Field(default=QUARTERLY, repr=False)
    """quarterly or monthly. The two annual transforms make it yearly."""
    feeds: tuple[str, ...] = Field(default=(), repr=False)
    """Fresher copies of the series. A member reads the one that reaches furthest on its date."""

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, value: Any, info: ValidationInfo) -> Any:
        if isinstance(value, dict) and value.get("transform") in ANNUAL_TRANSFORMS:
            return {"frequency": YEARLY} | value
        if not isinstance(value, str) or cls is not Variable:
            return value
        if ":" in value:
            return {"series": value}
        targets = (info.context or {}).get("targets", {})
        if value not in targets:
            raise ValueError(
                f'"{value}" is neither source:id nor a target. {suggestion(value, targets)}'
            )
        return dict(cls.named_in(targets[value]))

    @classmethod
    def named_in(cls, target: dict[str, Any]) -> Self:
        """Take the quantity from a target's table. A monthly one serves others by the quarter."""
        keys = {"series", "transform", "feeds"} & target.keys()
        return cls.model_validate({key: target[key] for key in keys})

    @model_validator(mode="after")
    def _fits_its_frequency(self) -> Self:
        if self.annual != (self.transform in ANNUAL_TRANSFORMS):
            raise ValueError(f"{self.transform} cannot be {self.frequency}. Leave `frequency` out.")
        return self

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
        return self.frequency is YEARLY

    @property
    def grows(self) -> bool:
        return self.transform not in UNIT_KEEPING

    @property
    def variable(self) -> "Variable":
        """Just the series, the transform and the frequency."""
        return Variable(series=self.series, transform=self.transform, frequency=self.frequency)
