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
    list[Path] | None,
    typer.Option(metavar="DIR", help="Take files from under DIR, not the network; repeatable."),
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


def folders(mirrors: list[Path] | None) -> str | list[str] | None:
    """Check the folders of --mirror, and expand a `~` in them."""
    for mirror in mirrors or ():
        if not mirror.expanduser().is_dir():
            raise UsageError(f"The mirror {mirror} is not a folder.")
    names = [str(mirror.expanduser()) for mirror in mirrors or ()]
    return names[0] if len(names) == 1 else names or None


def workspace_flag(layout: Layout) -> str:
    """Return the flag that a suggested command needs in order to find this workspace."""
    return "" if layout == Layout.at() else f" --workspace {shell_word(str(layout.root))}"
