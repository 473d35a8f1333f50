"""The result of a statistical test, and the limits that all tests share."""

from dataclasses import dataclass

FEWEST_PERIODS = 8
"""Below this, no test that estimates a variance from the sample gives a p-value by default."""
ROUNDING = 1e-12
"""Losses that agree to this share of their size differ only by rounding."""


@dataclass(frozen=True)
class Result:
    """A test's outcome. Where there is no p-value, `note` gives the reason."""

    n: int
    """The number of periods that the test used."""
    statistic: float | None = None
    p_value: float | None = None
    mean_difference: float | None = None
    """The model's mean loss less the benchmark's. It is negative where the model is better."""
    note: str | None = None


def periods_needed(horizon: int) -> int:
    """Give the shortest sample that is tested. Overlapping forecasts need a longer one."""
    return max(FEWEST_PERIODS, 4 * (horizon + 1))


def too_few(n: int, needed: int) -> str:
    return f"not tested, too few periods: {n}, and the test needs {needed}"
