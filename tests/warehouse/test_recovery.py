"""Damage to either database or to raw/, restored backups, and workspaces that have lost both."""

import shutil

import duckdb
import pytest

from macropool.errors import MacropoolError
from macropool.tasks.options import Options
from macropool.tasks.run import close_run, open_run
from macropool.warehouse import files
from macropool.warehouse.checksums import is_whole
from macropool.warehouse.layout import Layout
from tests.pipeline import assert_same_results, configure, macropool, rows, stages, value

WORKING, PUBLISHED = "working.duckdb", "macropool.duckdb"
TABLES = "SELECT table_name FROM duckdb_tables() WHERE schema_name = 'store' ORDER BY 1"
HEADERS, BLOCK = 3 * 4096, 256 * 1024


def flip(path, position):
    with path.open("r+b") as file:
        file.seek(position)
        (byte,) = file.read(1)
        file.seek(position)
        file.write(bytes([byte ^ 16]))


def places_of_tables(path):
    """A byte of each table's own data. A table of constants has only its part of the catalog."""
    with duckdb.connect(path, read_only=True) as client:
        [(catalog,)] = client.sql("SELECT min(block_id) FROM pragma_metadata_info()").fetchall()
        places = {}
        for (table,) in client.sql(TABLES).fetchall():
            query = f"SELECT block_id, block_offset FROM pragma_storage_info('store.{table}')"
            segments = client.sql(f"{query} WHERE block_id >= 0").fetchall()
            block, offset = segments[-1] if segments else (catalog, 100)
            places[table] = HEADERS + block * BLOCK + 8 + offset
    return places


def contents(path):
    """A hash of every table but those in which a run records itself."""
    with duckdb.connect(path, read_only=True) as client:
        tables = {name for (name,) in client.sql(TABLES).fetchall()} - {"meta", "runs"}
        sums = "SELECT count(*), sum(hash(t)) FROM store.{} t"
        return {table: client.sql(sums.format(table)).fetchall() for table in tables}


def idle_run(workspace):
    """A run that reads no table, so that only a check of the whole file can find the damage."""
    with open_run("ingest", Options(str(workspace), workers=1), check_names=False) as run:
        close_run(run)


@pytest.mark.parametrize("name", [WORKING, PUBLISHED])
def test_a_bit_flipped_in_each_table_in_turn_loses_nothing(finished, tmp_path, name, capsys):
    expected, places = contents(finished / PUBLISHED), places_of_tables(finished / name)
    assert len(set(places.values())) > 12
    for position, table in {position: table for table, position in places.items()}.items():
        here = shutil.copytree(finished, tmp_path / table)
        flip(here / name, position)
        assert not is_whole(here / name)
        idle_run(here)
        assert contents(here / PUBLISHED) == contents(here / WORKING) == expected, table
        assert value(here, "SELECT count(*) FROM runs") == 2
        assert f"Warning: {here / name}" in capsys.readouterr().err
        shutil.rmtree(here)


def test_our_check_agrees_with_duckdbs_own_on_every_block(workspace):
    path, sound = workspace / WORKING, (workspace / PUBLISHED).read_bytes()
    assert is_whole(path)
    with duckdb.connect(path, read_only=True) as client:
        query = "SELECT DISTINCT block_id FROM pragma_storage_info('store.forecasts')"
        blocks = client.sql(f"{query} WHERE block_id >= 0").fetchall()
    assert blocks
    for (block,) in blocks:
        flip(path, HEADERS + (block + 1) * BLOCK - 1)
        assert not is_whole(path)
        with pytest.raises(duckdb.Error, match="checksum"):
            contents(path)
        path.write_bytes(sound)


@pytest.mark.parametrize("name", [WORKING, PUBLISHED])
def test_a_file_that_was_cut_short_is_restored_from_the_other(workspace, finished, name):
    with (workspace / name).open("r+b") as file:
        file.truncate(max(places_of_tables(finished / name).values()))
    assert stages(workspace).cells_computed == 0
    assert_same_results(workspace, finished)


def test_with_both_damaged_nothing_is_changed(workspace):
    for name in WORKING, PUBLISHED:
        flip(workspace / name, places_of_tables(workspace / name)["forecasts"])
    before = {path: path.read_bytes() for path in workspace.glob("*.duckdb*")}
    with pytest.raises(MacropoolError, match=r"is damaged, and so is working.duckdb. Restore it"):
        stages(workspace)
    assert {path: path.read_bytes() for path in workspace.glob("*.duckdb*")} == before


