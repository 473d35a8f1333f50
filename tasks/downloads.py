"""Download from all publishers at once, while the files wait on disk for their turn."""

import pickle
from collections.abc import Iterator
from contextvars import copy_context
from threading import Thread
from typing import IO

from macropool.sources.base import Failed, Fetched, Request
from macropool.sources.http.transport import Passing
from macropool.sources.publisher import Publisher
from macropool.tasks.execution.stage import as_task

# Each request has been tried again already, so the whole download waits this much longer.
_BACKOFFS_TO_RETRY = 10


class Download:
    """A source's task, which Prefect tries again if a needed file failed in a way that may pass.

    Its thread holds one file in memory. It stops once the spool is closed, and as a daemon it never
    lets a silent server delay the exit.
    """

    def __init__(self, source: Publisher, request: Request, spool: IO[bytes]) -> None:
        self._source, self._request, self._spool = source, request, spool
        self._count, self._may_pass = 0, False
        self._error: BaseException | None = None
        self._thread = Thread(target=copy_context().run, args=[self._run], daemon=True)
        self._thread.start()

    def wait(self) -> None:
        # On Windows, Ctrl-C cannot end a wait that has no timeout.
        while self._thread.is_alive():
            self._thread.join(0.2)

    def __iter__(self) -> Iterator[Fetched]:
        self.wait()
        if self._error:
            raise self._error
        self._spool.seek(0)
        yield from (pickle.load(self._spool) for _ in range(self._count))

    def _run(self) -> None:
        try:
            as_task(
                "download",
                self._source.name,
                self._attempt,
                retries=min(self._source.retries, 1),
                retry_delay_seconds=_BACKOFFS_TO_RETRY * self._source.backoff,
                retry_condition_fn=lambda *_, **__: self._may_pass,
            )
        except BaseException as error:
            self._error = error

    def _attempt(self) -> Iterator[str]:
        self._count, self._may_pass = self._spool.seek(0), False
        for file in self._source.fetch(self._request):
            pickle.dump(file, self._spool)
            self._count += 1
            if isinstance(file, Failed) and self._source.serves(file, self._request.essentials()):
                self._may_pass |= isinstance(file.error, Passing)
                yield str(file.error)
