"""Others' forecasts in other languages and shapes."""

import pytest

from macropool.errors import SourceError

ANNUAL = {"kind": "forecasts", "target": "gdp_annual"}


@pytest.mark.parametrize(
    ("file", "flags", "count", "first", "period"),
    [
        ("forecast_rounds_across", {"kind": "forecasts", "target": "cpi"}, 9, 2.1, "2024Q1"),
        ("forecasts_danish_labels", ANNUAL, 12, 2.0, "2022"),
        ("focus_long", ANNUAL, 6, 4.13, "2023"),
        (
            "focus_long",
            ANNUAL | {"use": {"forecast_date": "Data", "target_period": "3", "point": "Mediana"}},
            6,
            4.5,
            "2023",
        ),
    ],
)
def test_points(sample, file, flags, count, first, period):
    [record] = sample(f"{file}.csv", **flags).records
    one = record.forecasts[0]
    assert (len(record.forecasts), one.value, str(one.period)) == (count, first, period)


def test_a_guess_of_the_columns_is_told_as_flags(sample):
    assert any(
        '--use "point=Media"' in line for line in sample("focus_long.csv", **ANNUAL).understood
    )


def test_forecasts_of_months_are_for_a_monthly_target(sample):
    [record] = sample("forecast_of_a_month.csv", target="cpi_monthly").records
    found = [(str(one.period), one.value.mean) for one in record.forecasts]
    assert found == [("2026-01", 0.25), ("2026-02", 0.3)]
    with pytest.raises(SourceError, match="month are taken only for a monthly target"):
        sample("nowcast_days_no_horizon.csv", kind="forecasts", target="cpi", column="Prices")


def test_the_parts_of_a_date_are_no_series(sample):
    names = [one.series for one in sample("nowcast_days_no_horizon.csv").records]
    assert names == ["user:Prices", "user:Core prices"]
