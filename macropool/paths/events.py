"""Events that a path may hold, such as two quarters of falling output within a year."""

from typing import Self

import numpy as np
from pydantic import FiniteFloat, NonNegativeInt, PositiveInt, model_validator

from macropool.arrays import Flags, Floats
from macropool.settings import Settings


class Event(Settings):
    """A target beyond a threshold, for some periods in a row."""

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

    @model_validator(mode="after")
    def _can_happen(self) -> Self:
        if self.below is None and self.above is None:
            raise ValueError("give below, above or both")
        if self.below is not None and self.above is not None and self.above >= self.below:
            raise ValueError(f"no value is above {self.above:g} and below {self.below:g}")
        if self.consecutive > self.within + 1:
            raise ValueError(
                f"{self.consecutive} periods in a row do not fit in horizons 0 to {self.within}"
            )
        return self

    def probability(self, paths: Floats) -> float:
        """Give the share of paths that hold the event. They are draws by horizons 0 to `within`."""
        return float(self._has_run(self._counts(paths)).mean())

    def base_rate(self, history: Floats) -> float | None:
        """Give the share of a history's whole windows that held the event, or None without any."""
        if len(history) <= self.within:
            return None
        windows = np.lib.stride_tricks.sliding_window_view(history, self.within + 1)
        whole = windows[np.isfinite(windows).all(axis=1)]
        return self.probability(whole) if len(whole) else None

    def _counts(self, values: Floats) -> Flags:
        if values.shape[-1] != self.within + 1:
            raise ValueError(f"expected horizons 0 to {self.within}, found shape {values.shape}")
        low = -np.inf if self.above is None else self.above
        high = np.inf if self.below is None else self.below
        return (low < values) & (values < high)

    def _has_run(self, counts: Flags) -> Flags:
        runs = np.lib.stride_tricks.sliding_window_view(counts, self.consecutive, axis=-1)
        return np.asarray(runs.all(axis=-1).any(axis=-1))
