"""Flows are launched here, once or on a schedule. The server starts before the slow imports."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Literal

from macropool.errors import MacropoolError
from macropool.flows.server import prefect_server, prepare_prefect
from macropool.tasks.options import Options
from macropool.warehouse.layout import Layout
from macropool.warehouse.lock import writing

if TYPE_CHECKING:
    from macropool.warehouse.provenance import Summary

_DELIVERY_SECONDS = 10
# A single run's server shares the database of `serve`, whose UI so shows every run.
_HISTORY = "serve"


def run_flow(name: Literal["update", "backfill"], options: Options) -> "Summary":
    try:
        return _run_flow(name, options)
    except MacropoolError:
        if name != "update" or options.demo:
            raise
        # A wrong config, the lock or the server can stop an update before its flow starts.
        from macropool.tasks.alerts import alert_if_stopped

        with alert_if_stopped(Layout.at(options.workspace)):
            raise


def _run_flow(name: Literal["update", "backfill"], options: Options) -> "Summary":
    layout = Layout.at(options.workspace)
    with (
        writing(layout, "demo" if options.demo else name),
        prefect_server(layout.prefect / _HISTORY, layout.logs / "prefect-server.log") as server,
    ):
        from macropool.tasks.run import check_options

        check_options(options)
        from macropool.flows import pipeline

        server.wait()
        with _session():
            return (pipeline.update if name == "update" else pipeline.backfill)(options)


def run_ingest(options: Options) -> "Summary":
    """One stage needs no orchestration, and so no server."""
    layout = Layout.at(options.workspace)
    with writing(layout, "ingest"):
        prepare_prefect()
        os.environ.setdefault("PREFECT_HOME", str(layout.prefect))
        from macropool.flows.outcome import checked
        from macropool.tasks.ingest import ingest
        from macropool.tasks.run import close_run, open_run

        with open_run("ingest", options) as run:
            ingest.fn(run)
            summary = close_run(run)
    return checked(summary)


def run_schedule(options: Options, cron: str, timezone: str, *, port: int, ui: bool) -> None:
    """Update the workspace on a schedule, until Ctrl-C or SIGTERM."""
    layout = Layout.at(options.workspace)
    home, log = layout.prefect / _HISTORY, layout.logs / "prefect-serve.log"
    with (
        suppress(KeyboardInterrupt),
        prefect_server(home, log, port=port, ui=ui, schedules=True) as server,
    ):
        from macropool.flows.deployment import run_deployment, schedule_of
        from macropool.tasks.run import check_options

        check_options(options)
        schedule = schedule_of(cron, timezone)
        server.wait()
        with _session():
            run_deployment(options, schedule, ui, server.password)
    print("Stopped.", file=sys.stderr)


@contextmanager
def _session() -> Iterator[None]:
    """Explain a server's failure, and deliver logs and events while the server is still up."""
    import httpx
    from prefect.events.worker import EventsWorker
    from prefect.exceptions import Abort, CancelledRun, TerminationSignal
    from prefect.logging.handlers import APILogWorker
    from prefect.settings import get_current_settings

    try:
        yield
    except TerminationSignal:
        raise KeyboardInterrupt from None
    except (Abort, CancelledRun):
        print("The run was cancelled in Prefect. Finished work is kept.", file=sys.stderr)
        raise KeyboardInterrupt from None
    except (httpx.HTTPError, RuntimeError) as error:
        if not isinstance(error, httpx.HTTPError) and "Failed to reach API" not in str(error):
            raise
        if _is_refusal(error):
            raise MacropoolError(
                f"The Prefect server at {get_current_settings().api.url} refuses the credentials. "
                "Set PREFECT_API_AUTH_STRING to its password, or PREFECT_API_KEY to your key."
            ) from None
        raise MacropoolError(
            f"The Prefect server at {get_current_settings().api.url} failed or cannot be reached. "
            "If it is your own, check it, or unset PREFECT_API_URL to let macropool start "
            "one. Otherwise check the disk's free space. Finished work is kept."
        ) from None
    finally:
        APILogWorker.drain_all(timeout=_DELIVERY_SECONDS)
        EventsWorker.drain_all(timeout=_DELIVERY_SECONDS)


def _is_refusal(error: BaseException | None) -> bool:
    status = getattr(getattr(error, "response", None), "status_code", None)
    return error is not None and (status in (401, 403) or _is_refusal(error.__cause__))
