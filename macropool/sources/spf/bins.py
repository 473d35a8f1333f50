"""Look up which bins the SPF's histograms had in which survey."""

import tomllib
from collections.abc import Iterable
from functools import cache
from importlib.resources import files
from itertools import pairwise

from pydantic import Field, field_validator

from macropool.settings import Settings


class BinEra(Settings):
    """An era gives the bins of one variable, from one survey until the next change."""

    variable: str = Field(pattern=r"^[A-Z][A-Z0-9_]*$")
    """This is a variable such as PRGDP."""
    first: str = Field(pattern=r"^\d{4}Q[1-4]$")
    """This is the first survey with these bins."""
    years: int = Field(ge=1, le=10)
    """The survey asks for a histogram of so many years."""
    edges: tuple[float, ...] = Field(min_length=1)
    """They run from high to low, without the open ends."""

    @field_validator("edges")
    @classmethod
    def _fall(cls, edges: tuple[float, ...]) -> tuple[float, ...]:
        if any(high <= low for high, low in pairwise(edges)):
            raise ValueError("edges must run from high to low")
        return edges


class BinTable(Settings):
    """This is the content of bins.toml, which explains each key."""

    bins: tuple[BinEra, ...]
    next_year: tuple[str, ...]
    unconfirmed: tuple[str, ...]

    def eras(self, variable: str) -> list[BinEra]:
        """Return the eras in order of time. A variable with point forecasts has none."""
        by_start = {era.first: era for era in self.bins if era.variable == variable}
        return [by_start[first] for first in sorted(by_start)]


def bin_table(extra: Iterable[BinEra] = ()) -> BinTable:
    """Add the user's eras. Each replaces a built-in one that starts with the same survey."""
    return _built_in().model_copy(update={"bins": (*_built_in().bins, *extra)})


@cache
def _built_in() -> BinTable:
    text = files("macropool.sources.spf").joinpath("bins.toml").read_text(encoding="utf-8")
    return BinTable.model_validate(tomllib.loads(text))
