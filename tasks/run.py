"""One run: what its stages share, from the lock to the record of how it went."""

import gc
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import date
from functools import cached_property
from typing import TypeVar

from macropool.config.loading import demo_config, load_config
from macropool.config.schema import Config
from macropool.config.secrets import without_alert_secrets
from macropool.config.toml_text import read_text
from macropool.data.archive import Archive
from macropool.data.stress import STRESSED_ROLES, market_stress
from macropool.data.targets import Target
from macropool.errors import MacropoolError, UsageError, require_known
from macropool.report.changes import summary_lines
from macropool.sources.http.redaction import redacted
from macropool.tasks.execution.logs import log, logging_to
from macropool.tasks.execution.workers import Workers, open_workers
from macropool.tasks.options import Options
from macropool.time.forecast_date import ForecastDate
from macropool.warehouse import provenance
from macropool.warehouse.changes import main_targets, read_changes
from macropool.warehouse.database import Database
from macropool.warehouse.files import (
    UnreadableFile,
    explained_storage_errors,
    open_published,
    open_working,
    publish,
)
from macropool.warehouse.fingerprints import Releases
from macropool.warehouse.future_runs import clock_conflict
from macropool.warehouse.layout import Layout
from macropool.warehouse.lock import writing
from macropool.warehouse.outside import imported_models
from macropool.warehouse.records import read_archive

T = TypeVar("T")
# A collection takes a few tenths of a second, and a smaller archive frees next to nothing.
_WORTH_COLLECTING = 10_000


class Run:
    """Not a dataclass, which Prefect would search through for futures before every task."""

    def __init__(
        self,
        command: str,
        options: Options,
        config: Config,
        database: Database,
        workers: Workers,
    ) -> None:
        self.command = command
        self.options = options
        self.layout = Layout.at(options.workspace)
        self.config = config
        self.database = database
        self.workers = workers
        self.as_of = min(options.as_of or date.max, date.today())
        text = (
            "" if options.demo else redacted(without_alert_secrets(read_text(self.layout.config)))
        )
        self.id = provenance.begin_run(database, command, self.as_of, text)
        self.broken: set[str] = set()
        """The models that have failed so far."""

    @property
    def is_update(self) -> bool:
        """Whether the run speaks for its own day, which a backfill does not."""
        return self.command in ("update", "demo")

    @cached_property
    def archive(self) -> Archive:
        """What is stored. First read once ingest is over."""
        return replace(read_archive(self.database), feeds=self.config.feeds)

    @cached_property
    def releases(self) -> Releases:
        """What came out on each day. First read once ingest is over."""
        return Releases(self.database)

    def stress(self, target: Target, dates: Iterable[ForecastDate]) -> dict[date, float]:
        """Give the markets' stress on each date. A target that names no economy feels none."""
        if target.economy is None or not target.plays(*STRESSED_ROLES):
            return {}
        return {w.day: self.archive.derived(market_stress, target.home, w.day) for w in dates}

    def by_economy(self, work: Mapping[str, T]) -> dict[str, dict[str, T]]:
        """Sort each target's work into the parts of a stage."""
        parts: dict[str, dict[str, T]] = {}
        for name, own in work.items():
            target = self.config.targets.get(name)
            parts.setdefault(target.home.name if target else "other targets", {})[name] = own
        return parts

    def free_memory(self) -> None:
        """Drop the series that were read. A later stage reads again the few that it needs."""
        archive = self.__dict__.pop("archive", None)
        is_large = archive is not None and archive.size > _WORTH_COLLECTING
        del archive
        if is_large:
            gc.collect()


@contextmanager
def open_run(
    command: str, options: Options, *, check_names: bool = True, check_clock: bool = True
) -> Iterator[Run]:
    """A run that stops early publishes nothing, and keeps all that it had committed."""
    layout = Layout.at(options.workspace)
    with (
        writing(layout, command),
        logging_to(layout, command),
        explained_storage_errors(layout.root),
    ):
        config = _read_config(options)
        with open_working(layout) as database:
            if check_clock and (conflict := clock_conflict(database)):
                raise MacropoolError(conflict)
            if check_names:
                config = _checked(config.with_imported(imported_models(database)), options)
            with open_workers(options.workers, options.dask) as workers:
                yield Run(command, options, config, database, workers)


def close_run(run: Run) -> provenance.Summary:
    """Issue the newest forecasts, and replace the published file in one step."""
    run.workers.close()
    summary = provenance.finish_run(run.database, run.id, run.as_of if run.is_update else None)
    if run.is_update:
        summary = replace(summary, changes=_what_changed(run))
    publish(run.layout, run.database)
    log.info("Published. %s", summary)
    return summary


def check_options(options: Options) -> None:
    """Refuse a wrong config, flag or warehouse before anything slow starts."""
    layout, config = Layout.at(options.workspace), _read_config(options)
    with suppress(UnreadableFile), open_published(layout) as database:
        _checked(config.with_imported(imported_models(database)), options)
    if not layout.published.exists() and not layout.working.exists():
        _checked(config.with_imported([]), options)


def _what_changed(run: Run) -> str:
    if "headline" not in run.config.pools:
        return "What changed is told of the pool `headline`, which is switched off."
    renewed = run.database.rows("renewed_targets", run_id=run.id, day=run.as_of)
    changes = read_changes(
        run.database,
        [name for name in main_targets(run.database) if (name,) in renewed],
        until=run.as_of,
    )
    return "\n".join(summary_lines(changes, run.as_of)) or "Nothing new has moved an outlook."


def _read_config(options: Options) -> Config:
    return demo_config() if options.demo else load_config(Layout.at(options.workspace).config)


def _checked(config: Config, options: Options) -> Config:
    """The config, once it is seen to have every name that the flags give."""
    require_known("target", options.targets, config.targets)
    require_known("model", options.models, [*config.member_names, *config.pools])
    require_known("source", options.sources, config.sources)
    if options.last is not None and options.last < config.general.start:
        raise UsageError(
            f"--to {options.last} is before the first round, {config.general.start}. "
            "Set an earlier `start` in macropool.toml."
        )
    return config
