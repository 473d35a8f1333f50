"""The flows. They differ only in what their options leave out."""

from collections.abc import Iterator
from contextlib import contextmanager

from prefect import flow
from prefect.logging.handlers import APILogHandler

from macropool.flows.cancellation import cancellable
from macropool.flows.outcome import conclude
from macropool.processes import die_with_parent
from macropool.tasks.alerts import alert_if_stopped
from macropool.tasks.combine import combine
from macropool.tasks.derive import derive
from macropool.tasks.evaluate import evaluate
from macropool.tasks.execution.logs import log
from macropool.tasks.explain import explain
from macropool.tasks.forecast import forecast
from macropool.tasks.ingest import ingest
from macropool.tasks.options import Options
from macropool.tasks.publish import publish
from macropool.tasks.run import open_run
from macropool.tasks.up_to_date import is_up_to_date
from macropool.warehouse.layout import Layout
from macropool.warehouse.provenance import Summary

_NAME = "{options.label}"
STAGES = (forecast, combine, derive, evaluate, explain)


@flow(name="macropool-update", flow_run_name=f"update {_NAME}", persist_result=False)
@cancellable
def update(options: Options) -> Summary:
    """Ingest what is new, then compute every missing or stale cell."""
    if options.demo:
        return _stages("demo", options)
    with alert_if_stopped(Layout.at(options.workspace)):
        return _stages("update", options)


@flow(name="macropool-backfill", flow_run_name=f"backfill {_NAME}", persist_result=False)
@cancellable
def backfill(options: Options) -> Summary:
    """Forecast past rounds from the vintages of their time."""
    return _stages("backfill", options)


def _stages(command: str, options: Options) -> Summary:
    die_with_parent()
    with _logs_in_prefect(), open_run(command, options) as run:
        ingest(run)
        if has_work := not is_up_to_date(run):
            for stage in STAGES:
                stage(run)
        summary = publish(run, new_report=has_work)
    return conclude(summary)


@contextmanager
def _logs_in_prefect() -> Iterator[None]:
    log.addHandler(handler := APILogHandler())
    try:
        yield
    finally:
        log.removeHandler(handler)
