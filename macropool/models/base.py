"""The protocol that every member follows, built in or a user's own."""

import hashlib
from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, ClassVar, TypeVar, cast

import numpy as np
import pandas as pd

from macropool.data.targets import Target
from macropool.densities import Density
from macropool.models.needs import History, Need
from macropool.settings import Settings
from macropool.time.frequency import MONTHLY, QUARTERLY

T = TypeVar("T")


@dataclass(frozen=True)
class Diagnostics:
    """How well a sampler mixed, for the worst of the quantities that it monitors."""

    effective_draws: float
    r_hat: float
    sd_error: float
    """Monte Carlo standard error of the forecast's sd, as a share of it, at the worst horizon."""


@dataclass(frozen=True)
class Forecast:
    """What a model returns for one target and date."""

    densities: Mapping[int, Density]
    """By horizon."""
    diagnostics: Diagnostics | None = None
    parts: Mapping[str, Mapping[int, Density]] = field(default_factory=dict)
    """An ensemble's own members, by name and horizon, each stored as the member `model.name`."""
    components: Mapping[int, Mapping[str, float]] = field(default_factory=dict)
    """By horizon, named contributions that sum to the mean, for the view outlook_components."""


@dataclass(frozen=True)
class InformationSet:
    """All that a model may know on one date: `info[need]` for each need that it declared."""

    target: Target
    origin: pd.Period
    as_of: date
    inputs: Mapping[Need[Any], Any]
    seed: int = 0
    round_cache: dict[str, Any] = field(default_factory=dict)
    first_horizon: int = 0
    """-1 while the target's last period is unpublished; for months, that of the first such."""

    def __getitem__(self, need: Need[T]) -> T:
        if need not in self.inputs:
            raise LookupError(f"{need} is not among the needs that the model declares")
        return cast(T, self.inputs[need])

    @property
    def history(self) -> "pd.Series[float]":
        """The target in its newest vintage, from the copy that reaches furthest."""
        return self[History(self.target)]

    @property
    def horizons(self) -> tuple[int, ...]:
        """The horizons that are asked for. A model may give fewer."""
        first, usual = self.first_horizon, self.target.horizons
        # A monthly target has as many horizons wherever they start, and others a backcast more.
        return tuple(range(first, len(usual) + first * (self.target.frequency is MONTHLY)))

    def steps(self, last: pd.Period, horizon: int) -> int:
        """How many periods lie between the last observed one and the horizon's."""
        return self.target.period(self.origin, horizon).ordinal - last.ordinal

    def shared(self, key: object, compute: Callable[[np.random.Generator], T]) -> T:
        """Work that the round's cells have in common, done once and seeded by round and key.

        The key's `repr` must name every need and setting on which the result depends.
        """
        name = repr(key)
        if name not in self.round_cache:
            self.round_cache[name] = compute(generator(self.seed, str(self.origin), name))
        return cast(T, self.round_cache[name])


class Model(Settings):
    """A member. Its fields are its settings under `[models.NAME]`."""

    version: ClassVar[int] = 1
    """Raise it when the same data and settings would give other numbers: its cells are redone."""
    any_day: ClassVar[bool] = False
    """Whether it runs for every outlook whose inputs are new, and not just at the rounds.

    Such a model may depend on the date only through its inputs and the origin.
    """

    adjusts_seasons: ClassVar[bool] = False
    """Whether it gets a seasonal target's history adjusted, and has the pattern put back."""

    def suits(self, target: Target) -> bool:
        """Whether the model runs for this target unless the config says otherwise."""
        return target.frequency is QUARTERLY

    def is_fed(self, target: Target, spacings: Mapping[str, str]) -> bool:
        """Whether an economy's stored series, by their finest copies, could ever serve it."""
        return True

    def needs(self, target: Target) -> Sequence[Need[Any]]:
        return [History(target)]

    @abstractmethod
    def forecast(self, info: InformationSet, rng: np.random.Generator) -> Forecast:
        """Raise `Skip` with the reason where no honest density can be given."""


def generator(seed: int, *identity: str) -> np.random.Generator:
    """Random numbers that depend on what is computed, and not on where or in which order."""
    digest = hashlib.sha256("\0".join([str(seed), *identity]).encode()).digest()
    return np.random.Generator(np.random.SFC64(int.from_bytes(digest)))
