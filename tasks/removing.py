"""Take an import or a target's results out of a workspace, for `macropool remove`."""

from collections.abc import Callable, Sequence

from macropool.atomic_write import replacing
from macropool.config.loading import load_config
from macropool.config.schema import Config
from macropool.config.toml_text import imported_table, read_text
from macropool.errors import UsageError
from macropool.tasks.options import Options
from macropool.tasks.report import write_report
from macropool.tasks.run import close_run, open_run
from macropool.warehouse.files import open_published
from macropool.warehouse.layout import Layout
from macropool.warehouse.removing import Removable, find_removable, remove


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
