import signal
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

from macropool.interrupts import interruptible, stop_if_interrupted
from macropool.tasks.execution.workers import Workers
from macropool.warehouse.database import Database


@pytest.fixture(autouse=True, params=[signal.SIGINT, signal.SIGTERM])
def stop(request):
    previous = signal.signal(request.param, signal.default_int_handler)
    yield request.param
    assert signal.signal(request.param, previous) is signal.default_int_handler
    stop_if_interrupted()


def swallow(stop):
    with suppress(KeyboardInterrupt):
        signal.raise_signal(stop)


def test_a_swallowed_interrupt_still_ends_the_block(stop):
    with pytest.raises(KeyboardInterrupt), interruptible():
        swallow(stop)


def test_an_interrupt_in_a_finalizer_ends_the_block_without_a_traceback(stop, monkeypatch):
    class Finalized:
        def __init__(self, action):
            self.action = action

        def __del__(self):
            self.action()

    printed = []
    monkeypatch.setattr(sys, "unraisablehook", lambda dropped: printed.append(dropped.exc_type))
    with pytest.raises(KeyboardInterrupt), interruptible():
        Finalized(lambda: signal.raise_signal(stop))
        Finalized(lambda: 1 / 0)
    assert printed == [ZeroDivisionError]


def test_an_interrupt_that_became_an_error_is_an_interrupt_again(stop):
    with pytest.raises(KeyboardInterrupt), interruptible(), interruptible():
        swallow(stop)
        raise ValueError("reading the schema failed")


def test_other_errors_stay_as_they_are_also_in_a_thread():
    def fail():
        with interruptible():
            raise ValueError("the download was interrupted")

    with pytest.raises(ValueError, match="download"):
        fail()
    with ThreadPoolExecutor() as threads, pytest.raises(ValueError, match="download"):
        threads.submit(fail).result()


def test_nothing_is_committed_after_a_swallowed_interrupt(stop, tmp_path):
    with Database.writer(tmp_path / "file.duckdb") as database:
        with pytest.raises(KeyboardInterrupt), interruptible(), database.transaction():
            database.connection.execute("CREATE TABLE half_done (x INTEGER)")
            swallow(stop)
        assert database.connection.execute("SHOW TABLES").fetchall() == []


def test_no_job_starts_after_a_swallowed_interrupt(stop):
    started = []
    with pytest.raises(KeyboardInterrupt), interruptible():
        list(Workers().run([lambda: swallow(stop), lambda: started.append("second")]))
    assert started == []


def test_another_handler_stays_in_place(stop):
    def prefects(number, frame):
        raise SystemExit

    signal.signal(stop, prefects)
    with interruptible():
        inside = signal.signal(stop, signal.default_int_handler)
    assert inside is prefects
