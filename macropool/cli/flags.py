"""Several commands share these flags."""

from pathlib import Path
from typing import Annotated

import typer

from macropool.errors import UsageError
from macropool.processes import shell_word
from macropool.warehouse.layout import Layout

Workspace = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR",
        help="Where data and results live.",
        show_default="$MACROPOOL_WORKSPACE or ./workspace",
    ),
]
Mirror = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Take publishers' files from under DIR, not the network."),
]
AsOf = Annotated[
    str | None, typer.Option(metavar="DATE", help="Ignore all that was published later.")
]
Workers = Annotated[
    int | None, typer.Option(metavar="N", min=1, help="Processes.", show_default="one a core")
]
Dask = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Run the cells on this Dask scheduler, or `local`."),
]
Offline = Annotated[
    bool, typer.Option("--offline", help="Download nothing: use what is stored, and any mirror.")
]


def folder(mirror: Path | None) -> str | None:
    """Check the folder of --mirror, and expand a `~` in it."""
    if mirror is None:
        return None
    if not mirror.expanduser().is_dir():
        raise UsageError(f"The mirror {mirror} is not a folder.")
    return str(mirror.expanduser())


def workspace_flag(layout: Layout) -> str:
    """Return the flag that a suggested command needs in order to find this workspace."""
    return "" if layout == Layout.at() else f" --workspace {shell_word(str(layout.root))}"
