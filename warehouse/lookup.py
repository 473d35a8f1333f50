"""Finding one stored forecast from what a user typed. Light enough for the commands that read."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from macropool.errors import MacropoolError, UsageError, suggestion
from macropool.time.periods import quarter_label
from macropool.warehouse.database import Database

PREFERRED_MODELS = ("headline", "centered.equal", "linear.equal")


class Horizon(NamedTuple):
    horizon: int
    target_period: str
    mean: float
    sd: float
    q05: float
    q25: float
    q50: float
    q75: float
    q95: float
    real_time: bool
    outturn: float | None


class StoredDate(NamedTuple):
    as_of: date
    origin: str
    schedule: str
    last_release: date
    """When the target's own data were last published."""
    note: str | None
    models: list[str]


class StoredEvent(NamedTuple):
    name: str
    target: str
    below: float | None
    above: float | None
    consecutive: int
    within: int
    ongoing: bool


@dataclass(frozen=True)
class Found:
    target: str
    label: str
    unit: str
    when: StoredDate
    newest: bool
    model: str
    horizons: list[Horizon]
    issued: tuple[date, str] | None = None
    """For an issue: the day on which it stood, and a sentence on its publication."""

    @property
    def cell(self) -> dict[str, object]:
        return {"target": self.target, "as_of": self.when.as_of, "model": self.model}

    @property
    def title(self) -> str:
        kind = "round" if self.when.schedule == "round" else "outlook"
        return f"{self.model}, {kind} {self.when.origin}, as of {self.when.as_of}"


def find_forecast(
    database: Database,
    target: str,
    origin: str | None = None,
    model: str | None = None,
    as_of: date | None = None,
) -> Found:
    """Find the outlook that stood on `as_of`, or else a round; by default the newest headline."""
    label, unit = known_target(database, target)
    if origin is not None and as_of is not None:
        raise UsageError("Give an origin for a round, or a date for an outlook, but not both.")
    dates = [StoredDate(*row) for row in database.rows("forecast_dates", target=target)]
    if as_of is None and dates and not (dates := [one for one in dates if one.schedule == "round"]):
        raise UsageError(f"{target} has no rounds. Ask for its outlook as of a date.")
    if not dates:
        _explain_absence(database, target)
        raise MacropoolError(f"{target} has no forecasts yet. Run `macropool update`.")
    when = _round(dates, target, origin) if as_of is None else _outlook(dates, target, as_of, model)
    model = model or next((m for m in PREFERRED_MODELS if m in when.models), when.models[0])
    cell = {"target": target, "as_of": when.as_of, "model": model}
    horizons = [Horizon(*row) for row in database.rows("one_forecast", **cell)]
    horizons = [row for row in horizons if as_of is not None or 0 <= row.horizon <= 4]
    if not horizons:
        place = when.origin if when.schedule == "round" else when.as_of
        for (reason,) in database.rows("skip_reason", **cell):
            raise MacropoolError(f"{model} has no forecast of {target} from {place}: {reason}.")
        hint = suggestion(model, when.models)
        raise UsageError(f'{target} has no model "{model}" in {place}. {hint}')
    return Found(target, label, unit, when, when == dates[-1], model, horizons)


def known_target(database: Database, target: str) -> tuple[str, str]:
    """Give a target's label and unit, or refuse its name."""
    targets = {name: (label, unit) for name, label, unit in database.rows("target_list")}
    if target not in targets:
        _explain_absence(database, target)
        hint = suggestion(target, targets) if targets else "Run `macropool update` first."
        raise UsageError(f'Unknown target "{target}". {hint}')
    return targets[target]


def stopped_series(database: Database) -> list[str]:
    """Write a warning for each series that has stopped while its feeds go on."""
    return [
        f"{series}, the series of {' and '.join(targets)}, has had no release since {day}, while "
        "its feeds go on. Their first releases settle its outturns, four months late. Check its "
        "source, or give the target another series."
        for series, day, targets in database.rows("stopped_series")
    ]


def probabilities_above(database: Database, found: Found, x: float) -> list[float]:
    if found.issued:
        from macropool.warehouse.rows import densities_of

        rows = database.table("issued_densities", targets=[found.target], day=found.issued[0])
        return [1 - density.cdf(x) for density in densities_of(rows)]
    above = dict(database.rows("probabilities_above", x=x, **found.cell))
    return [above[row.target_period] for row in found.horizons]


def _explain_absence(database: Database, target: str) -> None:
    for (reason,) in database.rows("why_no_forecast", target=target):
        raise MacropoolError(f"{target} has no forecasts: {reason}")


def spf_probabilities_above(database: Database, found: Found, x: float) -> list[float | None]:
    """Give the newest survey's own probability for each period, where it asks for one."""
    place = {"target": found.target, "as_of": found.when.as_of}
    above = dict(database.rows("spf_probabilities_above", x=x, **place))
    return [above.get(row.target_period) for row in found.horizons]


def find_event(database: Database, name: str) -> StoredEvent | None:
    return next((StoredEvent(name, *row) for row in database.rows("event", event=name)), None)


def _round(rounds: list[StoredDate], target: str, origin: str | None) -> StoredDate:
    origin = rounds[-1].origin if origin is None else quarter_label(origin)
    for one in rounds:
        if one.origin == origin:
            return one
    span = f"{rounds[0].origin} to {rounds[-1].origin}"
    raise UsageError(f"{target} has no forecast from {origin}. Its rounds run from {span}.")


def _outlook(dates: list[StoredDate], target: str, day: date, model: str | None) -> StoredDate:
    """A model that is absent from the newest outlook may run at rounds only."""
    earlier = [one for one in dates if one.as_of <= day]
    if not earlier:
        raise UsageError(f"{target} has no outlook by {day}. Its first is of {dates[0].as_of}.")
    last_round = next((one for one in earlier[::-1] if one.schedule == "round"), earlier[-1])
    only_there = model in last_round.models and model not in earlier[-1].models
    return last_round if only_there else earlier[-1]
