"""Delete an import, or a target's results."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from macropool.errors import UsageError, suggestion
from macropool.warehouse.database import Database
from macropool.warehouse.targets import forget_forecasts

# A target also has the tables of `forget_forecasts`. Others' forecasts of it stay.
_TABLES = {
    "target": ("targets", "history", "omitted", "paths", "events"),
    "series": ("series", "vintages", "revisions"),
    "model": (
        *("outside_forecasts", "cells", "forecasts", "scores"),
        *("leaderboard", "comparisons", "calibration"),
    ),
}


class Removable(NamedTuple):
    kind: Literal["target", "series", "model"]
    name: str
    rows: int

    def __str__(self) -> str:
        return {
            "target": f"the results of the target {self.name}: {self.rows} forecasts, with scores",
            "series": f"the series {self.name}: {self.rows} values",
            "model": f"the imported model {self.name}: {self.rows} forecasts, with scores",
        }[self.kind]


def find_removable(database: Database, name: str) -> list[Removable]:
    found = [Removable(*row) for row in database.rows("removable", name=name)]
    if not found:
        names = [known for (known,) in database.rows("removable_names")]
        raise UsageError(f'"{name}" is no stored target or import. {suggestion(name, names)}')
    return found


def remove(database: Database, items: Sequence[Removable]) -> None:
    """Remove all of the items, or none, with whatever would tell a later run that they exist."""
    with database.transaction():
        for kind, name, _ in items:
            if kind == "target":
                forget_forecasts(database, name)
                database.run("set_paths_basis", basis=None)
            elif kind == "model":
                database.run("forget_evaluation", model=name)
            elif name.startswith("demo:"):
                database.clear("downloads", source="demo")
            for table in _TABLES[kind]:
                database.clear(table, **{kind: name})
