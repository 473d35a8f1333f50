"""Everything that was ever published, as held in memory. Models never see it whole."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Self, TypeVar, cast

import pandas as pd

from macropool.data.merging import merge, merge_answers, merge_calendars
from macropool.data.records import Answers, OutsideForecasts, PointForecasts, Record
from macropool.data.revisions import Revisions
from macropool.data.snapshots import feed_copies
from macropool.errors import Skip
from macropool.time.calendar import SPF, Calendar

T = TypeVar("T")
SurveyKey = tuple[str, str]
"""A survey and one of its variables, such as `("spf", "PGDP")`."""
_ABSENT = object()


@dataclass(frozen=True)
class Archive:
    """The mappings may load their items on first use."""

    calendar: Calendar = field(default_factory=Calendar)
    series: Mapping[str, Revisions] = field(default_factory=dict)
    points: Mapping[SurveyKey, pd.DataFrame] = field(default_factory=dict)
    histograms: Mapping[SurveyKey, pd.DataFrame] = field(default_factory=dict)
    outside: Mapping[tuple[str, str], OutsideForecasts] = field(default_factory=dict)
    """By model and target."""
    feeds: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """The fresher copies of each series that has any."""
    _derived: dict[Hashable, Any] = field(default_factory=dict, init=False, compare=False)

    def derived(self, derive: Callable[..., T], *arguments: Hashable) -> T:
        """Give derive(this archive, *arguments), worked out once for all dates."""
        key = derive, arguments
        # A key can be slow to hash, so it is looked up just once.
        if (value := self._derived.get(key, _ABSENT)) is _ABSENT:
            value = self._derived[key] = derive(self, *arguments)
        return cast(T, value)

    def stored_feeds(self, series: str) -> list[Revisions]:
        """Give the stored copies of each of a series' feeds."""
        names = (n for feed in self.feeds.get(series, ()) for n in feed_copies(feed, self.series))
        return [self.series[name] for name in names if name in self.series]

    @classmethod
    def from_records(cls, records: Iterable[Record]) -> Self:
        """Merge the records in their order, by the rules with which the warehouse stores them."""
        records = list(records)
        calendars = {SPF: Calendar()}
        for one in records:
            if isinstance(one, Calendar):
                calendars[one.survey] = merge_calendars(calendars.get(one.survey, one), one)
        series: dict[str, Revisions] = {}
        points: dict[SurveyKey, pd.DataFrame] = {}
        histograms: dict[SurveyKey, pd.DataFrame] = {}
        outside: dict[tuple[str, str], OutsideForecasts] = {}
        for record in records:
            match record:
                case Revisions():
                    series[record.series] = merge(series.get(record.series), record).series
                case Answers():
                    tables = points if isinstance(record, PointForecasts) else histograms
                    key = (record.survey, record.variable)
                    dated = record.dated(calendars.get(record.survey, Calendar({}, record.survey)))
                    tables[key] = merge_answers(tables.get(key), dated.rows)
                case OutsideForecasts():
                    outside[record.model, record.target] = record
        return cls(calendars[SPF], series, points, histograms, outside)


def survey_rows(
    tables: Mapping[SurveyKey, pd.DataFrame], survey: str, variable: str
) -> pd.DataFrame:
    if (survey, variable) not in tables:
        raise Skip(f"the {survey.upper()} file for {variable} is not stored")
    return tables[survey, variable]
