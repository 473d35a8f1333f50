"""Delete an import, or a target's results."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from macropool.errors import UsageError, suggestion
from macropool.warehouse.database import Database
from macropool.warehouse.tables import RECORDS, results_with
from macropool.warehouse.targets import forget_results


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
            for table in (table for table, column in RECORDS.items() if column == kind):
                database.clear(table, **{kind: name})
            if kind == "target":
                forget_results(database, name)
            elif kind == "model":
                database.clear("fingerprints", result="tests")
                for table in results_with(database, "model"):
                    database.clear(table, model=name)
            elif name.startswith("demo:"):
                database.clear("downloads", source="demo")
