"""Sort someone else's forecasts into models, targets, dates and target periods."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from macropool.data.records import OutsideForecast, OutsideForecasts
from macropool.data.targets import Target
from macropool.errors import UsageError, suggestion
from macropool.exchange.importers.forecasts.density_columns import POINTS, read_density_form
from macropool.exchange.importers.forecasts.periods_across import RECONSTRUCTED
from macropool.exchange.importers.forecasts.tidy import with_parts_guessed
from macropool.exchange.importers.forecasts.timing import (
    DATED,
    FORECASTED,
    HORIZON,
    ORIGIN,
    TARGET_DATE,
    TARGET_PERIOD,
    TEALBOOK,
    read_timing,
)
from macropool.exchange.importers.names import as_configured, counted, listed, stored_name
from macropool.exchange.importers.table import Table
from macropool.tabular.cells import text_of
from macropool.time.calendar import Calendar
from macropool.time.frequency import MONTHLY

_FORECAST_LABEL = re.compile(
    f"{ORIGIN}|(forecast_)?({HORIZON})|{TARGET_PERIOD}|{TARGET_DATE}|{FORECASTED}|output_type"
)
_HUB_FILE = re.compile(r"\d{4}-\d\d-\d\d-(\w+-\w+)(\.\w+)?")


class _Key(NamedTuple):
    model: str
    target: str
    round: int
    period: int
    known: date | None


def holds_forecasts(table: Table) -> bool:
    """Tell whether the labels are those of forecasts. A lone `h` could name a series."""
    labels = [key for key in table.keys if _FORECAST_LABEL.fullmatch(key)]
    timed = [
        key for key in table.keys if re.fullmatch(f"{DATED}|h|date|(.+_)?(quarter|period)", key)
    ]
    dated = len(timed) > 1 and any(re.fullmatch(DATED, key) for key in timed)
    return dated or any(len(label) > 1 and not _looks_back(table, label) for label in labels)


def _looks_back(table: Table, label: str) -> bool:
    """Tell whether this is a `forecast_horizon` of outturns, which is negative throughout."""
    cells = table.sheet.cells[table.rows, table.keys.index(label)]
    return label.startswith("forecast_") and all(text_of(c).startswith("-") for c in set(cells))


@dataclass
class ForecastReader:
    """Read all the tables of one import. Of forecasts that count from one day, the newest wins."""

    targets: Mapping[str, Target]
    calendar: Calendar
    _newest: dict[_Key, tuple[date, OutsideForecast]] = field(default_factory=dict)
    _forms: dict[str, None] = field(default_factory=dict)
    _is_tealbook: bool = False
    _superseded: int = 0
    _out_of_range: int = 0

    def add(self, table: Table) -> None:
        table = with_parts_guessed(table)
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
        months = np.array([self.targets[name].frequency.months for name in targets.tolist()])
        timing = read_timing(table, months, self.calendar)
        columns = (models, targets, timing.rounds, timing.periods, timing.known, timing.made)
        parts: dict[tuple[str, str, int, int, date | None, date], list[int]] = {}
        for position, key in enumerate(zip(*(column.tolist() for column in columns), strict=True)):
            parts.setdefault(key, []).append(position)
        form = read_density_form(
            table, one_a_row=2 * sum(len(p) == 1 for p in parts.values()) > len(parts)
        )
        hindsight = table.column(RECONSTRUCTED)
        table.leave_out([target, model, hindsight, *timing.columns, *form.columns])
        _refuse_other_tasks(table)
        self._forms[form.name] = None
        self._is_tealbook |= table.column(TEALBOOK) is not None
        for key, positions in parts.items():
            if len(part := np.compress(form.used[positions], positions)):
                row = table.rows[part[0]]
                real_time = hindsight is None or table.sheet.cells[row, hindsight] is not True
                origin = pd.Period(ordinal=key[2], freq="Q")
                period = pd.Period(ordinal=key[3], freq=self.targets[key[1]].frequency.code)
                forecast = OutsideForecast(origin, key[4], period, form.density(part), real_time)
                self._keep(table, row, _Key(*key[:5]), key[5], forecast)

    def records(self, name: str | None, rival: bool) -> Iterator[OutsideForecasts]:
        several = len({key.model for key in self._newest}) > 1
        grouped: dict[tuple[str, str], list[OutsideForecast]] = {}
        for key in sorted(self._newest, key=lambda key: (*key[:4], key.known or date.max)):
            grouped.setdefault(key[:2], []).append(self._newest[key][1])
        for (model, target), forecasts in grouped.items():
            stored = stored_name(model, name, several=several)
            yield OutsideForecasts(stored, target, forecasts, rival or self._is_tealbook)

    def notes(self) -> list[str]:
        counts = {
            "left out for a newer one of the same round": self._superseded,
            "left out for a horizon outside -1 to 8 (to 4 in years)": self._out_of_range,
        }
        densities = [form for form in self._forms if form != POINTS]
        notes = [f"Densities: {'; '.join(densities)}."] if densities else []
        if POINTS in self._forms:
            notes.append(
                "Point forecasts get a density from their own past errors, and are skipped until "
                "enough of those are known."
            )
        if self._is_tealbook:
            notes.append("The Tealbook is published five years late, so it can only be a rival.")
        return notes + [f"Forecasts {what}: {count}." for what, count in counts.items() if count]

    def _keep(self, table: Table, row: int, key: _Key, made: date, new: OutsideForecast) -> None:
        target = self.targets[key.target]
        # The last horizon counts from the forecast's round, which may be later than its date.
        last = new.origin.asfreq(new.period.freqstr) + target.horizons[-1]
        if _horizon(new) < -1 - (target.frequency is MONTHLY) or new.period > last:
            self._out_of_range += 1
            return
        held = self._newest.get(key)
        if held and held[0] == made:
            problem = "another file has this model's forecast of the same date and target period"
            raise table.sheet.error(problem, row)
        self._superseded += held is not None
        if held is None or held[0] < made:
            self._newest[key] = made, new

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
        forecasts = [forecast for record in own for forecast in record.forecasts]
        origins, horizons = [one.origin for one in forecasts], list(map(_horizon, forecasts))
        days = [one.known_from for one in forecasts if one.known_from]
        points = all(isinstance(one.value, float) for one in forecasts)
        yield (
            f"{model}: {counted(len(forecasts), 'point forecast' if points else 'forecast')} "
            f"of {listed([record.target for record in own])}; "
            + (f"dated {min(days)} to {max(days)}, " if days else "")
            + f"rounds {min(origins)} to {max(origins)}, "
            f"horizons {min(horizons)} to {max(horizons)}. "
            + ("A rival: scored, and never pooled." if own[0].rival else "A member of the pools.")
        )


def _horizon(forecast: OutsideForecast) -> int:
    """Count the horizon from the forecast's own date, or from its round if it has none."""
    own = MONTHLY.period(forecast.known_from) if forecast.known_from else forecast.origin
    return forecast.period.ordinal - own.asfreq(forecast.period.freqstr).ordinal


def _refuse_other_tasks(table: Table) -> None:
    """Refuse several places or scenarios, whose samples would pass for one density."""
    column = table.column("location", "scenario(_id)?", "country")
    if column is not None:
        texts = table.texts(column, f"a {table.keys[column]}")
        table.refuse(texts != texts[0], column, f'one {table.keys[column]} a file, "{texts[0]}"')
