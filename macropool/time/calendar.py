"""Date the rounds of a survey. Those of the Philadelphia Fed's SPF are also the forecast rounds."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

import pandas as pd

from macropool.time.forecast_date import ForecastDate, quarter_of

SPF = "spf"


class SurveyDates(NamedTuple):
    """A round of a survey closes on its deadline, and comes out on its release."""

    deadline: date
    release: date


# The first of these rounds was collected a quarter late, and government shutdowns delayed the
# others. They are built in, so that they are dated rightly without the file of release dates.
LATE_ROUNDS = {
    pd.Period("1990Q2"): SurveyDates(date(1990, 8, 23), date(1990, 8, 31)),
    pd.Period("1996Q1"): SurveyDates(date(1996, 3, 2), date(1996, 3, 11)),
    pd.Period("2013Q4"): SurveyDates(date(2013, 11, 18), date(2013, 11, 25)),
    pd.Period("2019Q1"): SurveyDates(date(2019, 3, 12), date(2019, 3, 22)),
    pd.Period("2026Q1"): SurveyDates(date(2026, 3, 2), date(2026, 3, 6)),
}


def mid_quarter(origin: pd.Period) -> date:
    """Give the 15th of the quarter's middle month."""
    return date(origin.year, 3 * origin.quarter - 1, 15)


@dataclass(frozen=True)
class Calendar:
    """A calendar holds a survey's dates by origin. A round without them closes at mid-quarter."""

    surveys: Mapping[pd.Period, SurveyDates] = field(default_factory=dict)
    survey: str = SPF

    def round(self, origin: pd.Period) -> ForecastDate:
        return ForecastDate(self.as_of(origin), "round")

    def schedule(self, start: pd.Period, month_ends: pd.Period, last: date) -> list[ForecastDate]:
        """List the rounds from `start`, and the month ends from a later quarter, up to a day."""
        rounds = [self.round(origin) for origin in pd.period_range(start, quarter_of(last))]
        ends = pd.date_range(max(start, month_ends).start_time, last, freq="ME")
        # A round that closes on a month's last day is that day's outlook.
        others = {ForecastDate(end.date(), "month_end") for end in ends}.difference(rounds)
        return sorted(when for when in (*rounds, *others) if rounds[0].day <= when.day <= last)

    def as_of(self, origin: pd.Period) -> date:
        """Give the day on which a round closes: mid-quarter, or a later release in the quarter."""
        dates = self._dates(origin)
        if dates is None or quarter_of(dates.release) != origin:
            return mid_quarter(origin)
        return max(mid_quarter(origin), dates.release)

    def deadline(self, origin: pd.Period) -> date:
        """Give the day on which answers were due, at the latest that on which the round closes."""
        dates = self._dates(origin)
        return min(dates.deadline, self.as_of(origin)) if dates else self.as_of(origin)

    def answers_known(self, origin: pd.Period) -> date:
        """Give the day from which answers count: their release, or the close of the SPF's round."""
        dates = self._dates(origin)
        if dates is None:
            return mid_quarter(origin)
        return max(self.as_of(origin), dates.release) if self.survey == SPF else dates.release

    def vintage_date(self, origin: pd.Period) -> date:
        """Give the day of a quarterly vintage: mid-quarter, or the deadline of a late survey."""
        usual = mid_quarter(origin)
        dates = self._dates(origin)
        if dates is None or quarter_of(dates.deadline) != origin:
            return usual
        late = origin in LATE_ROUNDS or dates.deadline.month > usual.month
        return max(usual, dates.deadline) if late else usual

    def newest_origin(self, day: date) -> pd.Period:
        """Give the last round that had closed by this day."""
        origin = quarter_of(day)
        return origin if self.as_of(origin) <= day else origin - 1

    def _dates(self, origin: pd.Period) -> SurveyDates | None:
        return self.surveys.get(origin) or (LATE_ROUNDS.get(origin) if self.survey == SPF else None)
