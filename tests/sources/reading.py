from macropool.sources.base import RawFile, Request
from macropool.sources.loading import load_archive
from macropool.sources.registry import SOURCES
from tests.surveyed import archive_from, spf_calendar


def read(source, name, content, calendar=None, **settings):
    """Parse one file into an archive."""
    records = SOURCES[source](**settings).parse(
        RawFile(name, name, content), Request(calendar=calendar or spf_calendar())
    )
    return archive_from(records)


def load(mirror, series="", spf="", **sources):
    return load_archive(wanting(series, spf, mirror=mirror), sources)


def wanting(series="", spf="", **rest):
    return Request(frozenset(series.split()), frozenset(spf.split()), **rest)


def known(revisions, day):
    """Give the values that were known on a day, by the period's text."""
    return {str(period): value for period, value in revisions.as_of(day).items()}
