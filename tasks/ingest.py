"""The first stage: publishers' files into the warehouse."""

import logging
from dataclasses import replace
from pathlib import Path

from macropool.sources.base import Failed, Missing, RawFile, Request, Source, Unchanged
from macropool.sources.publisher import Publisher
from macropool.sources.spf_checks import warn_of_wrong_bins
from macropool.tasks.execution.progress import progress
from macropool.tasks.execution.stage import stage
from macropool.tasks.intake import Intake
from macropool.tasks.run import Run
from macropool.tasks.targets import settle_targets

log = logging.getLogger(__name__)


@stage
def ingest(run: Run) -> None:
    """Store each new or changed file, wholly or not at all, and work out the outturns."""
    intake = Intake(run, _request(run))
    intake.read_outdated_files_again()
    request = intake.request
    sources = _sources(run)
    lacking: list[Missing] = []
    with progress("Sources", len(sources)) as advance:
        for source in sources.values():
            for fetched in source.fetch(request):
                match fetched:
                    case RawFile() | Unchanged():
                        intake.take(source, fetched)
                    case Failed():
                        intake.refuse(source, fetched)
                    case Missing():
                        lacking.append(fetched)
            advance(1)
    if lacking:
        files = "".join(f"\n  {file.name}, from {file.address}" for file in lacking)
        log.warning("The mirror %s lacks:%s", run.options.mirror, files)
    if "spf" in intake.changed:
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
