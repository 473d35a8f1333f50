"""GDP by components, in an economy whose accounts are made of its monthly series."""

from datetime import date

import numpy as np
import pytest

from macropool.data.economies import default_economy
from macropool.data.targets import Target
from macropool.errors import Skip
from macropool.models.nowcasts.components import Components
from macropool.models.outlook import Outlook
from tests.models.made_up import ar1
from tests.models.nowcasts.world import (
    GROWTH,
    MONTHS,
    archive_of,
    growth,
    published,
    quarterly,
    record,
)

GDP = Target(name="gdp", series="rtdsm:routput", transform=GROWTH)
ROLES = default_economy().roles
MONTHLY = {
    role: np.exp(ar1(len(MONTHS), 1, 0.0002 if "prices" in role else 0.01, seed=seed))
    for seed, role in enumerate(ROLES)
    if ROLES[role].series.startswith("fred_md:")
    or ROLES[role].transform == "growth"
    or role == "prices"
}
MONTHLY["consumption"] = MONTHLY["real_consumption"]
PARTS = {
    "consumer_spending": 70 * quarterly(MONTHLY["real_consumption"]),
    "business_investment": 12 * quarterly(MONTHLY["equipment_production"]),
    "housing_investment": 4 * quarterly(MONTHLY["construction"]),
    "government_spending": 16 * quarterly(MONTHLY["government_jobs"]),
    "exports": 12 * quarterly(MONTHLY["monthly_exports"]),
    "imports": 14 * quarterly(MONTHLY["monthly_imports"]),
}
PARTS["inventory_investment"] = 0 * PARTS["exports"] + ar1(160, 0.5, 0.02, seed=99)
OUTPUT = sum(PARTS.values()) - 2 * PARTS["imports"]
RECORDS = [
    published(GDP.series, OUTPUT.to_numpy(), "Q", lag=28),
    *(published(ROLES[role].series, x.to_numpy(), "Q", lag=45) for role, x in PARTS.items()),
    *(published(ROLES[role].series, x, lag=20) for role, x in MONTHLY.items()),
]


def nowcast(records, day="2015-06-30"):
    when = GDP.dated(date.fromisoformat(day))
    return Outlook(archive_of(records, GDP), when).forecast(GDP, "components", Components())


def test_it_finds_most_of_the_quarter_by_its_end_and_its_intervals_cover():
    rmse, covered = record(Components(), GDP, RECORDS, growth(OUTPUT), first="2006Q1")
    assert rmse < 0.35 * growth(OUTPUT).std() and covered >= 0.8


@pytest.mark.parametrize(("day", "horizons"), [("2015-06-30", [0]), ("2015-07-25", [-1, 0])])
def test_contributions_sum_to_the_mean(day, horizons):
    found = nowcast(RECORDS, day)
    assert list(found.densities) == horizons
    for horizon, density in found.densities.items():
        assert sum(found.components[horizon].values()) == pytest.approx(density.mean)
    spending = PARTS["consumer_spending"]
    true = 400 * (spending.diff() / OUTPUT.shift())["2015Q2"]
    assert found.components[horizons[0]]["consumer_spending"] == pytest.approx(true, abs=2)


def test_without_vintages_it_is_skipped_and_says_so():
    with pytest.raises(Skip, match=r"fred:BOPTIMP has no vintage of that time.*FRED_API_KEY"):
        nowcast([one for one in RECORDS if one.series != "fred:BOPTIMP"])
