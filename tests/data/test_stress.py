from datetime import date

import numpy as np
import pytest

from macropool.data.archive import Archive
from macropool.data.economies import default_economy
from macropool.data.stress import market_stress
from tests.models.nowcasts.world import DAYS, published

CRISIS = np.datetime64("2008-09-01") <= DAYS


def stress(day, vix=None, moves=None, until="2100"):
    records = [] if vix is None else [published("fred:VIXCLS", vix, "D", lag=1, until=until)]
    if moves is not None:
        yields = 5 + np.cumsum(moves * (-1.0) ** np.arange(len(DAYS)))
        records += [published("fred:GS10", yields, "D", lag=1)]
    return market_stress(Archive.from_records(records), default_economy(), date.fromisoformat(day))


def test_it_is_the_geometric_mean_of_the_last_months_rises():
    vix, moves = np.where(CRISIS, 60.0, 15), np.where(CRISIS, 0.09, 0.01)
    assert stress("2008-09-27", vix, moves) == pytest.approx(6)
    assert stress("2008-09-27", vix) == pytest.approx(4)
    assert stress("2008-09-01", vix, moves) == pytest.approx(1)


def test_a_calm_a_stale_index_and_no_data_change_nothing():
    assert stress("2008-09-27", np.where(CRISIS, 10.0, 15)) == 1
    assert stress("2008-12-27", np.where(CRISIS, 60.0, 15), until="2008-09-27") == 1
    assert stress("2008-09-27") == 1
