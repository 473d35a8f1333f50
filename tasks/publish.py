"""The last stage: the published file and the report."""

from macropool.tasks.execution.stage import stage
from macropool.tasks.report import write_report
from macropool.tasks.run import Run, close_run
from macropool.warehouse.provenance import Summary


@stage
def publish(run: Run) -> Summary:
    """Replace the published file in one step, and write the report from it."""
    summary = close_run(run)
    write_report(run.layout)
    return summary
