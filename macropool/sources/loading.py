"""Load publishers' files straight into memory, with no warehouse between."""

import logging
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date

from macropool.data.archive import Archive
from macropool.data.merging import merge_calendars
from macropool.data.records import Record
from macropool.data.revisions import Revisions
from macropool.errors import SourceError
from macropool.sources.base import Failed, Missing, RawFile, Request, Source
from macropool.sources.mirror import mirrors
from macropool.sources.registry import SOURCES, SURVEYS
from macropool.sources.spf.bin_checks import warn_of_wrong_bins
from macropool.time.calendar import Calendar

log = logging.getLogger(__name__)


def load_archive(request: Request, sources: Mapping[str, Source] | None = None) -> Archive:
    """Load all that the request names. `sources` replace the defaults of the same name.

    One `SourceError` names every file that is needed and cannot be had, before any is parsed.
    """
    chosen = {name: kind() for name, kind in SOURCES.items()} | dict(sources or {})
    afresh = replace(request, validators={}, newest={}, files=frozenset())
    fetched = [(source, file) for source in chosen.values() for file in source.fetch(afresh)]
    needed = [file for source, file in fetched if source.serves(file, request.essentials())]
    for _, file in fetched:
        if isinstance(file, Failed | Missing) and file not in needed:
            log.warning("%s cannot be had from %s, and is left out.", file.name, file.address)
    problems = [str(file.error) for file in needed if isinstance(file, Failed)]
    absent = [f"  {file.name}: {file.address}" for file in needed if isinstance(file, Missing)]
    if absent:
        folders = " and ".join(map(str, mirrors(request.mirror)))
        problems += [f"The mirror {folders} lacks these files. Download them from:", *absent]
    if problems:
        raise SourceError("\n".join(problems))
    files = [(source, file) for source, file in fetched if isinstance(file, RawFile)]
    archive = Archive.from_records(_records(files, afresh), SURVEYS)
    warn_of_wrong_bins(archive)
    return archive


def _records(files: list[tuple[Source, RawFile]], request: Request) -> Iterator[Record]:
    """Yield each file's records. A file is read with the calendar and releases of those before."""
    calendar, newest = request.calendar, dict[str, date]()
    for source, file in files:
        for record in source.parse(file, replace(request, calendar=calendar, newest=dict(newest))):
            if isinstance(record, Calendar):
                calendar = merge_calendars(calendar, record)
            elif isinstance(record, Revisions) and len(record.release_dates):
                newest[record.series] = record.release_dates[-1].item()
            yield record
