"""Scheduled updates run on the user's Prefect server, or on one that ends with this process."""

import sys
from contextlib import suppress

from macropool.flows.launch import prefect_session
from macropool.flows.server import prefect_server
from macropool.tasks.options import Options
from macropool.warehouse.layout import Layout


def serve(options: Options, cron: str, timezone: str, *, port: int, ui: bool) -> None:
    """Update the workspace on a schedule, until Ctrl-C or SIGTERM."""
    layout = Layout.at(options.workspace)
    home, log = layout.prefect / "serve", layout.logs / "prefect-serve.log"
    with (
        suppress(KeyboardInterrupt),
        prefect_server(home, log, port=port, ui=ui, schedules=True) as started,
    ):
        from macropool.flows.deployment import run_deployment, schedule_of
        from macropool.tasks.run import check_options

        check_options(options)
        schedule = schedule_of(cron, timezone)
        started()
        with prefect_session():
            run_deployment(options, schedule, ui)
    print("Stopped.", file=sys.stderr)
