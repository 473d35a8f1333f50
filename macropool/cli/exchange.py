"""Define the commands `import`, `remove` and `export`."""

import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from macropool.cli import flags
from macropool.errors import UsageError
from macropool.exchange.importers.options import ImportOptions, Kind, Repeats
from macropool.tabular.hints import DateOrder, DecimalMark, FrequencyName
from macropool.warehouse.layout import Layout

_SETTLING = "Where the file leaves it open"


def _text(help: str, metavar: str = "NAME", panel: str | None = None) -> object:
    return typer.Option(help=help, metavar=metavar, rich_help_panel=panel)


def _choice(help: str) -> object:
    return typer.Option(help=help, case_sensitive=False, rich_help_panel=_SETTLING)


def _part(text: str) -> tuple[str, str]:
    part, _, column = map(str.strip, text.partition("="))
    if not (part and column):
        raise UsageError(f'--use: expected PART=COLUMN, such as date=Year+Month, found "{text}".')
    return part.lower(), column


def import_(
    file: Annotated[
        str,
        typer.Argument(help="CSV, Excel, Stata, Parquet or JSON-stat, also zipped; a hub; a URL."),
    ],
    workspace: flags.Workspace = None,
    kind: Annotated[
        Kind | None, typer.Option(help="What it holds.", case_sensitive=False, show_default="seen")
    ] = None,
    name: Annotated[str | None, _text("For the series, the model or the variable.")] = None,
    transform: Annotated[
        str | None,
        _text(
            "Make the series a target too: level, annualized_growth, log_growth, year_over_year."
        ),
    ] = None,
    economy: Annotated[str | None, _text("The new target's economy, which may be new too.")] = None,
    role: Annotated[str | None, _text("Its role there, such as output or prices.")] = None,
    target: Annotated[str | None, _text("The target that forecasts or shares are for.")] = None,
    lag: Annotated[
        int, typer.Option(metavar="DAYS", min=0, help="From a period's end to its publication.")
    ] = ImportOptions.lag,
    unrevised: Annotated[
        bool, typer.Option("--unrevised", help="It is never revised, and so is real-time.")
    ] = False,
    rival: Annotated[
        bool, typer.Option("--rival", help="Score these forecasts, and keep them out of the pools.")
    ] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show what would be stored, and store nothing.")
    ] = False,
    sheet: Annotated[str | None, _text("The worksheet, or a zip's file.", panel=_SETTLING)] = None,
    column: Annotated[
        str | None, _text("One series, by its code or a part of its label.", panel=_SETTLING)
    ] = None,
    frequency: Annotated[FrequencyName | None, _choice("Of the series.")] = None,
    decimal: Annotated[DecimalMark | None, _choice("The decimal mark.")] = None,
    date_order: Annotated[DateOrder | None, _choice("Of day, month and year.")] = None,
    encoding: Annotated[str | None, _text("Such as cp1251.", panel=_SETTLING)] = None,
    header: Annotated[int | None, _text("The row of the labels, from 1.", "ROW", _SETTLING)] = None,
    use: Annotated[
        list[str] | None,
        _text("A column's part, as in date=Year+Month or point=3.", "PART=COLUMN", _SETTLING),
    ] = None,
    date_format: Annotated[
        str | None, _text('Such as "%d.%m.%Y" or "%Y K%q".', "FORMAT", _SETTLING)
    ] = None,
    fiscal_start: Annotated[
        int | None,
        _text("4 if 2024 starts in April 2024, -10 if in October 2023.", "MONTH", _SETTLING),
    ] = None,
    repeats: Annotated[Repeats | None, _choice("Of a period's several values.")] = None,
) -> None:
    """Store a series of your own, others' forecasts, or up/same/down shares."""
    from macropool.tasks.importing import import_file
    from macropool.tasks.subscribing import import_url

    layout = Layout.at(workspace)
    options = ImportOptions(
        kind=kind,
        name=name,
        target=target,
        lag=lag,
        unrevised=unrevised,
        rival=rival,
        sheet=sheet,
        column=column,
        frequency=frequency,
        decimal=decimal,
        date_order=date_order,
        encoding=encoding,
        header=header,
        use=dict(map(_part, use)) if use else None,
        date_format=date_format,
        fiscal_start=fiscal_start,
        repeats=repeats,
    )
    if file.lower().startswith(("http://", "https://")):
        keys = {"transform": transform, "economy": economy, "role": role}
        outcome = import_url(layout, file, options, keys, dry_run=dry_run)
    else:
        outcome = import_file(
            layout, Path(file), options, transform, dry_run=dry_run, economy=economy, role=role
        )
    print(*outcome.understood, sep="\n")
    if outcome.targets:
        chosen = "".join(f" --target {name}" for name in outcome.targets)
        print(f"Next: macropool backfill{chosen} --offline{flags.workspace_flag(layout)}")


def remove(
    name: Annotated[
        str | None, typer.Argument(help="An imported series or model, a target, or demo.")
    ] = None,
    workspace: flags.Workspace = None,
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask first.")] = False,
    future_runs: Annotated[
        bool, typer.Option("--future-runs", help="Withdraw the runs of a clock that was ahead.")
    ] = False,
) -> None:
    """Take out an import, or a target's results. Issued forecasts stay."""
    from macropool.tasks.removing import remove_future_runs, remove_name

    if (name is None) != future_runs:
        raise UsageError("Give the name of what to remove, or else --future-runs.")

    def confirm(going: list[str]) -> None:
        print("This removes:", *going, sep="\n  ")
        print(f"{'The' if future_runs else 'Issued forecasts and the'} files in raw/ stay.")
        sys.stdout.flush()
        if not yes and sys.stdin.isatty():
            typer.confirm("Go on?", abort=True)

    layout = Layout.at(workspace)
    steps = (
        remove_future_runs(layout, confirm) if name is None else remove_name(layout, name, confirm)
    )
    print("Removed.", *steps, sep="\n")


def export(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where the files go.")],
    format: Annotated[Literal["hubverse", "parquet", "csv"], typer.Option(case_sensitive=False)],
    workspace: flags.Workspace = None,
    target: Annotated[list[str] | None, _text("Only this target; repeatable.")] = None,
    model: Annotated[list[str] | None, _text("Only this member or pool; repeatable.")] = None,
    view: Annotated[list[str] | None, _text("Only this view; repeatable. Not for a hub.")] = None,
) -> None:
    """Write the results as a hubverse hub, or each view as a Parquet or CSV file."""
    from macropool.warehouse.exporting import Filters, export_hub, export_views

    layout, filters = Layout.at(workspace), Filters(target or [], model or [], view or [])
    if format == "hubverse":
        print(export_hub(layout, folder, filters))
    else:
        print(export_views(layout, folder, format, filters))
