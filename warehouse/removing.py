"""Taking out an import, or a target's results."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from macropool.errors import UsageError, suggestion
from macropool.warehouse.database import Database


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
    """Remove all of the items, or none."""
    with database.transaction():
        for kind, name, _ in items:
            for (table,) in database.rows("result_tables", column=kind):
                # A target's row has the column `series` too, and goes only with the target.
                if (kind, table) != ("series", "targets"):
                    database.clear(table, **{kind: name})
            if kind == "model":
                database.clear("outside_forecasts", model=name)
