from datetime import date

import pytest

from macropool.errors import SourceError
from tests.sources import files
from tests.sources.reading import known, read


def test_a_zew_balance_is_known_from_its_release_and_the_mean_is_no_month():
    content = files.zew({date(2020, 1, 21): (26.7, -9.5), date(2020, 2, 18): (8.7, -15.7)})
    series = read("zew", "konjunktur.xls", content).series
    assert known(series["zew:expectations"], date(2020, 2, 17)) == {"2020-01": 26.7}
    assert known(series["zew:situation"], date.max) == {"2020-01": -9.5, "2020-02": -15.7}


@pytest.mark.parametrize(
    ("balances", "problem"),
    [
        ({date(2020, 1, 21): (267, 0)}, "cell B2: expected a balance"),
        ({date(2020, 1, 7): (1, 1), date(2020, 1, 21): (1, 1)}, "repeats the month"),
    ],
)
def test_a_wrong_zew_row_is_named(balances, problem):
    with pytest.raises(SourceError, match=problem):
        read("zew", "konjunktur.xls", files.zew(balances))
