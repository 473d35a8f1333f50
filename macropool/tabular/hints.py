"""Hold the flags that settle what a file leaves open. `--help` imports this, so keep it light."""

from typing import Literal, NamedTuple

DecimalMark = Literal["point", "comma"]
DateOrder = Literal["dmy", "mdy", "ymd"]
FrequencyName = Literal["daily", "weekly", "monthly", "quarterly", "yearly"]


class Hints(NamedTuple):
    """A user's file is read with hints. A publisher's has none, and is read strictly."""

    sheet: str | None = None
    frequency: FrequencyName | None = None
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    encoding: str | None = None
