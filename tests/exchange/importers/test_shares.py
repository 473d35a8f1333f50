from datetime import date

import pytest

from macropool.errors import SourceError, UsageError
from tests.exchange.reading import rows, workbook

TIDY = "date,variable,up,same,down\n2024-02-13,GDP,20,50,30\n2024-02-13,prices,0,75,25\n"
ANSWERS = ["increase", "no change", "decrease"]


@pytest.mark.parametrize(
    "content",
    [
        TIDY,
        "Datum;Variable;Down;Same;Up\n13.02.2024;gdp;0,3;0,5;0,2\n13.02.2024;prices;0,25;0,75;0",
        "date,gdp,,,prices,,\n,up,same,down,up,same,down\n2024-02-13,20%,50%,30%,0%,75%,25%",
        ",gdp,gdp,gdp,prices,prices,prices\n,up,same,down,up,same,down\ndate,,,,,,\n"
        "2024-02-13,20,50,30,0,75,25",
        ",up,up,same,same,down,down\ndate,gdp,prices,gdp,prices,gdp,prices\n"
        "2024-02-13,20,0,50,75,30,25",
        "date,gdp_up,gdp_same,gdp_down,prices.up,prices.same,prices.down\n"
        "2024-02-13,20,50,30,0,75,25",
        "date,variable,up,same,down,don't know\n2024-02-13,gdp,16,40,24,20\n"
        "2024-02-13,prices,0,75,25,0",
        workbook(
            Survey=[
                ["Financial market survey"],
                ["", "gdp", "", "", "", "prices"],
                ["Date", *ANSWERS, "balance", *ANSWERS],
                [date(2024, 2, 13), 20, 50, 30, -10, 0, 75, 25],
            ]
        ),
    ],
)
def test_any_layout_gives_fractions_known_from_their_date(read, content):
    records = read(content).records
    assert all(series.dating == "unrevised" for series in records)
    expected = {"gdp.up": 0.2, "gdp.same": 0.5, "gdp.down": 0.3}
    expected |= {"prices.up": 0, "prices.same": 0.75, "prices.down": 0.25}
    assert {series.series: rows(series) for series in records} == {
        f"shares:{name}": [("2024-02-13", "2024-02-13", pytest.approx(share))]
        for name, share in expected.items()
    }


def test_rounded_shares_sum_to_one_and_thresholds_stay_as_given(read):
    records = read("date,up,same,down,lower,upper\n2024-02,33,33,33,-0.5,2", target="cpi").records
    found = {series.series.removeprefix("shares:prices."): rows(series)[0] for series in records}
    assert found["up"][1:] == ("2024-02-29", pytest.approx(1 / 3))
    assert (found["lower"][2], found["upper"][2]) == (-0.5, 2)


def test_a_target_takes_one_variable(read):
    with pytest.raises(UsageError, match="--column"):
        read(TIDY, target="cpi")
    assert read(TIDY, target="cpi", column="gdp").records[0].series == "shares:prices.up"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TIDY + "2024-03-19,gdp,20,50,20", "line 4.*add up to 90"),
        (TIDY + "2024-03-19,gdp,-10,80,30", "line 4, column 3"),
        (TIDY + "2024-03-19,gdp,50,,50", "line 4, column 4"),
        (TIDY + "2024-02-13,gdp,20,50,30", "line 4.*repeats"),
        ("date,up,down\n2024-02-13,50,50", 'a column "same"'),
        ("date,up,same,down,lower,upper\n2024-02-13,20,50,30,1,-1", "above the lower"),
        ("date,balance\n2024-02-13,20", '"up", "same" and "down"'),
    ],
)
def test_faulty_shares_are_refused(read, content, message):
    with pytest.raises(SourceError, match=message):
        read(content, kind="shares")
