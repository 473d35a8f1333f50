"""A flow stops as after Ctrl-C when its run is cancelled in Prefect's UI or API."""

import threading
from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from typing import Any

import httpx
from prefect import get_client
from prefect.runtime import deployment, flow_run
from prefect.states import Cancelled

from macropool.processes import interrupt_main_thread
from macropool.tasks.options import Options
from macropool.warehouse.provenance import Summary

_POLL_SECONDS = 2


def cancellable(body: Callable[[Options], Summary]) -> Callable[[Options], Summary]:
    """Prefect itself stops only a deployment's run, and only one that is put in `Cancelling`."""

    @wraps(body)
    def watched(options: Options) -> Any:
        over, cancelled = threading.Event(), threading.Event()
        states = ["CANCELLED"] if deployment.id else ["CANCELLED", "CANCELLING"]
        client, run_id = get_client(sync_client=True), flow_run.id

        def watch() -> None:
            while not (cancelled.is_set() or over.wait(_POLL_SECONDS)):
                with suppress(httpx.HTTPError):
                    if client.read_flow_run(run_id).state_type in states and not over.is_set():
                        cancelled.set()
                        interrupt_main_thread()

        threading.Thread(target=watch, name="macropool-cancellation", daemon=True).start()
        try:
            return body(options)
        except KeyboardInterrupt:
            if not cancelled.is_set():
                raise
            return Cancelled(message="The run was cancelled. Finished work is kept.")
        finally:
            over.set()

    return watched
