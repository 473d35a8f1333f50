"""Define what a frequency means. The commands that only read import this, and load no pandas."""

from datetime import date
from enum import StrEnum
from functools import cache
from typing import TYPE_CHECKING, Literal, cast

if TYPE_CHECKING:
    import pandas as pd

    from macropool.arrays import Dates, Integers


class Frequency(StrEnum):
    """The length of a target's periods. They are counted from 1970, as pandas counts them."""

    MONTHLY = "monthly"
    QUARTERLY = "quarterly"
    YEARLY = "yearly"

    def __init__(self, name: str) -> None:
        self.code = cast(Literal["M", "Q", "Y"], name[0].upper())
        self.months = {"M": 1, "Q": 3, "Y": 12}[self.code]
        self.per_year = 12 // self.months
        self.horizons = tuple(range({"M": 3, "Q": 9, "Y": 5}[self.code]))

    def ordinal(self, day: date) -> int:
        return (12 * (day.year - 1970) + day.month - 1) // self.months

    def ordinals(self, days: "Dates") -> "Integers":
        return cast("Integers", days.astype("datetime64[M]").astype("int64") // self.months)

    def starts(self, ordinals: "Integers") -> "Dates":
        return (ordinals * self.months).astype("datetime64[M]").astype("datetime64[D]")

    def last_day(self, ordinal: int) -> date:
        year, month = divmod((ordinal + 1) * self.months, 12)
        return date.fromordinal(date(1970 + year, month + 1, 1).toordinal() - 1)

    def label(self, day: date) -> str:
        """Write the day's period as 2026-11, 2026Q4 or 2026."""
        within = {"M": f"-{day.month:02}", "Q": f"Q{(day.month + 2) // 3}", "Y": ""}
        return f"{day.year}{within[self.code]}"

    @cache
    def period(self, day: date) -> "pd.Period":
        return self.periods([self.ordinal(day)])[0]

    def periods(self, ordinals: "Integers | list[int]") -> "pd.PeriodIndex":
        import pandas as pd

        return pd.PeriodIndex.from_ordinals(ordinals, freq=self.code)


MONTHLY, QUARTERLY, YEARLY = Frequency.MONTHLY, Frequency.QUARTERLY, Frequency.YEARLY
FREQUENCIES: dict[str, Frequency] = {one.code: one for one in Frequency}
"""The frequencies by the codes that published series have."""
