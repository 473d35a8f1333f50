"""Hold the flags of `macropool import`. `--help` imports this module, so keep it light."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from macropool.tabular.hints import DateOrder, DecimalMark, FrequencyName, Hints
from macropool.time.periods import USUAL_LAG_DAYS

Kind = Literal["series", "forecasts", "shares"]
Repeats = Literal["last", "mean"]


@dataclass(frozen=True)
class ImportOptions:
    """Each field is a flag, which `cli/exchange.py` explains. None leaves it to the file."""

    kind: Kind | None = None
    name: str | None = None
    target: str | None = None
    lag: int = USUAL_LAG_DAYS
    unrevised: bool = False
    rival: bool = False
    sheet: str | None = None
    column: str | None = None
    frequency: FrequencyName | None = None
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    encoding: str | None = None
    header: int | None = None
    use: Mapping[str, str] | None = None
    date_format: str | None = None
    fiscal_start: int | None = None
    repeats: Repeats | None = None

    @property
    def hints(self) -> Hints:
        return Hints(self.sheet, self.frequency, self.decimal, self.date_order, self.encoding)
