"""Date the rounds of a survey. An economy's forecast rounds are those of its survey."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

import pandas as pd

from macropool.time.forecast_date import ForecastDate
from macropool.time.frequency import MONTHLY, QUARTERLY, Frequency


class SurveyDates(NamedTuple):
    """A round of a survey closes on its deadline, and comes out on its release."""

    deadline: date
    release: date


def mid_quarter(origin: pd.Period) -> date:
    """Give the 15th of the quarter's middle month."""
    return date(origin.year, 3 * origin.quarter - 1, 15)


@dataclass(frozen=True)
class Calendar:
    """A calendar holds a survey's dates by origin. A round without them closes at mid-quarter."""

    surveys: Mapping[pd.Period, SurveyDates] = field(default_factory=dict)
    survey: str = ""
    late: Mapping[pd.Period, SurveyDates] = field(default_factory=dict)
    """These rounds are known to have been late, and are dated rightly without any file."""
    answers_wait: bool = False
    """Whether answers that come out before their round closes count only from then."""

    def round(self, origin: pd.Period) -> ForecastDate:
        return ForecastDate(self.as_of(origin), "round")

    def schedule(
        self, start: pd.Period, month_ends: pd.Period, last: date, frequency: Frequency = QUARTERLY
    ) -> list[ForecastDate]:
        """List the rounds from `start`, and the month ends from a later quarter, up to a day."""
        ends = pd.date_range(max(start, month_ends).start_time, last, freq="ME")
        others = [ForecastDate(end.date(), "month_end", frequency) for end in ends]
        if frequency is MONTHLY:
            return others
        rounds = [self.round(origin) for origin in pd.period_range(start, QUARTERLY.period(last))]
        # A round that closes on a month's last day is that day's outlook.
        return sorted(when for when in {*rounds, *others} if rounds[0].day <= when.day <= last)

    def as_of(self, origin: pd.Period) -> date:
        """Give the day on which a round closes: mid-quarter, or a later release in the quarter."""
        dates = self._dates(origin)
        if dates is None or QUARTERLY.period(dates.release) != origin:
            return mid_quarter(origin)
        return max(mid_quarter(origin), dates.release)

    def deadline(self, origin: pd.Period) -> date:
        """Give the day on which answers were due, at the latest that on which the round closes."""
        dates = self._dates(origin)
        return min(dates.deadline, self.as_of(origin)) if dates else self.as_of(origin)

    def answers_known(self, origin: pd.Period) -> date:
        """Give the day from which answers count: their release, or the close of their round."""
        dates = self._dates(origin)
        if dates is None:
            return mid_quarter(origin)
        return max(self.as_of(origin), dates.release) if self.answers_wait else dates.release

    def vintage_date(self, origin: pd.Period) -> date:
        """Give the day of a quarterly vintage: mid-quarter, or the deadline of a late survey."""
        usual = mid_quarter(origin)
        dates = self._dates(origin)
        if dates is None or QUARTERLY.period(dates.deadline) != origin:
            return usual
        late = origin in self.late or dates.deadline.month > usual.month
        return max(usual, dates.deadline) if late else usual

    def newest_origin(self, day: date) -> pd.Period:
        """Give the last round that had closed by this day."""
        origin = QUARTERLY.period(day)
        return origin if self.as_of(origin) <= day else origin - 1

    def _dates(self, origin: pd.Period) -> SurveyDates | None:
        return self.surveys.get(origin) or self.late.get(origin)
