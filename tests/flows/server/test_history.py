import sqlite3
from contextlib import closing

import pytest

from macropool.flows.server.history import RunHistory


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return tmp_path / "cache"


def execute(home, statement):
    with closing(sqlite3.connect(home / "prefect.db", isolation_level=None)) as connection:
        return connection.execute(statement).fetchall()


def serve_a_run(home):
    """As the server would. Says whether it had to make its tables."""
    history = RunHistory(home)
    history.prepare()
    if migrates := not history.migrated:
        execute(home, "CREATE TABLE IF NOT EXISTS runs (name)")
    history.confirm()
    execute(home, "INSERT INTO runs VALUES ('one')")
    return migrates


def test_second_workspace_needs_no_migration_and_gets_no_run_of_the_first(tmp_path):
    homes = [tmp_path / name for name in ("first", "first", "second")]
    assert list(map(serve_a_run, homes)) == [True, False, False]
    assert [len(execute(home, "SELECT * FROM runs")) for home in homes[1:]] == [2, 1]


def test_history_of_an_older_prefect_is_migrated_and_never_cached(tmp_path, cache):
    execute(tmp_path, "CREATE TABLE runs (name)")
    assert serve_a_run(tmp_path)
    assert not list(cache.rglob("*.db"))


def test_cache_that_cannot_be_written_only_costs_time(tmp_path, cache):
    cache.write_text("a file in the folder's place")
    assert [serve_a_run(tmp_path / name) for name in ("first", "second")] == [True, True]


def test_history_that_is_set_aside_takes_the_cached_copy_with_it(tmp_path):
    serve_a_run(tmp_path / "home")
    RunHistory(tmp_path / "home").set_aside()
    assert serve_a_run(tmp_path / "home")
    assert execute(tmp_path / "home.old", "SELECT * FROM runs") == [("one",)]
