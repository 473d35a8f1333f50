import os
import signal
import threading
from contextlib import contextmanager

import pytest

from macropool.warehouse.database import Database, interruptible_queries
from macropool.warehouse.files import explained_storage_errors, open_published
from macropool.warehouse.layout import Layout
from tests.flows.processes import Started

ENDLESS = "SELECT sum(hash(range)) FROM range(1000000000000000)"


@contextmanager
def arriving(number, handler, seconds=0.2):
    previous = signal.signal(number, handler)
    timer = threading.Timer(seconds, os.kill, [os.getpid(), number])
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        timer.join()
        signal.signal(number, previous)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_ctrl_c_during_a_query_is_an_interrupt_and_no_error(finished, stop):
    with (
        pytest.raises(KeyboardInterrupt) as caught,
        arriving(stop, signal.default_int_handler),
        open_published(Layout(finished)) as database,
    ):
        database.connection.execute(ENDLESS).fetchall()
    # A notebook keeps the traceback, so the clean-up must not wait for it to be freed.
    assert caught.traceback
    assert signal.set_wakeup_fd(-1) == -1


def test_a_runs_query_stops_under_prefects_handler_and_stores_nothing(tmp_path):
    def prefects(number, frame):
        raise SystemExit

    with (
        pytest.raises((SystemExit, KeyboardInterrupt)),
        explained_storage_errors(tmp_path),
        Database.writer(tmp_path / "file.duckdb") as database,
        arriving(signal.SIGTERM, prefects),
        database.transaction(),
    ):
        database.connection.execute("CREATE TABLE half_done (x INTEGER)")
        database.connection.execute(ENDLESS).fetchall()
    with Database.reader(tmp_path / "file.duckdb") as database:
        assert database.connection.execute("SHOW TABLES").fetchall() == []


def test_a_signal_that_a_program_handles_itself_stops_no_query(finished):
    seen = []
    with (
        arriving(signal.SIGTERM, lambda *_: seen.append(True)),
        interruptible_queries(),
        Database.reader(Layout(finished).published) as database,
    ):
        signal.raise_signal(signal.SIGTERM)
        assert database.connection.execute("SELECT sleep_ms(300), 1").fetchall()[0][1] == 1
    assert seen


def test_ctrl_c_ends_the_sql_command(finished, tmp_path):
    query = f"COPY (SELECT 1) TO '{tmp_path / 'began.csv'}'; {ENDLESS}"
    with Started("sql", query, "--workspace", finished, output=tmp_path / "output") as command:
        command.until((tmp_path / "began.csv").exists, "the query")
        command.process.send_signal(signal.SIGINT)
        assert (command.ended(), command.output.strip()) == (130, "")
