"""Give an address a table [series.NAME] and fetch it once, for `macropool import URL`."""

from dataclasses import asdict

from pydantic import ValidationError

from macropool.atomic_write import replacing
from macropool.config.loading import NAME, load_config
from macropool.config.messages import explain
from macropool.config.toml_text import toml_table
from macropool.errors import SourceError, UsageError
from macropool.exchange.importers.options import ImportOptions
from macropool.exchange.importers.series import checks
from macropool.exchange.web import Web, WebSeries
from macropool.sources.base import Failed, RawFile, Request
from macropool.tabular.frequencies import FREQUENCY_NAMES
from macropool.tasks.execution.logs import warn_on_stderr
from macropool.tasks.file_loader import FileLoader
from macropool.tasks.importing import Outcome, new_targets, with_targets
from macropool.tasks.options import Options
from macropool.tasks.run import close_run, open_run
from macropool.tasks.targets import settle_targets
from macropool.warehouse.layout import Layout


def import_url(
    layout: Layout, url: str, options: ImportOptions, keys: dict[str, str | None], *, dry_run: bool
) -> Outcome:
    """Store an address's series, which every update then fetches. `keys` make it a target."""
    warn_on_stderr()
    config, name = load_config(layout.config), options.name or ""
    usual = asdict(ImportOptions(name=name))
    table = {"url": url} | {k: v for k, v in asdict(options).items() if v != usual[k]}
    if not NAME.fullmatch(name) or name in config.series:
        raise UsageError("An address needs a --name: a plain word that no [series.NAME] has yet.")
    if table.pop("kind", "series") != "series" or table.keys() - WebSeries.model_fields.keys():
        raise UsageError("Only a series can come from an address. Download other files first.")
    if (keys["economy"] and not keys["transform"]) or (keys["role"] and not keys["economy"]):
        raise UsageError("--economy needs --transform, and --role an --economy.")
    if not isinstance(web := config.sources.get(Web.name), Web):
        raise UsageError(f"{layout.config}, [sources.web]: this source is switched off.")
    try:
        web = web.model_copy(update={"series": {name: WebSeries.model_validate(table)}})
    except ValidationError as error:
        raise UsageError(explain(error, list(WebSeries.model_fields))) from None
    stored = f"web:{name}"
    (file,) = web.fetch(Request(frozenset([stored])))
    if isinstance(file, Failed):
        raise file.error
    assert isinstance(file, RawFile)
    series, lines = web.read(stored, file)
    added = new_targets([stored], keys, config) if keys["transform"] else []
    for target in added:
        checks.refuse_yearly(series, target)
        lines += [f"Warning: {warning}" for warning in checks.warnings(series, target)]
    table["frequency"] = FREQUENCY_NAMES[series.frequency]
    text = with_targets(layout, added, toml_table(f'series."{name}"', table))
    if dry_run:
        return Outcome([*lines, "This was a dry run: nothing was stored."], [])
    with open_run("import", Options(str(layout.root), workers=1), check_names=False) as run:
        run.config = load_config(layout.config, text)
        for failure in FileLoader(run, Request(frozenset([stored]))).take_all(
            run.config.sources[Web.name], [file]
        ):
            raise SourceError(failure)
        with replacing(layout.config) as draft:
            draft.write_text(text, "utf-8")
        settle_targets(run)
        close_run(run)
    lines += [f"Added [series.{name}] to {layout.config}, so every update fetches {stored}."]
    lines += [f"Added the target {target.name}." for target in added]
    return Outcome(lines, [target.name for target in added])
