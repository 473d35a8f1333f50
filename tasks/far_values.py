"""An imported value that is far from every member's is probably a slip, such as 34 for 3.4."""

import logging
from datetime import date, timedelta

import numpy as np
import pandas as pd

from macropool.data.records import OutsideForecasts
from macropool.densities import Density
from macropool.tasks.run import Run
from macropool.warehouse.database import Database
from macropool.warehouse.outside import members_means, read_outside
from macropool.warehouse.surveys import read_calendar

log = logging.getLogger(__name__)

_FAR_SDS = 5
_NEAR = timedelta(100)
_LISTED = 3


def far_values(database: Database, record: OutsideForecasts, since: date = date.min) -> str | None:
    """Compare the forecasts from a day on with the members' of the nearest date, for a warning."""
    members = members_means(database, record.target)
    ours = [
        (day, str(one.period), one.value.mean if isinstance(one.value, Density) else one.value)
        for day, one in zip(record.days(read_calendar(database)), record.forecasts, strict=True)
        if day >= since and len(members)
    ]
    if not ours:
        return None
    types = {"as_of": np.dtype("datetime64[s]"), "target_period": np.dtype(object)}
    pairs = pd.merge_asof(
        pd.DataFrame(sorted(ours), columns=[*types, "value"]).astype(types),
        members.astype(types),
        on="as_of",
        by="target_period",
        direction="nearest",
        tolerance=_NEAR,
    ).dropna()
    far = []
    for day, period, value, means, sd in pairs.itertuples(index=False):
        if (distance := np.abs(means - value).min() / sd) > _FAR_SDS:
            theirs = f"{min(means):.3g} to {max(means):.3g}"
            far.append((distance, f"{value:.4g} for {period} on {day.date()}, against {theirs}"))
    if not far:
        return None
    worst = "; ".join(text for _, text in sorted(far, reverse=True)[:_LISTED])
    return (
        f"{record.model} is far from every other member of {record.target} in {len(far):,} of "
        f"{len(pairs):,} forecasts: {worst}. If the values or their unit are wrong, correct the "
        "file and import it again."
    )


def warn_of_far_values(run: Run) -> None:
    """Check the imports that this run has read, as there may have been no members at import."""
    for model, target, first in run.database.rows("imports_run", run_id=run.id):
        record = read_outside(run.database, model, target)
        if warning := far_values(run.database, record, first - _NEAR):
            log.warning("%s", warning)
