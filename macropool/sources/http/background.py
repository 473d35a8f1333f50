"""Download from all publishers at once, while the files wait on disk for their turn."""

import pickle
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryFile
from threading import Thread
from typing import IO

from macropool.sources.base import Fetched


@dataclass(frozen=True)
class Downloads:
    """A source's files, which can be gone through once all of them have come."""

    thread: Thread
    spool: IO[bytes]
    count: Future[int]

    def wait(self) -> None:
        # On Windows, Ctrl-C cannot end a wait that has no timeout.
        while self.thread.is_alive():
            self.thread.join(0.2)

    def __iter__(self) -> Iterator[Fetched]:
        self.wait()
        self.spool.seek(0)
        yield from (pickle.load(self.spool) for _ in range(self.count.result()))


@contextmanager
def in_background(files: Iterator[Fetched], folder: Path) -> Iterator[Downloads]:
    """Start to download the files in a thread, which keeps their order.

    The thread holds one file in memory. Once the block is left it stops at its next file, and as a
    daemon it never lets a silent server delay the exit.
    """
    count: Future[int] = Future()

    def download() -> None:
        try:
            count.set_result(len([spool.write(pickle.dumps(file)) for file in files]))
        except BaseException as error:
            count.set_exception(error)

    with TemporaryFile(dir=folder) as spool:
        thread = Thread(target=download, daemon=True)
        thread.start()
        yield Downloads(thread, spool, count)
