"""Progress bars on stderr."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn
from rich.progress import TimeRemainingColumn as Remaining


@contextmanager
def progress(description: str, total: int) -> Iterator[Callable[[int], None]]:
    """Gives the function that advances the bar. Away from a terminal, one line at the end."""
    console = Console(stderr=True)
    columns = [
        TextColumn("{task.description:<12}", markup=False),
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
        *([Remaining()] if console.is_terminal else []),
    ]
    with Progress(
        *columns, console=console, disable=not total, refresh_per_second=4, redirect_stdout=False
    ) as bars:
        yield partial(bars.advance, bars.add_task(description, total=total))
