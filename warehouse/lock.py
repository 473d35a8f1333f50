"""Allow one writer at a time, and keep a record of the last one that outlives a crash."""

import json
import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime
from typing import Literal

from filelock import FileLock, Timeout

from macropool.atomic_write import replacing
from macropool.errors import MacropoolError
from macropool.warehouse.layout import Layout

# This outlasts `status`, which takes the lock for an instant to see whether it is free.
_PATIENCE_SECONDS = 0.2


@dataclass(frozen=True)
class LastRun:
    command: str
    pid: int
    host: str
    started_at: str
    state: Literal["running", "finished", "stopped"] = "running"
    message: str = ""

    def __str__(self) -> str:
        return f"`{self.command}` (process {self.pid} on {self.host}, since {self.started_at})"


@contextmanager
def writing(layout: Layout, command: str) -> Iterator[None]:
    """Hold the workspace. The lock may be nested, and ends with its process."""
    layout.root.mkdir(parents=True, exist_ok=True)
    lock = _lock(layout)
    try:
        lock.acquire(timeout=_PATIENCE_SECONDS)
    except Timeout:
        raise MacropoolError(
            f"{layout.root} is locked by {_read(layout) or 'another run'}. "
            "Wait for it to finish, or stop it."
        ) from None
    try:
        if lock.lock_counter > 1:
            yield
        else:
            with _recorded(layout, command):
                yield
    finally:
        lock.release()


def is_writing(layout: Layout) -> bool:
    """Tell whether this very process holds the workspace."""
    return _lock(layout).is_locked


def last_run(layout: Layout) -> LastRun | None:
    """Describe the newest writer. One that is recorded as running but has no lock was killed."""
    run = _read(layout)
    if run is None or run.state != "running":
        return run
    lock = _lock(layout)
    try:
        with lock.acquire(timeout=0):
            run = _read(layout) or run
    except (Timeout, OSError):
        return run
    return replace(run, state="stopped", message="it was killed") if run.state == "running" else run


@contextmanager
def _recorded(layout: Layout, command: str) -> Iterator[None]:
    now = datetime.now(UTC).strftime("%Y-%m-%d %H:%M:%S UTC")
    run = LastRun(command, os.getpid(), socket.gethostname(), now)
    _write(layout, run)
    try:
        yield
    except BaseException as error:
        message = "it was interrupted" if not isinstance(error, Exception) else str(error)
        # On a full disk the record stays at "running", which also reads as a failure.
        with suppress(OSError):
            _write(layout, replace(run, state="stopped", message=message))
        raise
    _write(layout, replace(run, state="finished"))


def _lock(layout: Layout) -> FileLock:
    return FileLock(layout.lock.resolve(), is_singleton=True, thread_local=False)


def _write(layout: Layout, run: LastRun) -> None:
    with replacing(layout.last_run) as draft:
        draft.write_text(json.dumps(asdict(run)), "utf-8")


def _read(layout: Layout) -> LastRun | None:
    try:
        return LastRun(**json.loads(layout.last_run.read_text("utf-8")))
    except (OSError, ValueError, TypeError):
        return None
