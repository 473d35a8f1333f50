"""Running members on what was known on one date."""

from dataclasses import dataclass
from typing import Any

from macropool.data.archive import Archive
from macropool.data.known import Known
from macropool.data.schedule import first_horizon
from macropool.data.targets import Target
from macropool.errors import Skip
from macropool.models.base import Forecast, InformationSet, Model, generator
from macropool.models.needs import Need
from macropool.models.seasonal import with_seasons
from macropool.time.forecast_date import ForecastDate


@dataclass(frozen=True)
class Reading:
    value: Any
    real_time: bool


@dataclass(frozen=True)
class _FirstHorizon(Need[int]):
    target: Target

    def read(self, known: Known) -> int:
        return first_horizon(known, self.target)


class Outlook:
    """Reads each need once, and hands every model just the needs that it declared.

    Its targets share the archive's economy, and are all monthly if the date is.
    """

    def __init__(self, archive: Archive, when: ForecastDate, *, seed: int = 0) -> None:
        self.when = when
        self._archive = archive
        self._seed = seed
        self._readings: dict[Need[Any], Reading | Skip] = {}
        self._cache: dict[str, Any] = {}

    def read(self, need: Need[Any]) -> Reading:
        if need not in self._readings:
            known = Known(self._archive, self.when)
            try:
                self._readings[need] = Reading(need.read(known), known.real_time)
            except Skip as skip:
                self._readings[need] = skip
        reading = self._readings[need]
        if isinstance(reading, Skip):
            raise Skip(str(reading))
        return reading

    def information(self, target: Target, model: Model) -> InformationSet:
        inputs = {need: self.read(need).value for need in model.needs(target)}
        first, when = self.read(_FirstHorizon(target)).value, self.when
        return InformationSet(target, when.origin, when.day, inputs, self._seed, self._cache, first)

    def forecast(self, target: Target, name: str, model: Model) -> Forecast:
        """Compute one cell. This raises `Skip` where the data do not allow it."""
        return run_model(name, model, self.information(target, model))


def run_model(name: str, model: Model, info: InformationSet) -> Forecast:
    """Run a model with the random numbers that belong to its cell."""
    rng = generator(info.seed, info.target.name, str(info.origin), name)

    def run(seen: InformationSet) -> Forecast:
        return model.forecast(seen, rng)

    return with_seasons(run, info) if model.adjusts_seasons else run(info)
