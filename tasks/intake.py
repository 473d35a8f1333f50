"""Taking one file into the warehouse, with its bytes and its provenance."""

import logging
from collections.abc import Iterable, Iterator, Sequence

from macropool.data.calendar import Calendar
from macropool.data.cutoff import published_by
from macropool.data.records import Record
from macropool.errors import SourceError
from macropool.sources.base import RawFile, Source, Unchanged, Validators
from macropool.tasks.keys import digest
from macropool.tasks.run import Run
from macropool.warehouse import provenance
from macropool.warehouse.records import store_records
from macropool.warehouse.surveys import read_calendar

log = logging.getLogger(__name__)

_NAMED_IN_A_WARNING = 5


class Intake:
    def __init__(self, run: Run) -> None:
        self._run = run
        self._stored = provenance.stored_files(run.database)
        self._calendar = read_calendar(run.database)
        self.changed: set[str] = set()
        """The sources of which a file was stored."""

    def validators(self) -> dict[str, Validators]:
        """For the files whose bytes are still at hand, should they need reading again."""
        return {
            file.address: Validators(file.etag, file.last_modified)
            for file in self._stored.values()
            if self._run.layout.raw(file.sha256).exists()
        }

    def take(self, name: str, source: Source, fetched: RawFile | Unchanged) -> None:
        """Parse and store a file, unless the same bytes were last read in the same way."""
        if isinstance(fetched, Unchanged):
            held = next(file for file in self._stored.values() if file.address == fetched.address)
            if held.context == self._context(source, self._calendar):
                return
            content = self._run.layout.raw(held.sha256).read_bytes()
            validators = Validators(held.etag, held.last_modified)
            fetched = RawFile(fetched.name, fetched.address, content, validators)
        elif not self.fresh(name, [fetched], source):
            self._run.layout.keep_raw(fetched.sha256, fetched.content)
            held = self._stored[name, fetched.name.lower()]
            provenance.renew_validators(self._run.database, held, fetched)
            return
        try:
            self.store(name, [fetched], self._parsed(source, fetched), source)
        except SourceError as error:
            self.refuse(name, fetched.name, fetched.address, str(error))

    def store(
        self, source: str, files: Sequence[RawFile], records: Iterable[Record], settings: object
    ) -> None:
        """`settings` are those with which the files were read."""
        run = self._run
        fresh = self.fresh(source, files, settings)
        with run.database.transaction():
            outdated = store_records(run.database, records)
            # These may have been the survey's dates.
            calendar = read_calendar(run.database)
            context = self._context(settings, calendar)
            for file in fresh:
                run.layout.keep_raw(file.sha256, file.content)
                provenance.record_file(run.database, run.id, source, file, context)
        self._stored, self._calendar = provenance.stored_files(run.database), calendar
        self.changed.add(source)
        log.info("Stored %s.", ", ".join(file.name for file in files))
        if outdated:
            log.warning(
                "%s ends earlier than the stored copy of %s, so it only filled gaps.",
                files[0].name,
                ", ".join(outdated[:_NAMED_IN_A_WARNING]),
            )

    def fresh(self, source: str, files: Sequence[RawFile], settings: object) -> list[RawFile]:
        """Those that are not the last stored under their names, or that were read another way."""
        context = self._context(settings, self._calendar)

        def is_held(file: RawFile) -> bool:
            held = self._stored.get((source, file.name.lower()))
            return held is not None and (held.context, held.sha256) == (context, file.sha256)

        return [file for file in files if not is_held(file)]

    def refuse(self, source: str, name: str, address: str, message: str) -> None:
        log.error("%s", message)
        provenance.record_failure(self._run.database, self._run.id, source, name, address, message)

    def _context(self, settings: object, calendar: Calendar) -> str:
        """A hash of what, besides its bytes, decides how a file is read."""
        return digest(settings, _late_vintages(calendar), self._run.options.as_of)

    def _parsed(self, source: Source, file: RawFile) -> Iterator[Record]:
        day, calendar = self._run.options.as_of, self._calendar
        try:
            for record in source.parse(file, calendar):
                yield record if day is None else published_by(record, day, calendar)
        except SourceError:
            raise
        except Exception as error:
            log.info("%s could not be read.", file.name, exc_info=True)
            raise SourceError(
                f"{file.name} could not be read ({type(error).__name__}: {error}). Download it "
                "again. Nothing was stored from this file."
            ) from None


def _late_vintages(calendar: Calendar) -> list[object]:
    """The part of the calendar that bears on how a file is dated, and seldom changes."""
    usual = Calendar()
    return [
        calendar.vintage_date(origin)
        for origin in sorted(calendar.surveys)
        if calendar.vintage_date(origin) != usual.vintage_date(origin)
    ]
