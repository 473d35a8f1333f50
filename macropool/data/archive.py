"""Everything that was ever published, as held in memory. Models never see it whole."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self, TypeVar, cast

import pandas as pd

from macropool.data.economies import Economy, default_economy
from macropool.data.merging import merge, merge_answers, merge_calendars
from macropool.data.records import Answers, OutsideForecasts, PointForecasts, Record
from macropool.data.revisions import Revisions
from macropool.data.snapshots import feed_copies
from macropool.errors import Skip
from macropool.time.calendar import Calendar

T = TypeVar("T")
SurveyKey = tuple[str, str]
"""A survey and one of its variables, such as `("spf", "PGDP")`."""
_ABSENT = object()


@dataclass(frozen=True)
class Survey:
    """A survey's calendar, and what its source says of its variables."""

    calendar: Calendar = field(default_factory=Calendar)
    growth_rates: tuple[str, ...] = ()
    """These are asked as annualised growth, and all others as levels."""
    sums: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """A forecaster's answer to each of these is the sum of the answers to others."""
    unfit_histograms: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    """Before which round a variable's histograms are of no calendar-year target, and why."""
    chances: Mapping[tuple[str, str], str] = field(default_factory=dict)
    """The variable with the panel's own probabilities, by a target's role and transform."""


@dataclass(frozen=True)
class Archive:
    """The mappings may load their items on first use."""

    surveys: Mapping[str, Survey] = field(default_factory=dict)
    series: Mapping[str, Revisions] = field(default_factory=dict)
    points: Mapping[SurveyKey, pd.DataFrame] = field(default_factory=dict)
    histograms: Mapping[SurveyKey, pd.DataFrame] = field(default_factory=dict)
    outside: Mapping[tuple[str, str], OutsideForecasts] = field(default_factory=dict)
    """By model and target."""
    feeds: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """The fresher copies of each series that has any."""
    economy: Economy = field(default_factory=default_economy)
    """The economy whose rounds `calendar` gives."""
    _derived: dict[Hashable, Any] = field(default_factory=dict, init=False, compare=False)

    @cached_property
    def calendar(self) -> Calendar:
        return self.survey(self.economy.survey or "").calendar

    @property
    def size(self) -> int:
        """Count what has been worked out, also for other economies' rounds."""
        others = (one for one in self._derived.values() if isinstance(one, Archive))
        return len(self._derived) + sum(one.size for one in others)

    def survey(self, name: str) -> Survey:
        return self.surveys.get(name) or Survey(Calendar(survey=name))

    def seen_from(self, economy: Economy) -> "Archive":
        """Give the same records with another economy's rounds."""
        return self if economy.survey == self.economy.survey else self.derived(_moved, economy)

    def derived(self, derive: Callable[..., T], *arguments: Hashable) -> T:
        """Give derive(this archive, *arguments), worked out once for all dates."""
        key = derive, arguments
        # A key can be slow to hash, so it is looked up just once.
        if (value := self._derived.get(key, _ABSENT)) is _ABSENT:
            value = self._derived[key] = derive(self, *arguments)
        return cast(T, value)

    def copies(self, series: str) -> list[str]:
        """Name a series, and then the stored copies of each of its feeds."""
        names = (n for feed in self.feeds.get(series, ()) for n in feed_copies(feed, self.series))
        return [series, *(name for name in names if name in self.series)]

    @classmethod
    def from_records(cls, records: Iterable[Record], surveys: Mapping[str, Survey] = {}) -> Self:
        """Merge the records in their order, by the rules with which the warehouse stores them."""
        records, surveys = list(records), dict(surveys)
        for one in records:
            if isinstance(one, Calendar):
                held = surveys.get(one.survey, Survey(one))
                surveys[one.survey] = replace(held, calendar=merge_calendars(held.calendar, one))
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
                    dated = record.dated(surveys.get(record.survey, Survey()).calendar)
                    tables[key] = merge_answers(tables.get(key), dated.rows)
                case OutsideForecasts():
                    outside[record.model, record.target] = record
        return cls(surveys, series, points, histograms, outside)


def _moved(archive: Archive, economy: Economy) -> Archive:
    return replace(archive, economy=economy)


def survey_rows(
    tables: Mapping[SurveyKey, pd.DataFrame], survey: str, variable: str
) -> pd.DataFrame:
    if (survey, variable) not in tables:
        raise Skip(f"the {survey.upper()} file for {variable} is not stored")
    return tables[survey, variable]
