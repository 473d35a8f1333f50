"""Store files in the warehouse one at a time, each with its bytes and its provenance."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date

from macropool.data.cutoff import Cutoff
from macropool.data.records import Record
from macropool.errors import SourceError
from macropool.sources.base import (
    Failed,
    Fetched,
    Missing,
    RawFile,
    Request,
    Source,
    Unchanged,
    Validators,
)
from macropool.sources.http.client import Limits
from macropool.tasks.cells.keys import digest
from macropool.tasks.run import Run
from macropool.time.calendar import Calendar
from macropool.warehouse import provenance
from macropool.warehouse.records import store_records
from macropool.warehouse.series import newest_releases
from macropool.warehouse.snapshots import with_snapshots_placed
from macropool.warehouse.surveys import read_calendar

log = logging.getLogger(__name__)

_NAMED_IN_A_WARNING = 5


class FileLoader:
    def __init__(self, run: Run, request: Request | None = None) -> None:
        self._run = run
        self.request = request or Request()
        """What is asked for, together with what is stored by now."""
        self.lacking: list[Missing] = []
        self.stored_from: set[str] = set()
        self._failures = 0
        self._take_stock()

    def take_all(self, source: Source, files: Iterable[Fetched]) -> int:
        """Store what is new among a source's files, and count the needed ones that failed."""
        self._failures = 0
        for file in files:
            if isinstance(file, Missing):
                self.lacking.append(file)
            elif isinstance(file, Failed):
                self._refuse(source, file)
            else:
                self._take(source, file)
        return self._failures

    def read_outdated_files_again(self) -> None:
        """Mend what an earlier version of a source stored. This needs no network or mirror."""
        for held in list(self._stored.values()):
            source = self._run.config.sources.get(held.source)
            if source is None or _version_in(held.context) == source.version:
                continue
            if held.address in self.request.validators:
                # The first release noted no cutoff, so the file gets no further than its source is.
                prefix = f"{source.name}:"
                days = [day for name, day in self.request.newest.items() if name.startswith(prefix)]
                self._read(source, self._kept(held), held.read_until or max(days, default=None))

    def _take(self, source: Source, file: RawFile | Unchanged) -> None:
        """Parse and store a file, unless the same bytes were read in the same way and as far."""
        day = self._run.options.as_of
        held = self._stored.get((source.name, file.name.lower()))
        if isinstance(file, RawFile):
            if held is None or held.sha256 != file.sha256:
                self._read(source, file, day)
                return
            self._run.layout.keep_raw(file.sha256, file.content)
            provenance.renew_validators(self._run.database, held, file)
        held = self._stored[source.name, file.name.lower()]
        same_way = held.context == self._context(source) and {*file.taken_for} <= {*held.taken_for}
        if same_way and (day or date.max) <= (held.read_until or date.max):
            return
        kept = file if isinstance(file, RawFile) else self._kept(held)
        again = replace(kept, taken_for=file.taken_for, fetched_on=held.fetched_on)
        self._read(source, again, day, after=held.read_until if same_way else None)

    def store(
        self,
        source: str,
        files: Sequence[RawFile],
        records: Iterable[Record],
        settings: object,
        day: date | None = None,
    ) -> None:
        """Store the files' records up to a day, wholly or not at all. `settings` read them."""
        run, cutoff = self._run, Cutoff(day, self.request.calendar)
        with run.database.transaction():
            placed = with_snapshots_placed(run.database, map(cutoff.apply, records))
            outdated = store_records(run.database, placed)
            # These may have been the survey's dates.
            context = self._context(settings, read_calendar(run.database))
            for file in files:
                run.layout.keep_raw(file.sha256, file.content)
                provenance.record_file(run.database, run.id, source, file, context, cutoff.until)
        self._take_stock()
        self.stored_from.add(source)
        names = ", ".join(file.name for file in files) or "The file"
        log.info("Stored %s.", names)
        if outdated and cutoff.until is None:
            message = "%s ends earlier than the stored copy of %s, so it only filled gaps."
            log.warning(message, names, ", ".join(outdated[:_NAMED_IN_A_WARNING]))

    def fresh(self, source: str, files: Sequence[RawFile], settings: object) -> list[RawFile]:
        """Return the files that differ from the stored ones, or are now read in another way."""
        context = self._context(settings)

        def is_held(file: RawFile) -> bool:
            held = self._stored.get((source, file.name.lower()))
            return held is not None and (held.context, held.sha256) == (context, file.sha256)

        return [file for file in files if not is_held(file)]

    def _refuse(self, source: Source, file: Failed) -> None:
        """Record a failure. It fails the run if a target needs the file, or --source names it."""
        run = self._run
        needed = bool(run.options.sources) or source.serves(file, self.request.essentials())
        if needed:
            self._failures += 1
            log.error("%s", file.error)
        else:
            log.warning("%s The run goes on without it.", file.error)
        provenance.record_failure(run.database, run.id, source.name, file, needed=needed)

    def _take_stock(self) -> None:
        database = self._run.database
        self._stored = provenance.stored_files(database)
        # A server may say "unchanged" only of bytes that are at hand, should they need reading.
        validators = {
            file.address: Validators(file.etag, file.last_modified)
            for file in self._stored.values()
            if self._run.layout.raw(file.sha256).exists()
        }
        self.request = replace(
            self.request,
            validators=validators,
            newest=newest_releases(database),
            files=frozenset(self._stored),
            calendar=read_calendar(database),
        )

    def _kept(self, held: provenance.StoredFile) -> RawFile:
        content = self._run.layout.raw(held.sha256).read_bytes()
        validators, names = Validators(held.etag, held.last_modified), tuple(held.taken_for)
        return RawFile(
            held.name, held.address, content, validators, held.fetched_on, taken_for=names
        )

    def _read(
        self, source: Source, file: RawFile, day: date | None, after: date | None = None
    ) -> None:
        request = replace(self.request, window=(after or date.min, day or date.max))
        try:
            self.store(source.name, [file], _parsed(source, file, request), source, day)
        except SourceError as error:
            self._refuse(source, Failed(file.name, file.address, error, taken_for=file.taken_for))

    def _context(self, settings: object, calendar: Calendar | None = None) -> str:
        """Describe what, besides its bytes, decides how a file is read."""
        late = _late_vintages(calendar or self.request.calendar)
        if not isinstance(settings, Source):
            return digest(settings, late)
        reading = settings.model_dump_json(exclude=set(Limits.model_fields))
        return f"{settings.version}:{digest(reading, late)}"


def _parsed(source: Source, file: RawFile, request: Request) -> Iterator[Record]:
    try:
        yield from source.parse(file, request)
    except SourceError:
        raise
    except Exception as error:
        log.info("%s could not be read.", file.name, exc_info=True)
        raise SourceError(
            f"{file.name} could not be read ({type(error).__name__}: {error}). Download it "
            "again. Nothing was stored from this file."
        ) from None


def _version_in(context: str) -> int:
    """Return the version of the source that read a file. The first release recorded none."""
    version, colon, _ = context.partition(":")
    return int(version) if colon else 1


def _late_vintages(calendar: Calendar) -> list[object]:
    """Return the part of the calendar that bears on how a file is dated, and seldom changes."""
    usual = Calendar()
    return [
        calendar.vintage_date(origin)
        for origin in sorted(calendar.surveys)
        if calendar.vintage_date(origin) != usual.vintage_date(origin)
    ]
