"""Prefect's command line in a process that dies with its parent, even after `kill -9`.

The parent holds the other end of stdin and never writes to it, so the end of input is its death.
"""

import asyncio
import gc
import os
import runpy
import signal
import sys
import threading
from contextlib import suppress
from importlib import import_module


def _die_with_parent() -> None:
    while os.read(sys.stdin.fileno(), 1):
        pass
    if hasattr(os, "killpg"):
        os.killpg(0, signal.SIGKILL)
    os._exit(1)


def _rest_the_job_queue() -> None:
    """It serves the schedules, has no setting of its own, and polls with 3% of a core."""
    with suppress(ImportError, AttributeError):
        worker = import_module("docket").Worker
        worker.run_forever = lambda self: asyncio.Event().wait()


if __name__ == "__main__":
    # Importing Prefect makes millions of objects and no garbage; collecting less saves a second.
    gc.set_threshold(200_000)
    threading.Thread(target=_die_with_parent, daemon=True).start()
    if os.environ.get("PREFECT_SERVER_SERVICES_SCHEDULER_ENABLED") == "false":
        _rest_the_job_queue()
    runpy.run_module("prefect", run_name="__main__")
