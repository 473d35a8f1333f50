"""Someone else's density forecasts are sorted into models, targets, rounds and horizons."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from macropool.data.records import OutsideForecasts
from macropool.data.targets import ROUND_HORIZONS, Target
from macropool.densities import Density
from macropool.errors import UsageError, suggestion
from macropool.exchange.importers.forecasts.density_columns import read_form
from macropool.exchange.importers.forecasts.timing import (
    HORIZON,
    ORIGIN,
    TARGET_DATE,
    TARGET_PERIOD,
    read_timing,
)
from macropool.exchange.importers.names import as_configured, counted, listed, stored_name
from macropool.exchange.importers.table import Table
from macropool.time.calendar import Calendar

_FORECAST_LABEL = re.compile(f"{ORIGIN}|{HORIZON}|{TARGET_PERIOD}|{TARGET_DATE}|output_type")
_HUB_FILE = re.compile(r"\d{4}-\d\d-\d\d-(\w+-\w+)(\.\w+)?")


class _Key(NamedTuple):
    model: str
    target: str
    round: int
    horizon: int


def holds_forecasts(table: Table) -> bool:
    """One such label could be the name of a series, unless it is about time."""
    labels = [key for key in table.keys if _FORECAST_LABEL.fullmatch(key)]
    return any(len(label) > 1 for label in labels)


@dataclass
class Forecasts:
    """Among all the tables of one import, the newest forecast for each round stands."""

    targets: Mapping[str, Target]
    calendar: Calendar
    _newest: dict[_Key, tuple[int, Density]] = field(default_factory=dict)
    _forms: dict[str, None] = field(default_factory=dict)
    _postponed: int = 0
    _superseded: int = 0
    _out_of_range: int = 0

    def add(self, table: Table) -> None:
        target = table.column("target|target_variable", "variable")
        model = table.column("model_id", "model(_name|_abbr)?", "forecaster|source")
        table, targets = self._targets(table, target)
        if not len(targets):
            return
        hub_file = _HUB_FILE.fullmatch(table.stem)
        models = np.full(len(targets), hub_file[1] if hub_file else table.stem)
        models = models if model is None else table.texts(model, "the name of a model")
        # A dot would make the model a part of an ensemble.
        models = np.char.replace(models, ".", "_")
        annual = np.isin(targets, [name for name, known in self.targets.items() if known.annual])
        timing, form = read_timing(table, annual, self.calendar), read_form(table)
        table.leave_out([target, model, *timing.columns, *form.columns])
        _refuse_other_tasks(table)
        self._forms[form.name] = None
        columns = (models, targets, timing.rounds, timing.horizons, timing.made.astype(np.int64))
        parts: dict[tuple[str, str, int, int, int], list[int]] = {}
        keys = zip(*(column[form.used].tolist() for column in columns), strict=True)
        for position, key in zip(np.flatnonzero(form.used).tolist(), keys, strict=True):
            parts.setdefault(key, []).append(position)
        for key, part in parts.items():
            self._postponed += int(timing.postponed[part[0]])
            self._keep(table, part[0], _Key(*key[:4]), key[4], form.density(np.array(part)))

    def records(self, name: str | None) -> Iterator[OutsideForecasts]:
        several = len({key.model for key in self._newest}) > 1
        nested: dict[tuple[str, str], dict[pd.Period, dict[int, Density]]] = {}
        for key, (_, density) in sorted(self._newest.items(), key=lambda item: item[0]):
            rounds = nested.setdefault((key.model, key.target), {})
            rounds.setdefault(pd.Period(ordinal=key.round, freq="Q"), {})[key.horizon] = density
        for (model, target), rounds in nested.items():
            yield OutsideForecasts(stored_name(model, name, several=several), target, rounds)

    def notes(self) -> list[str]:
        counts = {
            "dated after their quarter's round had closed, and so moved to the next": (
                self._postponed
            ),
            "left out for a newer one of the same round": self._superseded,
            f"left out for a horizon outside 0 to {ROUND_HORIZONS[-1]}": self._out_of_range,
        }
        notes = [f"Densities: {'; '.join(self._forms)}."] if self._forms else []
        return notes + [f"Forecasts {what}: {count}." for what, count in counts.items() if count]

    def _keep(self, table: Table, position: int, key: _Key, made: int, density: Density) -> None:
        if key.horizon not in ROUND_HORIZONS:
            self._out_of_range += 1
            return
        held = self._newest.get(key)
        if held and held[0] == made:
            problem = "another file has this model's forecast of the same date and target period"
            raise table.sheet.error(problem, table.rows[position])
        self._superseded += held is not None
        if held is None or held[0] < made:
            self._newest[key] = made, density

    def _targets(self, table: Table, column: int | None) -> tuple[Table, NDArray[np.str_]]:
        """Find the rows to read, and our name for the target of each."""
        wanted = table.options.target
        if column is None:
            if wanted is None:
                raise UsageError(
                    f'{table.sheet.file} has no column "target". Say with --target what it '
                    f"forecasts: {listed(list(self.targets), 20)}."
                )
            return table, np.full(len(table.rows), wanted)
        written, positions = np.unique(table.texts(column, "a target"), return_inverse=True)
        names = [as_configured(name, self.targets) for name in written.tolist()]
        unknown = [name for name in names if name not in self.targets]
        if wanted is not None and len(names) == 1 and unknown:
            table.notes.append(f'"{names[0]}" is taken as the target {wanted}.')
            names = [wanted]
        targets = np.array(names)[positions]
        if wanted is not None:
            return table.within(np.flatnonzero(targets == wanted)), targets[targets == wanted]
        if unknown:
            hint = suggestion(unknown[0], self.targets)
            raise UsageError(
                f'{table.sheet.file}: unknown target "{unknown[0]}". {hint} '
                "Define it in macropool.toml, or name the one to import with --target."
            )
        return table, targets


def describe(records: list[OutsideForecasts]) -> Iterator[str]:
    """Write a line for each model."""
    for model in dict.fromkeys(record.model for record in records):
        own = [record for record in records if record.model == model]
        origins = [origin for record in own for origin in record.densities]
        horizons = [h for record in own for held in record.densities.values() for h in held]
        yield (
            f"{model}: {counted(len(horizons), 'forecast')} "
            f"of {listed([record.target for record in own])}; "
            f"rounds {min(origins)} to {max(origins)}, horizons {min(horizons)} to {max(horizons)}."
        )


def _refuse_other_tasks(table: Table) -> None:
    """Samples for several places or scenarios would otherwise pass for one density."""
    column = table.column("location", "scenario(_id)?", "country")
    if column is not None:
        texts = table.texts(column, f"a {table.keys[column]}")
        table.refuse(texts != texts[0], column, f'one {table.keys[column]} a file, "{texts[0]}"')
