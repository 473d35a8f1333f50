"""This is the `macropool` command. Each subcommand makes its own slow imports."""

import gc
import io
import os
import signal
import sys
from contextlib import suppress
from typing import Annotated

import typer

from macropool.cli.exchange import export, import_, remove
from macropool.cli.keeping import backup, check, restore
from macropool.cli.reading import changes, report, show, sql, status
from macropool.cli.replicate import replicate
from macropool.cli.running import backfill, demo, ingest, init, serve, update
from macropool.errors import MacropoolError

app = typer.Typer(
    help="Real-time macroeconomic density forecasts: vintages and surveys in, pooled and scored "
    "forecasts out. Start with `macropool demo`.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
_RUNS = (demo, init, update, backfill, ingest, serve)
_FILES = (import_, remove, export, report, backup, restore, check)
for command in (*_RUNS, status, show, changes, sql, *_FILES, replicate):
    app.command(command.__name__.rstrip("_"))(command)


@app.callback(invoke_without_command=True)
def _options(
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    if version:
        from importlib import metadata

        print(f"macropool {metadata.version('macropool')}")
        raise typer.Exit


def main() -> None:
    # Work is spread over processes; a pool of BLAS threads in each would only take memory.
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    # Arrow's own allocator holds on to what it has freed.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    # The imports make millions of objects and no garbage.
    gc.set_threshold(50_000)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A letter that the output's code page lacks is shown by its number.
        sys.stdout.reconfigure(errors="backslashreplace")
    for stop in (signal.SIGINT, signal.SIGTERM):
        signal.signal(stop, signal.default_int_handler)
    try:
        app()
    except MacropoolError as error:
        _stop(str(error), error.exit_code)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        _stop(f"{place}{error.strerror or error}. Check the path, free space and permissions.", 1)
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)


def _stop(message: str, exit_code: int) -> None:
    with suppress(OSError):
        print(f"Error: {message}", file=sys.stderr)
    sys.exit(exit_code)
