"""Events that a path may hold, such as two quarters of falling output within a year."""

from collections.abc import Mapping, Sequence
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from pydantic import FiniteFloat, NonNegativeInt, PositiveInt, model_validator

from macropool.arrays import Floats
from macropool.settings import Settings


class Event(Settings):
    """An event happens if a target is beyond a threshold for some periods in a row."""

    target: str
    """The target whose paths are read."""
    below: FiniteFloat | None = None
    """A period counts if its value is below this."""
    above: FiniteFloat | None = None
    """A period counts if its value is above this. With `below`, it must lie between the two."""
    consecutive: PositiveInt = 1
    """How many periods in a row must count."""
    within: NonNegativeInt = 4
    """The last horizon that may count. The first is 0."""
    ongoing: bool = False
    """Whether the run may have begun in earlier periods, if it lasts to horizon 0 at least."""

    @model_validator(mode="after")
    def _can_happen(self) -> Self:
        if self.below is None and self.above is None:
            raise ValueError("give below, above or both")
        if self.below is not None and self.above is not None and self.above >= self.below:
            raise ValueError(f"no value is above {self.above:g} and below {self.below:g}")
        if self.consecutive > len(self.horizons):
            raise ValueError(
                f"{self.consecutive} periods in a row do not fit in horizons 0 to {self.within}"
            )
        return self

    @property
    def earlier(self) -> range:
        """The horizons before 0 in which a run may have begun."""
        return range(1 - self.consecutive if self.ongoing else 0, 0)

    @property
    def horizons(self) -> range:
        return range(self.earlier.start, self.within + 1)

    def chance(self, draws: Mapping[int, Floats], before: Sequence[float]) -> float | None:
        """Give the probability from draws by horizon, and the `earlier` values as published."""
        if not all(h in draws and np.isfinite(draws[h]).any() for h in range(self.within + 1)):
            return None
        known = {h: np.full(len(draws[0]), x) for h, x in zip(self.earlier, before, strict=True)}
        return self.probability(np.array([(known | dict(draws))[h] for h in self.horizons]).T)

    def probability(self, paths: Floats) -> float:
        """Give the share of `paths`, draws by `horizons`, that hold the event."""
        if paths.shape[-1] != len(self.horizons):
            first = self.horizons[0]
            raise ValueError(f"expected horizons {first} to {self.within}, found {paths.shape}")
        low = -np.inf if self.above is None else self.above
        high = np.inf if self.below is None else self.below
        runs = sliding_window_view((low < paths) & (paths < high), self.consecutive, axis=-1)
        return float(runs.all(axis=-1).any(axis=-1).mean())

    def base_rate(self, history: Floats) -> float | None:
        """Give the event's frequency in a history's windows without gaps, or None without any."""
        if len(history) < len(self.horizons):
            return None
        windows = sliding_window_view(history, len(self.horizons))
        whole = windows[np.isfinite(windows).all(axis=1)]
        return self.probability(whole) if len(whole) else None
