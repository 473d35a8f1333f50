import subprocess
import sys

import duckdb
import pytest

from macropool import sql
from macropool.errors import MacropoolError
from macropool.warehouse.files import open_published
from macropool.warehouse.layout import Layout
from tests.pipeline import assert_same_results, configure, rows, stages, value

HOLD = """
import sys, duckdb
client = duckdb.connect(sys.argv[1], read_only=sys.argv[2] == "True")
for _ in sys.stdin:
    print(client.sql("SELECT max(origin), count(*) FROM forecasts").fetchall()[0], flush=True)
"""


def alter(path, statement):
    with duckdb.connect(path) as client:
        client.execute(statement)


@pytest.mark.parametrize("read_only", [True, False])
def test_reader_neither_blocks_an_update_nor_sees_half_of_it(
    tmp_path, older_mirror, mirror, finished, read_only
):
    stages(configure(tmp_path), older_mirror)
    command = [sys.executable, "-c", HOLD, tmp_path / "macropool.duckdb", str(read_only)]
    with subprocess.Popen(command, stdin=-1, stdout=-1, text=True, bufsize=1) as reader:

        def seen():
            reader.stdin.write("\n")
            return reader.stdout.readline()

        before = seen()
        stages(tmp_path, mirror)
        assert seen() == before == "('2004Q3', 1140)\n"
        assert_same_results(tmp_path, finished)


@pytest.mark.parametrize("name", ["working.duckdb", "macropool.duckdb"])
@pytest.mark.parametrize("fault", ["deleted", "damaged"])
def test_either_file_is_restored_from_the_other(workspace, finished, name, fault):
    if fault == "deleted":
        (workspace / name).unlink()
    else:
        (workspace / name).write_bytes(b"not a database" * 1000)
    assert stages(workspace).cells_computed == 0
    assert_same_results(workspace, finished)
    assert len(list(workspace.glob("*.old"))) == (fault == "damaged")


def test_stale_working_database_never_overwrites_a_newer_published_file(workspace):
    backup = (workspace / "working.duckdb").read_bytes()
    stages(workspace)
    (workspace / "working.duckdb").write_bytes(backup)
    stages(workspace)
    assert value(workspace, "SELECT count(*) FROM runs") == 3


@pytest.mark.parametrize("name", ["working.duckdb", "macropool.duckdb"])
def test_newer_format_is_refused_unharmed(workspace, name):
    alter(workspace / name, "UPDATE store.meta SET format_version = 99")
    before = [path.read_bytes() for path in sorted(workspace.glob("*.duckdb"))]
    with pytest.raises(MacropoolError, match=r"has format 99.*Upgrade macropool"):
        stages(workspace)
    assert [path.read_bytes() for path in sorted(workspace.glob("*.duckdb"))] == before


def test_someone_elses_database_is_refused_unharmed(tmp_path):
    alter(tmp_path / "macropool.duckdb", "CREATE TABLE theirs AS SELECT 1")
    with pytest.raises(MacropoolError, match="not a macropool warehouse"):
        stages(configure(tmp_path))
    assert value(tmp_path, "FROM theirs") == 1


def with_migration(monkeypatch, script):
    released = sql.scripts
    monkeypatch.setattr(
        sql, "scripts", lambda folder: released(folder) + [script] * (folder == "migrations")
    )


def test_migration_runs_once_and_keeps_everything(workspace, finished, monkeypatch):
    with_migration(monkeypatch, "ALTER TABLE store.cells ADD COLUMN added INTEGER")
    with open_published(Layout(workspace)) as database:
        assert database.rows("last_status") == [("succeeded",)]
    stages(workspace)
    stages(workspace)
    assert value(workspace, "FROM warehouse") == value(finished, "FROM warehouse") + 1
    assert_same_results(workspace, finished)


def test_migration_that_fails_changes_nothing(workspace, finished, monkeypatch):
    with_migration(monkeypatch, "DELETE FROM store.revisions; SELECT error('halfway')")
    with pytest.raises(duckdb.Error, match="halfway"):
        stages(workspace)
    monkeypatch.undo()
    stages(workspace)
    assert_same_results(workspace, finished)


@pytest.mark.parametrize("read_only", [True, False])
def test_a_held_working_database_is_named_and_left_alone(workspace, read_only):
    command = [sys.executable, "-c", HOLD, workspace / "working.duckdb", str(read_only)]
    with subprocess.Popen(command, stdin=-1, stdout=-1, text=True, bufsize=1) as client:
        client.stdin.write("\n")
        client.stdout.readline()
        with pytest.raises(MacropoolError, match=r"^Another program has .*working.duckdb open"):
            stages(workspace)
    assert not list(workspace.glob("*.old"))


def test_a_notebook_can_read_the_file_that_it_has_open_for_writing(workspace):
    with duckdb.connect(workspace / "macropool.duckdb"), open_published(Layout(workspace)) as ours:
        assert ours.rows("last_status") == [("succeeded",)]


CATALOG = (
    "SELECT schema_name, table_name, column_name, data_type, column_default, is_nullable, comment "
    "FROM duckdb_columns() WHERE NOT internal ORDER BY ALL",
    "SELECT schema_name, view_name, comment FROM duckdb_views() WHERE NOT internal ORDER BY ALL",
    "SELECT schema_name, function_name, parameters, macro_definition, comment "
    "FROM duckdb_functions() WHERE NOT internal ORDER BY ALL",
)


def test_a_file_that_has_grown_is_packed_and_keeps_everything(workspace, finished, monkeypatch):
    monkeypatch.setattr("macropool.warehouse.files._GROWTH_TO_REPACK", -1e9)
    stages(workspace)
    sizes = [(folder / "macropool.duckdb").stat().st_size for folder in (workspace, finished)]
    assert sizes[0] < sizes[1]
    assert_same_results(workspace, finished)
    for query in CATALOG:
        assert rows(workspace, query) == rows(finished, query)
    assert stages(workspace).cells_computed == 0
