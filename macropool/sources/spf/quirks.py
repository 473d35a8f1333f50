"""What the SPF's files do not say about themselves."""

from datetime import date

import pandas as pd

from macropool.data.archive import Survey
from macropool.time.calendar import Calendar, SurveyDates

# The first was collected a quarter late, and government shutdowns delayed the others.
_LATE_ROUNDS = {
    pd.Period("1990Q2"): SurveyDates(date(1990, 8, 23), date(1990, 8, 31)),
    pd.Period("1996Q1"): SurveyDates(date(1996, 3, 2), date(1996, 3, 11)),
    pd.Period("2013Q4"): SurveyDates(date(2013, 11, 18), date(2013, 11, 25)),
    pd.Period("2019Q1"): SurveyDates(date(2019, 3, 12), date(2019, 3, 22)),
    pd.Period("2026Q1"): SurveyDates(date(2026, 3, 2), date(2026, 3, 6)),
}
_Q4_OVER_Q4 = "9999", "asks about growth from Q4 to Q4, not of the annual average"

SPF = Survey(
    Calendar(survey="spf", late=_LATE_ROUNDS, answers_wait=True),
    growth_rates=("CPI", "CORECPI", "PCE", "COREPCE"),
    sums={"TBOND": ("SPR_TBOND_TBILL", "TBILL")},
    unfit_histograms={
        "PRGDP": ("1981Q3", "asked about nominal output before 1981Q3"),
        "PRCCPI": _Q4_OVER_Q4,
        "PRCPCE": _Q4_OVER_Q4,
    },
    chances={
        ("output", "annualized_growth"): "RECESS",
        ("core_prices", "year_over_year"): "PRCCPI",
        ("core_consumption_prices", "year_over_year"): "PRCPCE",
    },
)
