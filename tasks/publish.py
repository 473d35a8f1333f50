"""The last stage: the published file and the report."""

from macropool.tasks.execution.stage import stage
from macropool.tasks.report import write_report
from macropool.tasks.run import Run, close_run
from macropool.tasks.up_to_date import run_fingerprint
from macropool.warehouse.fingerprints import store_fingerprint
from macropool.warehouse.provenance import Summary


@stage
def publish(run: Run, new_report: bool = True) -> Summary:
    """Replace the published file in one step, and write the report from it."""
    # The next run must try a failed cell again.
    if not run.broken:
        store_fingerprint(run.database, "run", "", run_fingerprint(run, run.id))
    summary = close_run(run)
    if new_report:
        write_report(run.layout)
    else:
        run.layout.report.touch()
    return summary
