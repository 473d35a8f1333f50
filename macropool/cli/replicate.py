"""Define the command `replicate`, which reruns a paper."""

import sys
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from macropool.cli import flags, tables
from macropool.warehouse.layout import Layout

if TYPE_CHECKING:
    from macropool.replication.study import Entry


def replicate(
    name: Annotated[str, typer.Argument(help="kk2022, kk2017, ghv2021 or kn2011.")],
    workspace: flags.Workspace = None,
    mirror: flags.Mirror = None,
    format: Annotated[Literal["table", "csv"], typer.Option(case_sensitive=False)] = "table",
    seed: Annotated[int, typer.Option(min=0, help="For the samplers and bootstraps.")] = 0,
    full: Annotated[bool, typer.Option("--full", help="Take the paper's number of draws.")] = False,
    figures: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Where images go.", show_default="WORKSPACE/replications/NAME"
        ),
    ] = None,
    workers: flags.Workers = None,
) -> None:
    """Rerun a published study, and print the paper's figures beside ours."""
    from macropool.tasks.replicate import run_study

    layout = Layout.at(workspace)
    folder = figures or layout.root / "replications" / name
    result = run_study(name, layout, flags.folders(mirror), seed, full, workers, folder)
    if format == "csv":
        rows = [(e.table, e.row, e.column, e.paper, e.ours) for e in result.entries]
        tables.print_csv(["table", "row", "column", "paper", "ours"], rows)
    else:
        order = list(dict.fromkeys(entry.table for entry in result.entries))
        entries = sorted(result.entries, key=lambda entry: order.index(entry.table))
        by_table = groupby(entries, key=lambda entry: entry.table)
        print("\n\n".join(_side_by_side(title, list(group)) for title, group in by_table))
    notes = [*result.notes, *([f"The images are in {folder}."] if result.figures else [])]
    print("", *notes, sep="\n", file=sys.stderr)


def _side_by_side(title: str, entries: list["Entry"]) -> str:
    """Put our row under each of the paper's."""
    columns = list(dict.fromkeys(entry.column for entry in entries))
    rows = []
    for label in dict.fromkeys(entry.row for entry in entries):
        own = {entry.column: entry for entry in entries if entry.row == label}
        for side in ("paper", "ours"):
            values = [getattr(own[column], side) if column in own else None for column in columns]
            if any(value is not None for value in values):
                rows.append([label, side, *values])
    return tables.aligned([title, "", *columns], rows)
