"""Lay the series of one vintage of a panel side by side."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from macropool.data.revisions import Revisions

PanelSource = Literal["fred_md", "fred_qd"]
DEFAULT_PANEL: PanelSource = "fred_md"


class PanelVintage(NamedTuple):
    """Untransformed periods by series, and each series' transform code."""

    levels: pd.DataFrame
    codes: dict[str, int]


def panel_vintage(members: Sequence[Revisions], day: np.datetime64) -> PanelVintage:
    """Take the series that were published on the day."""
    columns, codes = {}, {}
    for member in members:
        position = int(np.searchsorted(member.release_dates, day))
        if position < len(member.vintages) and member.release_dates[position] == day:
            name = member.series.partition(":")[2]
            columns[name] = member.snapshot(day)
            codes[name] = member.vintages[position].code or 1
    columns = {name: column for name, column in columns.items() if len(column[0])}
    periods = np.unique(np.concatenate([held for held, _ in columns.values()]))
    levels = np.full((len(periods), len(columns)), np.nan)
    for column, (held, values) in enumerate(columns.values()):
        levels[np.searchsorted(periods, held), column] = values
    index = pd.DatetimeIndex(periods).to_period(members[0].frequency)
    return PanelVintage(pd.DataFrame(levels, index, list(columns)), {n: codes[n] for n in columns})
