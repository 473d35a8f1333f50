"""Download from all publishers at once, while the files wait on disk for their turn."""

import pickle
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryFile
from threading import Thread

from macropool.sources.base import Fetched


@contextmanager
def in_background(files: Iterator[Fetched], folder: Path) -> Iterator[Iterator[Fetched]]:
    """Start to download the files in a thread, and yield an iterator over them in their order.

    The thread holds one file in memory. Once the block is left it stops at its next file, and as a
    daemon it never lets a silent server delay the exit.
    """
    count: Future[int] = Future()

    def download() -> None:
        try:
            count.set_result(len([spool.write(pickle.dumps(file)) for file in files]))
        except BaseException as error:
            count.set_exception(error)

    def downloaded() -> Iterator[Fetched]:
        # On Windows, Ctrl-C cannot end a wait that has no timeout.
        while thread.is_alive():
            thread.join(0.2)
        spool.seek(0)
        yield from (pickle.load(spool) for _ in range(count.result()))

    with TemporaryFile(dir=folder) as spool:
        thread = Thread(target=download, daemon=True)
        thread.start()
        yield downloaded()
