"""Check that an imported series is fit to be forecast under the transform that was asked for."""

from collections.abc import Iterator

import numpy as np

from macropool.data.revisions import Revisions
from macropool.data.targets import Target
from macropool.data.transforms import transformed
from macropool.errors import UsageError

FEWEST_QUARTERS = 24
"""The benchmark has four lags, and is fitted to at least 20 quarters."""
_LARGEST_USUAL_CHANGE = 0.15
"""A level seldom moves by this much in logs in a typical year."""


def refuse_yearly(series: Revisions, target: Target) -> None:
    if series.frequency == "Y" and not target.annual:
        raise UsageError(
            f"--transform {target.transform}: {series.series} is yearly, and forecasts need "
            "quarterly or finer data. Download it by quarter or month, or leave --transform out "
            "to store it as it is. Nothing was stored."
        )


def warnings(series: Revisions, target: Target) -> Iterator[str]:
    """Say what will keep a target from getting forecasts, or sensible ones, and what to do."""
    if series.frequency == "Y":
        yield (
            f"{series.series} is yearly, and the members need quarterly or finer data, so "
            f"{target.name} will have no forecasts but those that you import."
        )
        return
    periods, values = series.snapshot(series.known_from.max())
    levels = transformed(periods, values, series.frequency, "level")[1]
    if target.grows:
        remedy = f'If so, set transform = "level" for {target.name} in macropool.toml.'
        changes = np.log(levels[4:] / levels[:-4]) if values.min() > 0 else np.empty(0)
        changes = changes[~np.isnan(changes)]
        if values.min() <= 0:
            yield (
                f"the values of {series.series} reach or cross zero, so it is no level and has no "
                f"growth. It may be a rate already. {remedy}"
            )
        # Prices under high inflation change as much, but they hardly ever fall.
        elif (
            len(changes)
            and np.mean(changes < 0) > 0.25
            and np.median(abs(changes)) > _LARGEST_USUAL_CHANGE
        ):
            yield (
                f"{series.series} swings by about {100 * np.median(np.abs(changes)):.0f}% a year, "
                f"so it may be a rate already, and its growth meaningless. {remedy}"
            )
    if (quarters := int(np.sum(~np.isnan(levels)))) < FEWEST_QUARTERS:
        yield (
            f"{series.series} is too short: it has {quarters} whole quarters, and forecasts need "
            f"about {FEWEST_QUARTERS}. Download a longer history."
        )
