"""The last stage: what an update issues and prunes, the published file, the report and alerts."""

import logging
from datetime import date, timedelta

from macropool.tasks.alerts import causes_of, send_alerts
from macropool.tasks.execution.stage import stage
from macropool.tasks.report import write_report
from macropool.tasks.run import Run, close_run
from macropool.tasks.up_to_date import run_fingerprint
from macropool.warehouse.fingerprints import store_fingerprint
from macropool.warehouse.provenance import Summary
from macropool.warehouse.raw_files import prune_raw
from macropool.warehouse.scenarios import issue_scenarios
from macropool.warehouse.targets import forget_ad_hoc_outlooks

log = logging.getLogger(__name__)


@stage
def publish(run: Run, new_report: bool = True) -> Summary:
    """Replace the published file in one step, and write the report from it."""
    if run.command == "update" and new_report:
        given = {name: one.given for name, one in run.config.scenarios.items()}
        for problem in issue_scenarios(run.database, given, run.id, run.as_of):
            log.warning("%s", problem)
        _prune(run)
    # The next run must try a failed cell again.
    if not run.broken:
        store_fingerprint(run.database, "run", "", run_fingerprint(run, run.id))
    causes = causes_of(run) if run.command == "update" and run.config.alerts.to else None
    summary = close_run(run)
    if new_report:
        write_report(run.layout)
    else:
        run.layout.report.touch()
    if causes is not None:
        # A run that asked no publisher cannot tell whether one has recovered.
        asked = run.options.mirror or not run.options.offline
        send_alerts(run.layout, run.config.alerts, causes, open_kinds=() if asked else ("source",))
    return summary


def _prune(run: Run) -> None:
    kept = timedelta(min(run.config.general.keep_days, (run.as_of - date.min).days))
    forget_ad_hoc_outlooks(run.database, run.as_of - kept)
    prune_raw(run.layout, run.database, date.today() - kept)
