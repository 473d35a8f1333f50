import pytest

from macropool.warehouse.files import open_working
from macropool.warehouse.layout import Layout
from macropool.warehouse.removing import Removable, remove

ISSUED = {"issued_forecasts", "issued_outlooks"}
TABLES = """SELECT table_name FROM duckdb_columns()
    WHERE column_name = ? AND table_oid IN (SELECT table_oid FROM duckdb_tables())"""


@pytest.mark.parametrize(
    ("kind", "kept"),
    [
        ("target", {*ISSUED, "issued_dependence", "issued_scenarios", "outside_forecasts"}),
        ("model", ISSUED),
        ("series", {*ISSUED, "issued_dependence", "targets"}),
    ],
)
def test_no_table_of_the_schema_is_overlooked(tmp_path, kind, kept):
    with open_working(Layout(tmp_path)) as database:
        execute = database.connection.execute
        tables = [table for (table,) in execute(TABLES, [kind]).fetchall()]
        for table in tables:
            execute(f"INSERT INTO store.{table} ({kind}) VALUES ('x')")
        remove(database, [Removable(kind, "x", 1)])
        assert {table for table in tables if execute(f"FROM store.{table}").fetchall()} == kept
