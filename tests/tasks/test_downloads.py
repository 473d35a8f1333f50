import threading
import weakref
from contextlib import contextmanager
from tempfile import TemporaryFile
from types import SimpleNamespace

import pytest

from macropool.errors import UsageError
from macropool.sources.base import Failed, RawFile, Request, Unchanged
from macropool.sources.http.transport import Unreachable
from macropool.tasks.downloads import Download


@contextmanager
def in_background(files, folder):
    settings = {"name": "made_up", "retries": 0, "backoff": 0}
    source = SimpleNamespace(**settings, fetch=lambda _: files, serves=lambda *_: True)
    with TemporaryFile(dir=folder) as spool:
        yield Download(source, Request(), spool)


def test_files_wait_on_disk_and_come_back_in_order(tmp_path):
    alive, most, done = weakref.WeakSet(), [], threading.Event()

    def files():
        for number in range(20):
            file = RawFile(str(number), "", bytes([number]))
            alive.add(file)
            most.append(len(alive))
            yield file
        yield from [Unchanged("a", "b"), Failed("c", "d", Unreachable("No answer.", "host"))]
        done.set()

    with in_background(files(), tmp_path) as downloaded:
        assert done.wait(60)
        *raw, unchanged, failed = downloaded
    assert max(most) <= 2
    assert [file.content[0] for file in raw] == list(range(20))
    assert (unchanged, str(failed.error)) == (Unchanged("a", "b"), "No answer.")
    assert list(tmp_path.iterdir()) == []


def test_an_error_of_the_thread_reaches_the_reader(tmp_path):
    def files():
        yield Unchanged("a", "b")
        raise UsageError("The key file cannot be read.")

    with in_background(files(), tmp_path) as downloaded, pytest.raises(UsageError, match="key"):
        list(downloaded)


def test_leaving_waits_for_no_server_and_ends_the_downloads(tmp_path):
    answered, threads, drawn = threading.Event(), set(threading.enumerate()), []

    def files():
        for name in "abc":
            answered.wait(60)
            drawn.append(name)
            yield Unchanged(name, "")

    with in_background(files(), tmp_path):
        (thread,) = set(threading.enumerate()) - threads
    assert (drawn, thread.daemon) == ([], True)
    answered.set()
    thread.join(60)
    assert drawn == ["a"]