def test_damage_during_a_run_is_never_published(workspace, finished, monkeypatch):
    before, copy = (workspace / PUBLISHED).read_bytes(), files._copy_whole

    def after_a_flip(working, draft):
        flip(working, places_of_tables(working)["forecasts"])
        copy(working, draft)

    with monkeypatch.context() as patch:
        patch.setattr(files, "_copy_whole", after_a_flip)
        with pytest.raises(MacropoolError, match="damaged during the run, so nothing was publ"):
            stages(workspace)
    assert (workspace / PUBLISHED).read_bytes() == before
    stages(workspace)
    assert_same_results(workspace, finished)


def test_a_reader_of_a_damaged_file_is_told_the_remedy_which_works(workspace):
    flip(workspace / PUBLISHED, places_of_tables(workspace / PUBLISHED)["forecasts"])
    query = "sql", "SELECT sum(hash(t)) FROM store.forecasts t", "--workspace", workspace
    refused = macropool(*query)
    assert refused.returncode == 1 and len(refused.stderr.splitlines()) == 1
    assert "is damaged. `macropool update --offline`" in refused.stderr
    assert macropool("update", "--offline", "--workspace", workspace).returncode == 0
    assert macropool(*query).returncode == 0


@pytest.mark.parametrize("runs_since", [1, 2])
def test_a_restored_backup_stands_and_the_later_work_is_kept_aside(workspace, runs_since, capsys):
    backup = (workspace / PUBLISHED).read_bytes()
    for _ in range(runs_since):
        idle_run(workspace)
    (workspace / PUBLISHED).write_bytes(backup)
    stages(workspace)
    assert rows(workspace, "SELECT command FROM runs") == [("backfill",)] * 2
    assert "taken for a restored backup" in capsys.readouterr().err
    (aside,) = workspace.glob("*.old")
    with duckdb.connect(aside, read_only=True) as client:
        assert len(client.sql("FROM runs").fetchall()) == 1 + runs_since


def test_a_backup_that_went_on_elsewhere_stands_too(workspace, finished, tmp_path):
    other = shutil.copytree(finished, tmp_path / "other")
    stages(other)
    idle_run(workspace)
    shutil.copy(other / PUBLISHED, workspace)
    idle_run(workspace)
    commands = rows(workspace, "SELECT command FROM runs ORDER BY run_id")
    assert commands == [("backfill",), ("backfill",), ("ingest",)]


def test_a_run_that_dies_while_it_publishes_is_no_restored_backup(workspace, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(files, "_copy_whole", lambda *_: 1 / 0)
        for _ in range(2):
            with pytest.raises(ZeroDivisionError):
                idle_run(workspace)
    idle_run(workspace)
    assert value(workspace, "SELECT count(*) FROM runs") == 4
    assert not list(workspace.glob("*.old")) and not Layout(workspace).publishing.exists()


def test_with_both_databases_gone_nothing_is_published(workspace, mirror):
    for name in WORKING, PUBLISHED:
        (workspace / name).unlink()
    for source in None, mirror:
        with pytest.raises(MacropoolError, match=r"are both missing.*Restore macropool.duckdb"):
            stages(workspace, source)
    assert not list(workspace.glob("*.duckdb"))


def test_a_run_that_gets_no_data_publishes_no_empty_warehouse(tmp_path):
    with pytest.raises(MacropoolError, match="holds no data, and this run got none"):
        stages(configure(tmp_path), command="update")
    assert not (tmp_path / PUBLISHED).exists()


def test_a_changed_raw_file_is_named_never_read_and_mended_by_the_next_fetch(
    workspace, finished, mirror, monkeypatch, capsys
):
    from macropool.sources.fred.source import Fred

    kept = value(workspace, "SELECT sha256 FROM downloads WHERE name = 'TB3MS.csv'")
    path = workspace / "raw" / kept
    sound = path.read_bytes()
    path.write_bytes(sound[:-2] + bytes([sound[-2] ^ 1]) + sound[-1:])
    # A new version of a source reads its kept files again.
    monkeypatch.setattr(Fred, "version", Fred.version + 1)
    stages(workspace)
    assert "the kept copy of TB3MS.csv, has changed and is not read" in capsys.readouterr().err
    assert_same_results(workspace, finished)
    stages(workspace, mirror)
    assert path.read_bytes() == sound
    assert_same_results(workspace, finished)
