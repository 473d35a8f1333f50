"""The first stage fetches publishers' files and stores them in the warehouse."""

import logging
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from macropool.sources.base import Request, Source
from macropool.sources.http.background import in_background
from macropool.sources.publisher import Publisher
from macropool.sources.spf.bin_checks import warn_of_wrong_bins
from macropool.tasks.execution.stage import Step, in_parts, stage
from macropool.tasks.file_loader import FileLoader
from macropool.tasks.run import Run
from macropool.tasks.targets import settle_targets

log = logging.getLogger(__name__)


@stage
def ingest(run: Run) -> None:
    """Store each new or changed file, wholly or not at all, and work out the outturns.

    All sources download at once. Each has a task, which waits for its files and stores them. The
    tasks run in the registry's order and in this thread, so DuckDB has one writer.
    """
    loader, sources = FileLoader(run, _request(run)), _sources(run)
    loader.read_outdated_files_again()
    with ExitStack() as downloads:
        files = {name: source.fetch(loader.request) for name, source in sources.items()}
        for name in [] if run.options.mirror else sources:
            files[name] = downloads.enter_context(in_background(files[name], run.layout.root))

        def take(name: str) -> Step:
            failures = loader.take_all(sources[name], files[name])
            if loader.stored_from and run.command != "ingest":
                run.workers.start()
            return Step(name, 1, failures)

        in_parts("Sources", dict.fromkeys(sources, 1), map(take, sources))
    if loader.lacking:
        lines = "".join(f"\n  {file.name}, from {file.address}" for file in loader.lacking)
        log.warning("The mirror %s lacks:%s", run.options.mirror, lines)
    if "spf" in loader.stored_from:
        warn_of_wrong_bins(run.archive)
    settle_targets(run)


def _request(run: Run) -> Request:
    mirror = run.options.mirror
    return replace(
        run.config.request(run.options.targets),
        mirror=Path(mirror) if mirror else None,
        everything=not run.options.targets and not run.options.demo,
    )


def _sources(run: Run) -> dict[str, Source]:
    may_fetch = run.options.mirror is not None or not run.options.offline
    return {
        name: source
        for name, source in run.config.sources.items()
        if name in (run.options.sources or [name])
        and (may_fetch or not isinstance(source, Publisher))
    }
