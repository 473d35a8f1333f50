"""The first stage fetches publishers' files and stores them in the warehouse."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from datetime import date
from tempfile import TemporaryFile

from macropool.errors import MacropoolError
from macropool.sources.base import Request, Source
from macropool.sources.http.clocks import ServerClocks
from macropool.sources.mirror import mirrors
from macropool.sources.publisher import Publisher
from macropool.sources.spf.bin_checks import warn_of_wrong_bins
from macropool.tasks.downloads import Download
from macropool.tasks.execution.stage import Step, in_parts, stage
from macropool.tasks.file_loader import FileLoader
from macropool.tasks.run import Run
from macropool.tasks.targets import settle_targets, warn_of_ended_series
from macropool.warehouse.future_runs import withdraw_runs

log = logging.getLogger(__name__)


@stage
def ingest(run: Run) -> None:
    """Store each new or changed file, wholly or not at all, and work out the outturns.

    All sources download at once. Each has a task, which waits for its files and stores them. The
    tasks run in the registry's order and in this thread, so DuckDB has one writer.
    """
    loader, sources = FileLoader(run, _request(run)), _sources(run)
    loader.read_outdated_files_again()
    request = loader.request
    with ExitStack() as stack:
        downloads = {
            name: Download(one, request, stack.enter_context(TemporaryFile(dir=run.layout.root)))
            for name, one in sources.items()
            if isinstance(one, Publisher) and not run.options.mirror
        }
        _check_clock(run, request.clocks, downloads.values())

        def store(name: str) -> Iterator[Step]:
            files = downloads.get(name) or sources[name].fetch(request)
            yield Step(1, loader.take_all(sources[name], files))
            if loader.stored_from and run.command != "ingest":
                run.workers.start()

        in_parts("Sources", {name: (1, store(name)) for name in sources})
    loader.warn_of_damaged_files()
    if loader.lacking:
        lines = "".join(f"\n  {file.name}, from {file.address}" for file in loader.lacking)
        log.warning(
            "The mirror %s lacks:%s", " and ".join(map(str, mirrors(run.options.mirror))), lines
        )
    if "spf" in loader.stored_from:
        warn_of_wrong_bins(run.archive)
    if run.command != "ingest":
        _refuse_to_publish_nothing(run)
    settle_targets(run)
    warn_of_ended_series(run)


def _check_clock(run: Run, clocks: ServerClocks, downloads: Iterable[Download]) -> None:
    """Wait until a server agrees with our clock, which dates all that the run stores and issues."""
    for one in downloads:
        one.wait()
        if clocks.leads and clocks.disagreement is None:
            return
    if (lead := clocks.disagreement) is None:
        return
    ours = f"The clock says {date.today()}, and the publishers' servers {date.today() - lead}."
    if lead.days < 0:
        log.warning("%s Set it, or what is fetched will count as known too early.", ours)
        return
    withdraw_runs(run.database, [run.id])
    raise MacropoolError(f"{ours} Set the clock, and run again. Nothing was stored.")


def _refuse_to_publish_nothing(run: Run) -> None:
    """A run whose files failed goes on, so that `status` can list them."""
    database = run.database
    if database.rows("holds_no_data")[0][0] and not database.rows("files_failed", run_id=run.id):
        raise MacropoolError(
            f"{run.layout.root} holds no data, and this run got none. Run it without --offline, "
            "give a --mirror with the publishers' files, or import a series. If the workspace did "
            f"hold data, check --workspace, or restore {run.layout.published.name} from a backup."
        )


def _request(run: Run) -> Request:
    return replace(
        run.config.request(run.options.targets),
        mirror=mirrors(run.options.mirror) or None,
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
