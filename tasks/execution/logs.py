"""Warnings go to stderr, and everything to the workspace's log."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from logging.handlers import RotatingFileHandler

from macropool.errors import MacropoolError
from macropool.warehouse.layout import Layout

log = logging.getLogger("macropool")

_LOG_BYTES = 5_000_000
_LOGS_KEPT = 5


class _Terminal(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        # Looked up each time, because a progress bar replaces it to keep lines above itself.
        print(f"{record.levelname.capitalize()}: {record.getMessage()}", file=sys.stderr)


class _File(RotatingFileHandler):
    def handleError(self, record: logging.LogRecord) -> None:
        """On a full disk the run reports its own failure; a lost log line is no second one."""


def warn_on_stderr() -> None:
    log.setLevel(logging.INFO)
    log.propagate = False
    if not any(isinstance(handler, _Terminal) for handler in log.handlers):
        log.addHandler(_Terminal(logging.WARNING))


@contextmanager
def logging_to(layout: Layout, command: str) -> Iterator[None]:
    warn_on_stderr()
    layout.logs.mkdir(exist_ok=True)
    handler = _File(layout.log, "a", _LOG_BYTES, _LOGS_KEPT, "utf-8", delay=True)
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
    log.addHandler(handler)
    log.info("%s started.", command)
    try:
        yield
    except BaseException as error:
        expected = isinstance(error, MacropoolError) or not isinstance(error, Exception)
        log.info("%s stopped: %s", command, str(error) or "interrupted", exc_info=not expected)
        raise
    else:
        log.info("%s finished.", command)
    finally:
        log.removeHandler(handler)
        with suppress(OSError):
            handler.close()
