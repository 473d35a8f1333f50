"""Cut a file's records off at a day, and learn how long the result stays complete."""

from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from macropool.data.gate import until
from macropool.data.records import Answers, Record
from macropool.data.revisions import Revisions, vintage_dates
from macropool.time.calendar import Calendar


@dataclass
class Cutoff:
    day: date | None
    """None cuts nothing off."""
    calendar: Calendar
    until: date | None = None
    """The last day before any of what was cut off came out; None while nothing was."""

    def apply(self, record: Record) -> Record:
        """Drop all that came out after the day. A calendar stays whole, as it dates the rounds."""
        kept: Record
        if self.day is None:
            return record
        if isinstance(record, Revisions):
            days = np.append(record.release_dates, vintage_dates(record.vintages))
            kept = record.until(self.day)
        elif isinstance(record, Answers):
            rows = record.dated(self.calendar).rows
            days = rows["known_from"].to_numpy("datetime64[D]")
            kept = replace(record, rows=until(rows, self.day))
        else:
            return record
        if len(later := days[days > np.datetime64(self.day)]):
            self.until = min(self.until or date.max, later.min().item() - timedelta(days=1))
        return kept
