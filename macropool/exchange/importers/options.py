"""These are the flags of `macropool import`. The module is light enough for its help."""

from dataclasses import dataclass
from typing import Literal

from macropool.tabular.hints import DateOrder, DecimalMark, FrequencyName, Hints
from macropool.time.periods import USUAL_LAG_DAYS

Kind = Literal["series", "forecasts", "shares"]


@dataclass(frozen=True)
class ImportOptions:
    """Each field is a flag: `date_order` is `--date-order`. None leaves it to the file."""

    kind: Kind | None = None
    """What the file holds; by default as its column labels show."""
    name: str | None = None
    """The name of the series, model or surveyed variable; a prefix where the file has several."""
    target: str | None = None
    """The target that forecasts or shares are for, or the one to take from a file of several."""
    lag: int = USUAL_LAG_DAYS
    """Days from the end of a period to its publication, for a series without vintages."""
    unrevised: bool = False
    """The series is never revised, like an interest rate, and so counts as real-time."""
    rival: bool = False
    """The forecasts are scored beside the headline, and kept out of all pools."""
    sheet: str | None = None
    """The worksheet to read, or the file to take from a zip archive."""
    column: str | None = None
    """The one series to take from a file of several, by its code or a part of its label."""
    frequency: FrequencyName | None = None
    """The frequency of a series, where its dates do not show it."""
    decimal: DecimalMark | None = None
    """The decimal mark, where numbers such as 1,234 can be read in two ways."""
    date_order: DateOrder | None = None
    """The order of day, month and year, where dates such as 1/2/24 can be read in two ways."""
    encoding: str | None = None
    """The encoding of a text file that is not Unicode or Windows-1252, such as cp1251."""

    @property
    def hints(self) -> Hints:
        return Hints(self.sheet, self.frequency, self.decimal, self.date_order, self.encoding)
