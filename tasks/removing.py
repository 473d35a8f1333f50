"""Take out an import, a target's results or misdated runs, for `macropool remove`."""

from collections.abc import Callable, Sequence
from datetime import date

from macropool.atomic_write import replacing
from macropool.config.loading import load_config
from macropool.config.schema import Config
from macropool.config.toml_text import imported_table, read_text
from macropool.errors import UsageError
from macropool.tasks.options import Options
from macropool.tasks.report import write_report
from macropool.tasks.run import close_run, open_run
from macropool.tasks.targets import settle_targets
from macropool.warehouse.files import open_published, open_working
from macropool.warehouse.future_runs import drop_fetched_after, future_runs, withdraw_runs
from macropool.warehouse.layout import Layout
from macropool.warehouse.lock import writing
from macropool.warehouse.paths import store_newest_paths
from macropool.warehouse.removing import Removable, find_removable, remove
from macropool.warehouse.targets import forget_results_after


def remove_name(layout: Layout, name: str, confirm: Callable[[list[str]], None]) -> list[str]:
    """Pass what will go to `confirm`, which may raise, then remove it and say what to do next."""
    config = load_config(layout.config)
    with open_published(layout) as database:
        items = find_removable(database, name)
    series = {item.name for item in items if item.kind == "series"}
    orphans = [one for one in config.targets.values() if one.series in series]
    text = read_text(layout.config)
    added = [one.name for one in orphans if _has_table(text, imported_table(one))]
    _refuse_what_is_named(config, items, added)
    confirm([*map(str, items), *(f"the table of {one} in {layout.config}" for one in added)])
    with open_run("remove", Options(str(layout.root), workers=1), check_names=False) as run:
        remove(run.database, items)
        close_run(run)
    if added:
        for one in added:
            text = text.replace(imported_table(config.targets[one]), "")
        with replacing(layout.config) as draft:
            draft.write_text(text, "utf-8")
    write_report(layout)
    steps = (_next_step(item, config) for item in items if item.name not in added)
    return list(filter(None, steps))


def remove_future_runs(layout: Layout, confirm: Callable[[list[str]], None]) -> list[str]:
    """Withdraw the runs that are dated after now, with all that their clock put in the future."""
    if not layout.published.exists() and not layout.working.exists():
        raise UsageError(f"There is no warehouse at {layout.published}. Give --workspace.")
    # A run that was stopped is known only to the working database.
    with writing(layout, "remove"), open_working(layout) as database:
        runs, today = future_runs(database), date.today()
    if not runs:
        raise UsageError("No run is dated in the future, so nothing was removed.")
    dated = f"the outlooks and the fetched vintages that are dated after {today}"
    confirm([*(f"{one}, with what it issued" for one in runs), dated])
    options = Options(str(layout.root), workers=1)
    with open_run("remove", options, check_names=False, check_clock=False) as run:
        with run.database.transaction():
            withdraw_runs(run.database, [one.run_id for one in runs])
            drop_fetched_after(run.database, today)
            forget_results_after(run.database, today)
        settle_targets(run)
        store_newest_paths(run.database)
        close_run(run)
    write_report(layout)
    return ["Run `macropool update` for today's outlook."]


def _has_table(text: str, table: str) -> bool:
    """Tell whether the config has the table just as the import wrote it, with no key added."""
    _, found, rest = text.partition(table)
    return bool(found) and rest.lstrip()[:1] in ("", "[")


def _refuse_what_is_named(config: Config, items: Sequence[Removable], going: Sequence[str]) -> None:
    uses = [
        (
            f"[targets.{name}]",
            {one.series, *one.feeds, *(p.series for p in one.predictors), *(one.models or ())},
        )
        for name, one in config.targets.items()
        if name not in going
    ]
    uses += [(f"[pools.{name}]", set(pool.named)) for name, pool in config.pools.items()]
    uses += [(f"[models.{name}]", {name}) for name in config.switched]
    for item in items:
        for place, names in uses if item.kind != "target" else ():
            if item.name in names:
                raise UsageError(
                    f"macropool.toml, {place}, still names {item.name}. Take it out there first. "
                    "Nothing was removed."
                )


def _next_step(item: Removable, config: Config) -> str:
    if item.kind == "model":
        return f"The pools still hold {item.name}, until `macropool update --offline` redoes them."
    if item.kind == "target" and item.name in config.targets:
        return (
            f"The next update forecasts {item.name} again, unless [targets.{item.name}] in "
            "macropool.toml says enabled = false."
        )
    return ""
