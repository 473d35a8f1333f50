"""These commands keep a workspace safe: `backup`, `restore` and `check`."""

from pathlib import Path
from typing import Annotated

import typer

from macropool.cli import flags
from macropool.warehouse.layout import Layout

_Archive = Annotated[Path, typer.Argument(metavar="FILE", help="The archive.")]


def backup(file: _Archive, workspace: flags.Workspace = None) -> None:
    """Write the records, the config and the raw files that they need to one archive."""
    from macropool.tasks.execution.logs import warn_on_stderr
    from macropool.warehouse.backups import back_up

    warn_on_stderr()
    print(back_up(Layout.at(workspace), file.expanduser()))


def restore(file: _Archive, workspace: flags.Workspace = None) -> None:
    """Fill an empty workspace from a backup. The next update makes the results."""
    from macropool.warehouse import backups

    print(*backups.restore(Layout.at(workspace), file.expanduser()), sep="\n")


def check(workspace: flags.Workspace = None) -> None:
    """Read every block and raw file. Exit 1, with the remedy, if any is damaged."""
    from macropool.warehouse.backups import damage_in

    faults, read = damage_in(Layout.at(workspace))
    print(read, *(faults or ["All is sound."]), sep="\n")
    raise typer.Exit(1 if faults else 0)
