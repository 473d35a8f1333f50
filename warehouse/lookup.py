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


@dataclass(frozen=True)
class Found:
    target: str
    label: str
    unit: str
    origin: str
    as_of: date
    newest: bool
    model: str
    horizons: list[Horizon]

    @property
    def cell(self) -> dict[str, str]:
        return {"target": self.target, "origin": self.origin, "model": self.model}


def find_forecast(
    database: Database, target: str, origin: str | None = None, model: str | None = None
) -> Found:
    """By default the headline of the newest round."""
    targets = {name: (label, unit) for name, label, unit in database.rows("target_list")}
    if target not in targets:
        hint = suggestion(target, targets) if targets else "Run `macropool update` first."
        raise UsageError(f'Unknown target "{target}". {hint}')
    rounds = {row[0]: row[1:] for row in database.rows("forecast_origins", target=target)}
    if not rounds:
        raise MacropoolError(f"{target} has no forecasts yet. Run `macropool update`.")
    origin = max(rounds) if origin is None else quarter_label(origin)
    if origin not in rounds:
        raise UsageError(
            f"{target} has no forecast from {origin}. Its rounds run from {min(rounds)} to "
            f"{max(rounds)}."
        )
    as_of, models = rounds[origin]
    model = model or next((name for name in PREFERRED_MODELS if name in models), models[0])
    cell = {"target": target, "origin": origin, "model": model}
    horizons = [Horizon(*row) for row in database.rows("one_forecast", **cell)]
    if not horizons:
        for (reason,) in database.rows("skip_reason", **cell):
            raise MacropoolError(f"{model} has no forecast of {target} from {origin}: {reason}.")
        raise UsageError(
            f'{target} has no model "{model}" in {origin}. {suggestion(model, models)}'
        )
    return Found(target, *targets[target], origin, as_of, origin == max(rounds), model, horizons)


def probabilities_above(database: Database, found: Found, x: float) -> list[float]:
    return [
        database.rows("probability_above", horizon=row.horizon, x=x, **found.cell)[0][0]
        for row in found.horizons
    ]
