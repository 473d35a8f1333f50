"""An economy is a set of targets that share a calendar, a survey, indicators and joint paths."""

import tomllib
from functools import cache
from importlib.resources import files
from typing import Any

from pydantic import Field

from macropool.data.panels import PanelSource
from macropool.data.variables import Variable
from macropool.errors import Skip
from macropool.settings import Settings

DEFAULT_ECONOMY = "us"
"""A target that names no economy has this one's calendar and roles."""


class Economy(Settings):
    """What members may ask of an economy, since they know no series by its id."""

    name: str
    label: str = ""
    """What people call it."""
    survey: str | None = None
    """The survey whose release closes a round, if that is after the middle of the quarter."""
    panel: PanelSource | None = None
    """The source from whose series the regressions take their factors; else the indicators."""
    indicators: tuple[Variable, ...] = ()
    """Monthly series that lead or track it."""
    shares: dict[str, str] = Field(default_factory=dict)
    """By role, the up/same/down shares that a target reads if it has none of its own."""
    roles: dict[str, Variable] = Field(default_factory=dict)
    """The series that plays each role; by default that of the target with this `role`."""

    def __hash__(self) -> int:
        return hash(self.name)

    @property
    def is_default(self) -> bool:
        """Settings of a member that name series are for this economy alone."""
        return self.name == DEFAULT_ECONOMY

    def role(self, name: str) -> Variable:
        if name not in self.roles:
            raise Skip(f"the economy {self.name} has no series with the role {name}")
        return self.roles[name]


@cache
def built_in_files() -> dict[str, dict[str, Any]]:
    """Read the built-in economies, each of which has the form of a user's config."""
    paths = sorted(files("macropool.data").joinpath("built_in").iterdir(), key=str)
    return {p.name.removesuffix(".toml"): tomllib.loads(p.read_text("utf-8")) for p in paths}


@cache
def default_economy() -> Economy:
    table = built_in_files()[DEFAULT_ECONOMY]["economies"][DEFAULT_ECONOMY]
    return Economy(name=DEFAULT_ECONOMY, **table)
