"""The last stage: the published file and the report."""

from macropool.tasks.execution.stage import stage
from macropool.tasks.report import write_report
from macropool.tasks.run import Run, close_run
from macropool.tasks.up_to_date import leave_mark, pending_mark
from macropool.warehouse.provenance import Summary


@stage
def publish(run: Run, new_report: bool = True) -> Summary:
    """Replace the published file in one step, and write the report from it."""
    mark = pending_mark(run)
    summary = close_run(run)
    if new_report:
        write_report(run.layout)
    leave_mark(run, mark, summary)
    return summary
