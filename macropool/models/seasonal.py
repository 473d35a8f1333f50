"""Running a member on the seasonally adjusted target, and putting the pattern back."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from macropool.data.seasonality import is_seasonal, seasonal_effects
from macropool.densities import Density
from macropool.models.base import Forecast, InformationSet
from macropool.models.needs import FirstReleases, History, Maybe, Need
from macropool.time.frequency import QUARTERLY


def with_seasons(run: Callable[[InformationSet], Forecast], info: InformationSet) -> Forecast:
    """Run a member on the adjusted history if the target is seasonal, and add the effects back."""
    target = info.target
    needs = History(target), Maybe(History(target)), FirstReleases(target)
    own: dict[Need[Any], Any] = {need: info.inputs[need] for need in needs if need in info.inputs}
    if target.seasonal is False or target.frequency is not QUARTERLY or not own:
        return run(info)
    first, history = next(iter(own.items()))
    last = info.origin + max(info.horizons)
    effects: pd.Series[float] | None = info.shared(
        ("seasons", first, target.seasonal),
        lambda _: (
            seasonal_effects(history, last) if target.seasonal or is_seasonal(history) else None
        ),
    )
    if effects is None:
        return run(info)
    adjusted = {need: series - effects.reindex(series.index) for need, series in own.items()}
    # Work that other targets share must not be done on this one's adjusted data.
    own_cache = info.round_cache.setdefault(f"adjusted {target.name}", {})
    forecast = run(replace(info, inputs={**info.inputs, **adjusted}, round_cache=own_cache))

    by_period = effects.to_dict()

    def restored(densities: Mapping[int, Density]) -> dict[int, Density]:
        return {h: one.shift(by_period[info.origin + h]) for h, one in densities.items()}

    parts = {name: restored(densities) for name, densities in forecast.parts.items()}
    return replace(forecast, densities=restored(forecast.densities), parts=parts)
