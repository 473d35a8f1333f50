"""What a statistical test returns."""

from dataclasses import dataclass

FEWEST_PERIODS = 8
"""Below this, no test that estimates a variance from the sample gives a p-value by default."""


@dataclass(frozen=True)
class Result:
    """A test's outcome. Where there is no p-value, `note` gives the reason."""

    n: int
    """The number of periods that the test used."""
    statistic: float | None = None
    p_value: float | None = None
    mean_difference: float | None = None
    """The model's mean loss less its rival's: negative where the model is better."""
    note: str | None = None


def periods_needed(horizon: int) -> int:
    """Overlapping forecasts say less each, so longer horizons need more of them."""
    return max(FEWEST_PERIODS, 4 * (horizon + 1))


def too_few(n: int, needed: int) -> str:
    return f"not tested, too few periods: {n}, and the test needs {needed}"
