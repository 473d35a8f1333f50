"""Store files in the warehouse one at a time, each with its bytes and its provenance."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import date

from macropool.data.cutoff import Cutoff
from macropool.data.records import Record
from macropool.data.strays import first_stray
from macropool.errors import MacropoolError, Refusal, SourceError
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
from macropool.tasks.run import Run
from macropool.time.calendar import Calendar
from macropool.warehouse import provenance
from macropool.warehouse.fingerprints import fingerprint
from macropool.warehouse.raw_files import keep_raw, read_raw
from macropool.warehouse.records import store_records
from macropool.warehouse.series import newest_releases, read_series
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
        self._failures: list[str] = []
        self._intact: dict[str, bool] = {}
        """By hash, whether raw/ holds those very bytes. Each file is checked once in a run."""
        self._take_stock()

    def take_all(self, source: Source, files: Iterable[Fetched]) -> list[str]:
        """Store what is new among a source's files, and say why any needed one failed."""
        self._failures = []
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
            if self._intact[held.sha256]:
                # The first release noted no cutoff, so the file gets no further than its source is.
                prefix = f"{source.name}:"
                days = [day for name, day in self.request.newest.items() if name.startswith(prefix)]
                self._read(source, self._kept(held), held.read_until or max(days, default=None))

    def warn_of_damaged_files(self) -> None:
        """Name each file whose copy in raw/ has changed, and which this run has not mended."""
        for held in self._stored.values():
            path = self._run.layout.raw / held.sha256
            if not self._intact[held.sha256] and path.exists():
                again = "import the file again" if held.source == "import" else "fetch it again"
                log.warning(
                    "%s, the kept copy of %s, has changed and is not read. What was stored from "
                    "it stands. Restore it from a backup, or %s.",
                    *(path, held.name, again),
                )

    def keep(self, file: RawFile) -> None:
        """Put a file's bytes in raw/, in place of any damaged copy."""
        if not self._intact.get(file.sha256):
            if keep_raw(self._run.layout, file.sha256, file.content):
                log.warning("The copy of %s in raw/ had changed, and was replaced.", file.name)
            self._intact[file.sha256] = True

    def _take(self, source: Source, file: RawFile | Unchanged) -> None:
        """Parse and store a file, unless the same bytes were read in the same way and as far."""
        day = self._run.options.as_of
        held = self._stored.get((source.name, file.name.lower()))
        if isinstance(file, RawFile):
            if held is None or held.sha256 != file.sha256:
                self._read(source, file, day)
                return
            self.keep(file)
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
                self.keep(file)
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
            self._failures.append(str(file.error))
            log.error("%s", file.error)
        else:
            log.warning("%s The run goes on without it.", file.error)
        provenance.record_failure(run.database, run.id, source.name, file, needed=needed)

    def _take_stock(self) -> None:
        database = self._run.database
        self._stored = provenance.stored_files(database)
        for sha256 in {file.sha256 for file in self._stored.values()} - self._intact.keys():
            self._intact[sha256] = read_raw(self._run.layout, sha256) is not None
        # A server may say "unchanged" only of bytes that are at hand, should they need reading.
        validators = {
            file.address: Validators(file.etag, file.last_modified)
            for file in self._stored.values()
            if self._intact[file.sha256]
        }
        self.request = replace(
            self.request,
            validators=validators,
            newest=newest_releases(database),
            files=frozenset(self._stored),
            calendar=read_calendar(database),
            stored=lambda name: read_series(database, [name]).get(name),
        )

    def _kept(self, held: provenance.StoredFile) -> RawFile:
        if (content := read_raw(self._run.layout, held.sha256)) is None:
            raise MacropoolError(
                f"{self._run.layout.raw / held.sha256}, the kept copy of {held.name}, changed "
                "during the run. Check the disk, and run again."
            )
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
            return fingerprint(settings, late)
        reading = settings.model_dump_json(exclude=set(Limits.model_fields))
        return f"{settings.version}:{fingerprint(reading, late)}"


def _parsed(source: Source, file: RawFile, request: Request) -> Iterator[Record]:
    try:
        for record in source.parse(file, request):
            if stray := first_stray(record, date.today()):
                raise Refusal(file.name, f"{stray}, far in the future and apart from its others")
            yield record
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
    usual = replace(calendar, surveys={})
    return [
        calendar.vintage_date(origin)
        for origin in sorted(calendar.surveys)
        if calendar.vintage_date(origin) != usual.vintage_date(origin)
    ]
