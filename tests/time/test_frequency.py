import numpy as np
import pandas as pd
import pytest

from macropool.time.frequency import Frequency

DAYS = pd.date_range("1947-01-01", "2031-12-31", freq="37D")


@pytest.mark.parametrize("frequency", Frequency)
def test_periods_are_counted_bounded_and_named_as_in_pandas(frequency):
    theirs = DAYS.to_period(frequency.code)
    ordinals = frequency.ordinals(DAYS.to_numpy())
    assert frequency.periods(ordinals).equals(theirs)
    assert [frequency.ordinal(day) for day in DAYS.date] == theirs.asi8.tolist()
    assert [frequency.label(day) for day in DAYS.date] == theirs.astype(str).tolist()
    assert list(map(frequency.last_day, ordinals.tolist())) == theirs.end_time.date.tolist()
    np.testing.assert_array_equal(frequency.starts(ordinals), theirs.start_time)
