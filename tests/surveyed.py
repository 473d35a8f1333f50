"""The SPF's calendar, and archives that know its quirks as the warehouse's do."""

from dataclasses import replace

from macropool.data.archive import Archive
from macropool.data.cutoff import Cutoff
from macropool.sources.registry import SURVEYS


def spf_calendar(surveys=()):
    return replace(SURVEYS["spf"].calendar, surveys=dict(surveys))


def archive_from(records):
    return Archive.from_records(records, SURVEYS)


def published_by(record, day):
    return Cutoff(day, spf_calendar()).apply(record)
