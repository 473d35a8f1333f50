import duckdb

from macropool.warehouse.tables import RECORDS, RESULTS
from tests.pipeline import assert_same_results, connect, stages, value

TABLES = "SELECT table_name FROM duckdb_tables() WHERE schema_name = 'store'"


def test_every_table_is_declared_once(finished):
    with connect(finished) as client:
        assert sorted(name for (name,) in client.sql(TABLES).fetchall()) == sorted(
            [*RECORDS, *RESULTS]
        )


def test_the_records_alone_give_back_every_result(workspace, finished):
    with duckdb.connect(workspace / "working.duckdb") as client:
        for table in RESULTS:
            client.execute(f"DELETE FROM store.{table}")
    assert stages(workspace).cells_computed == value(finished, "SELECT cells_computed FROM runs")
    assert_same_results(workspace, finished)
