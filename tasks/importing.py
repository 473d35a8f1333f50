"""Store a user's file in the warehouse, for `macropool import`."""

import textwrap
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, get_args

from macropool.atomic_write import replacing
from macropool.config.economies import built_in
from macropool.config.loading import NAME, load_config
from macropool.config.schema import Config
from macropool.config.toml_text import Table, imported_table, read_text, read_toml, toml_table
from macropool.data.economies import built_in_files
from macropool.data.merging import Merged, merge
from macropool.data.records import OutsideForecasts, Record
from macropool.data.revisions import Revisions
from macropool.data.targets import Target
from macropool.data.transforms import Transform
from macropool.errors import UsageError, require_known
from macropool.exchange.importers.options import ImportOptions
from macropool.exchange.importers.reader import read_import
from macropool.exchange.importers.series import checks
from macropool.sources.registry import SURVEYS
from macropool.tasks.execution.logs import warn_on_stderr
from macropool.tasks.far_values import far_values
from macropool.tasks.file_loader import FileLoader
from macropool.tasks.options import Options
from macropool.tasks.run import close_run, open_run
from macropool.tasks.targets import settle_targets
from macropool.time.calendar import Calendar
from macropool.warehouse.files import NoWarehouse, open_published
from macropool.warehouse.layout import Layout
from macropool.warehouse.outside import imported_models
from macropool.warehouse.series import read_series
from macropool.warehouse.surveys import read_calendar

_SOURCE = "import"
_LISTED_SERIES = 50


class Outcome(NamedTuple):
    understood: list[str]
    targets: list[str]
    """The file bears on the forecasts of these targets."""


def import_file(
    layout: Layout,
    path: Path,
    options: ImportOptions,
    transform: str | None = None,
    *,
    dry_run: bool = False,
    economy: str | None = None,
    role: str | None = None,
) -> Outcome:
    """Store a user's file. With a transform, each series also becomes a target in macropool.toml.

    A dry run makes every check, and leaves the workspace as it is.
    """
    warn_on_stderr()
    config = load_config(layout.config)
    of = config.targets.get(options.target or "")
    calendar = _calendar(layout, (of.home.survey or "") if of else "spf")
    imported = read_import(path, options, config.targets, calendar)
    records, lines = list(imported.records), list(imported.understood)
    _check_model_names(records, config)
    own = {
        r.series: r for r in records if isinstance(r, Revisions) and r.series.startswith("user:")
    }
    if (economy or role) and not (transform and economy and (not role or len(own) == 1)):
        raise UsageError("--economy needs --transform, and --role an --economy and one series.")
    keys = {"transform": transform, "economy": economy, "role": role}
    added = new_targets(list(own), keys, config) if transform else []
    text = with_targets(layout, added) if added else ""
    for target in added:
        checks.refuse_yearly(own[target.series], target)
    merged = _merged_with_stored(layout, own)
    lines += [
        f"Warning: {warning}"
        for target in (*config.targets.values(), *added)
        if target.series in own
        for warning in checks.warnings(merged[target.series].series, target)
    ]
    if len(own) > 1:
        lines.append(f"The file has {len(own)} series. --column takes one, by its code or label.")
    lines += _remarks_on_forecasts(layout, records, config)
    if dry_run:
        lines += [f"Warning: {note}" for one in merged.values() for note in one.notes]
        lines += map(_first_and_last_values, own.values())
        lines += [f"Would add the target {target.name} to {layout.config}." for target in added]
        return Outcome([*lines, "This was a dry run: nothing was stored."], [])
    lines = _shortened(lines)
    # The config may already name the member that this import brings.
    with open_run("import", Options(str(layout.root), workers=1), check_names=False) as run:
        loader = FileLoader(run)
        fresh = loader.fresh(_SOURCE, imported.files, repr(options))
        loader.store(_SOURCE, fresh, records, repr(options))
        for file in imported.files:
            loader.keep(file)
        if added:
            with replacing(layout.config) as draft:
                draft.write_text(text, "utf-8")
            run.config = load_config(layout.config)
        settle_targets(run)
        close_run(run)
    lines += ["This file had been imported before."] if not fresh else []
    lines += [f"Added the target {target.name} to {layout.config}." for target in added]
    lines += [
        _year_over_year_hint(one)
        for one in added
        if one.transform in ("annualized_growth", "log_growth")
    ]
    touched = [record.target for record in records if isinstance(record, OutsideForecasts)]
    touched += [name for name, target in run.config.targets.items() if target.series in own]
    if own and not touched:
        lines.append(
            "To forecast it, import it with --transform level (or annualized_growth). To forecast "
            f'with it, add predictors = ["{next(iter(own))}"] to a target in macropool.toml.'
        )
    return Outcome(lines, list(dict.fromkeys(touched)))


