"""These commands fetch data and compute forecasts."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from macropool.cli import flags
from macropool.errors import UsageError
from macropool.flows.launch import run_flow, run_ingest, run_schedule
from macropool.tasks.options import Options
from macropool.time.periods import day_of, quarter_label
from macropool.warehouse.layout import Layout

# After the morning's releases, which come at 8:30 and 10:00.
_WEEKDAY_MORNINGS = "30 10 * * 1-5"


def demo(workspace: flags.Workspace = None, workers: flags.Workers = None) -> None:
    """Run the whole flow offline, on the US data that ship with statsmodels."""
    from macropool.cli.tour import LAST_DAY, tour

    layout = Layout.at(workspace)
    options = Options(str(layout.root), offline=True, as_of=LAST_DAY, workers=workers, demo=True)
    run_flow("update", options)
    print(tour(layout))


def init(workspace: flags.Workspace = None) -> None:
    """Write macropool.toml with every setting and its default, commented out."""
    from macropool.config.template import template

    path = Layout.at(workspace).config
    if path.exists():
        print(f"{path} exists already, and was left as it is.")
        return
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(template(), "utf-8")
    print(f"Wrote {path}.")


def update(
    workspace: flags.Workspace = None,
    mirror: flags.Mirror = None,
    as_of: flags.AsOf = None,
    workers: flags.Workers = None,
    dask: flags.Dask = None,
    offline: flags.Offline = False,
) -> None:
    """Fetch what is new, then compute, score and publish every missing or stale cell."""
    options = _options(workspace, mirror, as_of, workers, dask, offline)
    summary = run_flow("update", options)
    print(summary, _where(options))
    print(summary.changes)


def backfill(
    workspace: flags.Workspace = None,
    mirror: flags.Mirror = None,
    first: Annotated[
        str | None, typer.Option("--from", metavar="QUARTER", help="The first origin.")
    ] = None,
    last: Annotated[
        str | None, typer.Option("--to", metavar="QUARTER", help="The last origin.")
    ] = None,
    target: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this target; repeatable.")
    ] = None,
    model: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this member or pool; repeatable.")
    ] = None,
    as_of: flags.AsOf = None,
    workers: flags.Workers = None,
    dask: flags.Dask = None,
    offline: flags.Offline = False,
) -> None:
    """Forecast past rounds from the vintages of their time. What a pool needs is computed too."""
    first, last = (None if text is None else quarter_label(text) for text in (first, last))
    if first and last and first > last:
        raise UsageError(f"--from {first} is after --to {last}.")
    options = _options(workspace, mirror, as_of, workers, dask, offline)
    options = replace(options, first=first, last=last, targets=target or [], models=model or [])
    print(run_flow("backfill", options), _where(options))


def ingest(
    workspace: flags.Workspace = None,
    mirror: flags.Mirror = None,
    source: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this source; repeatable.")
    ] = None,
    as_of: flags.AsOf = None,
) -> None:
    """Fetch and store the publishers' files, and forecast nothing."""
    options = replace(_options(workspace, mirror, as_of), sources=source or [])
    print(run_ingest(options).files, _where(options))


def serve(
    workspace: flags.Workspace = None,
    mirror: flags.Mirror = None,
    cron: Annotated[str, typer.Option(metavar="EXPR", help="When to update.")] = _WEEKDAY_MORNINGS,
    timezone: Annotated[
        str, typer.Option(metavar="ZONE", help="The schedule's time zone.")
    ] = "America/New_York",
    port: Annotated[
        int, typer.Option(min=0, max=65535, help="The Prefect server's port; 0 takes a free one.")
    ] = 0,
    ui: Annotated[bool, typer.Option(help="Whether that server has Prefect's UI.")] = True,
    workers: flags.Workers = None,
    dask: flags.Dask = None,
) -> None:
    """Update on a schedule, until Ctrl-C or SIGTERM."""
    root = Layout.at(workspace).root.resolve()
    options = _options(
        root, [one.expanduser().resolve() for one in mirror or ()], None, workers, dask
    )
    run_schedule(options, cron, timezone, port=port, ui=ui)


def _options(
    workspace: Path | None,
    mirror: list[Path] | None,
    as_of: str | None,
    workers: int | None = None,
    dask: str | None = None,
    offline: bool = False,
) -> Options:
    root = str(Layout.at(workspace).root)
    return Options(root, flags.folders(mirror), offline, day_of(as_of), workers, dask)


def _where(options: Options) -> str:
    return f"Published {Layout.at(options.workspace).published}"
