"""Principal components of a panel or of indicators, from one vintage."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from macropool.arrays import Floats, Integers
from macropool.data.panels import PanelVintage
from macropool.data.variables import Variable
from macropool.errors import Skip
from macropool.time.frequency import QUARTERLY

# A series must have this share of the window's quarters, and a quarter this share of the series.
_SERIES_COVERAGE = 0.75
_QUARTER_COVERAGE = 0.5
# A survey's balance varies about as much as its changes over a year do, and a trending level more.
_TRENDING = 1.5


def stationary_quarters(panel: PanelVintage, origin: pd.Period) -> pd.DataFrame:
    """Apply each series' transform code, and average over the months that each quarter has."""
    periods = pd.period_range(panel.levels.index[0], panel.levels.index[-1])
    levels = panel.levels.reindex(periods).to_numpy(dtype=float)
    codes = np.array([panel.codes[name] for name in panel.levels.columns])
    values = np.empty_like(levels)
    for code in np.unique(codes):
        values[:, codes == code] = _transformed(levels[:, codes == code], code)
    quarters = (
        pd.DataFrame(values, columns=panel.levels.columns).groupby(periods.asfreq("Q")).mean()
    )
    return _filled(quarters[quarters.index < origin])


def stationary_series(histories: Mapping[Variable, "pd.Series[float] | None"]) -> pd.DataFrame:
    """Lay quarterly series side by side. A level that trends is differenced, in logs if it can."""
    columns = {}
    for variable, history in histories.items():
        if history is not None and variable.frequency is QUARTERLY:
            scaled = history.apply(np.log) if history.min() > 0 else history
            differenced = variable.transform == "level" and trends(scaled, QUARTERLY.per_year)
            columns[variable] = scaled.diff() if differenced else history
    return _filled(pd.DataFrame(dict(enumerate(columns.values()))).sort_index())


def trends(levels: "pd.Series[float]", per_year: int) -> bool:
    return bool(levels.std() > _TRENDING * levels.diff(per_year).std())


def _filled(quarters: pd.DataFrame) -> pd.DataFrame:
    filled = quarters.index[quarters.notna().mean(axis=1) >= _QUARTER_COVERAGE]
    if filled.empty:
        raise Skip("neither a panel nor any indicator has a whole quarter")
    return quarters.loc[filled[0] : filled[-1]]


def _transformed(levels: Floats, code: int) -> Floats:
    """Apply one of McCracken and Ng's codes.

    Codes 1 to 3 are differences of order 0 to 2, 4 to 6 are the same in logs, and 7 is the change
    of the growth rate.
    """
    if code == 7:
        before = _lagged(levels)
        values, differences = levels / np.where(before == 0, np.nan, before), 1
    elif code >= 4:
        values, differences = np.log(np.where(levels > 0, levels, np.nan)), code - 4
    else:
        values, differences = levels, code - 1
    for _ in range(differences):
        values = values - _lagged(values)
    return values


def _lagged(values: Floats) -> Floats:
    return np.vstack([np.full(values.shape[1], np.nan), values[:-1]])


def principal_components(
    quarters: pd.DataFrame,
    count: int,
    window: int,
    leave_out: Sequence[str],
    outlier_ranges: float,
) -> pd.DataFrame:
    """Give the first `count` components in every quarter, with loadings from the last `window`.

    A value more than `outlier_ranges` interquartile ranges from its median counts as missing.
    Each quarter is regressed on the loadings of the series it has, so a ragged end is not
    pulled to zero. Each component rises with the sum of the series.
    """
    recent = np.arange(len(quarters))[-window:]
    recent = recent[~quarters.index[recent].isin(pd.PeriodIndex(list(leave_out), freq="Q"))]
    values = _usable_series(quarters.to_numpy(dtype=float), recent, outlier_ranges)
    if len(recent) <= count or values.shape[1] < count:
        raise Skip(f"the panel has too few usable series or quarters for {count} component(s)")
    standard = (values - np.nanmean(values[recent], axis=0)) / np.nanstd(values[recent], axis=0)
    present, standard = ~np.isnan(standard), np.nan_to_num(standard)
    loadings = np.linalg.svd(standard[recent], full_matrices=False).Vh[:count].T
    loadings *= np.where(loadings.sum(axis=0) < 0, -1, 1)
    moments = np.einsum("ts,si,sj->tij", present, loadings, loadings)
    components = np.einsum("tij,tj->ti", np.linalg.pinv(moments), standard @ loadings)
    return pd.DataFrame(components, index=quarters.index)


def _usable_series(values: Floats, recent: Integers, outlier_ranges: float) -> Floats:
    """Keep the series that are well covered and vary in the recent rows. Outliers become NaN."""
    counts = (~np.isnan(values[recent])).sum(axis=0)
    if not counts.any():
        return values[:, :0]
    # Sorting puts NaN last. `nanquantile` would loop over the series in Python.
    ranks = np.rint(np.outer([0.25, 0.5, 0.75], counts - 1)).astype(int)
    low, median, high = np.take_along_axis(np.sort(values[recent], axis=0), ranks, axis=0)
    if outlier_ranges:
        values = np.where(np.abs(values - median) > outlier_ranges * (high - low), np.nan, values)
    return values[:, (counts >= _SERIES_COVERAGE * len(recent)) & (high > low)]
