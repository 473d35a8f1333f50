"""What a release imported is still read the same, unless that reading was wrong."""

import json
from functools import cache

import pytest

from tests.releases import readings

_MONTHS = "forecasts of months were taken as their quarter's"
_BOTH = {
    "forecast_of_a_month.csv": _MONTHS,
    "mistyped_year.csv": "a row of 2062 was stored",
    "quarterly_column_in_monthly_sheet.csv": "a quarterly column was stored as monthly",
    "rivals/cleveland_yoy_daily.csv": "the day of the month was stored as a series",
    "rebased_short_vintage.csv": "two bases were spliced",
}
_UPDATE = "a date of update was taken for a vintage"
_YEARS = "the column of years was stored as a series"
_STAGES = "each vintage was stored as a series"
WRONG = {
    "1-cb814c9": _BOTH
    | {
        "bls_year_by_month.xlsx": "each month was stored as a yearly series",
        "bundesbank_last_update.csv": _UPDATE,
        "insee_last_update.csv": _UPDATE,
        "offices/buba_WU5500.csv": _UPDATE,
        "ecb_portal_yearly.csv": _YEARS,
        "offices/ecb_portal_a.csv": _YEARS,
        "ons_realtime_month_stage.xlsx": _STAGES,
        "ons_realtime_quarter_stage.xlsx": _STAGES,
        "rivals/atlantafedgdpnow.csv": "nowcasts of many quarters were stored as one series",
        "tied_quantiles.csv": "tied quantiles left the density no tail",
        "vintage_quarter_with_release_day.xlsx": "vintages counted before their day of release",
    },
    "2-3d80a06": _BOTH
    | {"europe/ecb/excerpt_RTD.M.S0.N.P_C_OV.A.csv": "a log of revisions was not read as vintages"},
}


@cache
def reading(path, flags):
    return readings.reading(path, dict(flags))


def assert_read_the_same(release, files):
    recorded = json.loads((release / "readings.json").read_text("utf-8"))
    names = files.keys() & recorded.keys()
    assert len(names) > 10
    changed = {
        name
        for name in names
        if reading(files[name], (*recorded[name]["flags"].items(),)) != recorded[name]["hash"]
    }
    assert changed == WRONG[release.name].keys() & names


def test_made_up_files_are_read_the_same(release):
    assert_read_the_same(release, readings.files())


def test_publishers_files_are_read_the_same(release, real_data):
    assert_read_the_same(release, readings.files(real_data))


@pytest.mark.parametrize("flags", [{}, {"kind": "series"}])
def test_outturns_beside_a_column_of_horizons_are_real_time_series(read, real_data, flags):
    content = (real_data / "europe" / "boe" / "fer_outturns.parquet").read_bytes()
    found = {one.series: len(one.vintages) for one in read(content, "fer.parquet", **flags).records}
    assert found == {"user:aweagg": 89, "user:cpisa": 78, "user:gdpkp": 90, "user:unemp": 90}
