"""Members' cells of one date."""

from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any, NamedTuple

from macropool.densities import Density, Mixture
from macropool.errors import Skip
from macropool.models.base import Forecast, InformationSet, Model
from macropool.models.imported import Imported
from macropool.models.outlook import run_model
from macropool.tasks.jobs.outcomes import Outcomes, Rows
from macropool.warehouse.cells import Batch, Cell
from macropool.warehouse.rows import forecast_fields


class MemberCell(NamedTuple):
    cell: Cell
    model: Model
    info: InformationSet
    real_time: bool


@dataclass(frozen=True)
class MemberJob:
    cells: Sequence[MemberCell]

    def __call__(self) -> Batch:
        outcomes = Outcomes()
        shared: dict[str, Any] = {}
        for member in self.cells:
            outcomes.attempt(member.cell, partial(_compute, member, shared))
        return outcomes.batch()


def _compute(member: MemberCell, shared: dict[str, Any]) -> tuple[Cell, Rows]:
    cell, model, info, real_time = member
    # A model that changes its inputs in place must not change those of the next.
    inputs = {need: deepcopy(value) for need, value in info.inputs.items()}
    forecast = run_model(cell.model, model, replace(info, inputs=inputs, round_cache=shared))
    if not isinstance(forecast, Forecast):
        raise TypeError(f"forecast() must return a Forecast, not {type(forecast).__name__}")
    if not forecast.densities:
        raise Skip("the model gave no density")
    named = {f"{cell.model}.{part}": densities for part, densities in forecast.parts.items()}
    rows: Rows = [
        {**row, "model": name, "real_time": real_time}
        for name, densities in ({cell.model: forecast.densities} | named).items()
        for row in _rows(cell, densities, info, exact=isinstance(model, Imported))
    ]
    for row in rows:
        if row["model"] == cell.model and row["horizon"] in forecast.components:
            row["parameters"] = list(forecast.components[row["horizon"]].items())
    return cell._replace(**asdict(forecast.diagnostics) if forecast.diagnostics else {}), rows


def _rows(
    cell: Cell, densities: Mapping[int, Density], info: InformationSet, *, exact: bool
) -> Iterator[dict[str, Any]]:
    first = min(info.first_horizon, -1)
    for horizon, density in densities.items():
        if horizon != int(horizon) or horizon < first:
            raise ValueError(f"a horizon must be a whole number from {first}, found {horizon!r}")
        stored = density.compressed() if isinstance(density, Mixture) else density
        period = str(info.target.period(info.origin, int(horizon)))
        fields = forecast_fields(
            stored, percentiles=cell.has_percentiles(int(horizon)), exact=exact
        )
        yield {"horizon": int(horizon), "target_period": period, **fields}