def _merged_with_stored(layout: Layout, series: Mapping[str, Revisions]) -> dict[str, Merged]:
    """Work out what each series will be once it is stored, since a file may only add to it."""
    held: dict[str, Revisions] = {}
    with suppress(NoWarehouse), open_published(layout) as database:
        held = read_series(database, list(series))
    return {name: merge(held.get(name), one) for name, one in series.items()}


def _first_and_last_values(series: Revisions) -> str:
    values = series.as_of(series.known_from.max().item())
    ends = (f"{values.index[at]} = {values.iloc[at]:.10g}" for at in (0, -1) if len(values))
    return f"Values of {series.series}: {' ... '.join(ends)}"


def _shortened(lines: list[str]) -> list[str]:
    """Keep the lines of the first few series, and all other lines."""
    hidden = set([line for line in lines if line.startswith("user:")][_LISTED_SERIES:])
    more = [f"{len(hidden)} of them are not listed above; --dry-run lists all."] if hidden else []
    return [line for line in lines if line not in hidden] + more


def _year_over_year_hint(parent: Target) -> str:
    table = {"of": parent.name, "transform": "year_over_year"}
    text = toml_table(f'targets."{parent.name}_yoy"', table)
    return f"For its rate over a year too, add:\n{textwrap.indent(text.rstrip(), '  ')}"


def _calendar(layout: Layout, survey: str) -> Calendar:
    with suppress(NoWarehouse), open_published(layout) as database:
        return read_calendar(database, survey)
    return SURVEYS[survey].calendar if survey in SURVEYS else Calendar()


def _remarks_on_forecasts(layout: Layout, records: Sequence[Record], config: Config) -> list[str]:
    """Warn of values that look wrong, and of a model that will not be used as it was before."""
    outside = [record for record in records if isinstance(record, OutsideForecasts)]
    if not outside:
        return []
    off = [record.model for record in outside if record.model in config.disabled]
    remarks = [f"{model} is switched off in macropool.toml." for model in off]
    with suppress(NoWarehouse), open_published(layout) as database:
        rivals = {
            (model, target) for model, target, edition in imported_models(database) if edition
        }
        for record in outside:
            if (record.model, record.target) in rivals and not record.rival:
                remarks.append(f"{record.model} was a rival. Without --rival, it joins the pools.")
            remarks += filter(None, [far_values(database, record)])
    return [f"Warning: {remark}" for remark in dict.fromkeys(remarks)]


def _check_model_names(records: Sequence[Record], config: Config) -> None:
    taken = {*config.member_names, *config.pools, *(config.disabled - config.switched)}
    for record in records:
        if isinstance(record, OutsideForecasts) and (record.model in taken or "." in record.model):
            raise UsageError(
                f'"{record.model}" cannot name imported forecasts: it is taken, or has a dot. '
                "Choose another with --name."
            )


def new_targets(series: Sequence[str], keys: Table, config: Config) -> list[Target]:
    require_known("--transform", [keys["transform"]], get_args(Transform))
    if not series:
        raise UsageError("--transform makes a target of a series, and this file holds none.")
    targets = []
    for one in series:
        name = one.partition(":")[2]
        target = Target.model_validate({"name": name, "series": one, **keys})
        if not NAME.fullmatch(name):
            raise UsageError(f'"{name}" cannot name a target. Give a plain word with --name.')
        # The newer defaults give way, since users' targets may have had their names first.
        held = config.targets.get(name)
        if not held or (
            held.pools
            and held.home.is_default
            and held.series == built_in("targets").get(name, {}).get("series")
        ):
            targets.append(target)
        elif any(
            v and getattr(config.targets[name], k) != v for k, v in {**keys, "series": one}.items()
        ):
            raise UsageError(
                f'The target "{name}" exists, with another series, transform, economy or role. '
                "Choose another --name, or change it in macropool.toml."
            )
    return targets


def with_targets(layout: Layout, targets: Sequence[Target], *tables: str) -> str:
    """Give the config's text with the targets, and with a table for their economy if it is new."""
    known = {None, *built_in_files(), *read_toml(layout.config).get("economies", ())}
    new = [f'[economies."{name}"]\n' for name in {target.economy for target in targets} - known]
    text = "\n".join(
        filter(None, [read_text(layout.config), *tables, *new, *map(imported_table, targets)])
    )
    load_config(layout.config, text)
    return text
