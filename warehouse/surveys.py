"""Store and read surveys' answers and calendars."""

import pandas as pd
import pyarrow as pa

from macropool.data.merging import merge_answers, merge_calendars
from macropool.data.records import Answers, PointForecasts
from macropool.sources.registry import SURVEYS
from macropool.time.calendar import Calendar, SurveyDates
from macropool.warehouse.database import Database

POINTS = "survey_points"
BINS = "survey_bins"


def read_calendar(database: Database, survey: str = "spf") -> Calendar:
    rows = database.rows("survey_dates", survey=survey)
    stored = Calendar({pd.Period(origin): SurveyDates(*dates) for origin, *dates in rows}, survey)
    return merge_calendars(SURVEYS[survey].calendar, stored) if survey in SURVEYS else stored


def store_calendar(database: Database, incoming: Calendar) -> None:
    """Store a survey's dates, and date its stored answers anew."""
    calendar = merge_calendars(read_calendar(database, incoming.survey), incoming)
    rows = pa.Table.from_pylist(
        [
            {"survey": calendar.survey, "origin": str(origin), **days._asdict()}
            for origin, days in calendar.surveys.items()
        ]
    )
    database.replace("survey_dates", rows, by=["survey", "origin"])
    known_from = pa.array(map(calendar.answers_known, calendar.surveys), pa.date32())
    for table in (POINTS, BINS):
        database.run_with(rows.append_column("known_from", known_from), f"redate_{table}")


def read_survey(database: Database, table: str, survey: str, variable: str) -> pd.DataFrame:
    rows = database.frame("survey_rows", table=f"store.{table}", survey=survey, variable=variable)
    codes, labels = pd.factorize(rows["origin"])
    origins = pd.PeriodIndex(labels, freq="Q")[codes]
    rows = rows.drop(columns="horizon", errors="ignore")
    return rows.assign(origin=origins, forecaster=rows["forecaster"].astype("Int64"))


def store_survey(database: Database, record: Answers) -> None:
    table = POINTS if isinstance(record, PointForecasts) else BINS
    key = {"survey": record.survey, "variable": record.variable}
    held = read_survey(database, table, **key)
    incoming = record.dated(read_calendar(database, record.survey)).rows
    rows = merge_answers(held if len(held) else None, incoming)
    codes, origins = pd.factorize(rows["origin"])
    if table == POINTS:
        labels, periods = pd.factorize(rows["target_period"])
        quarters = pd.array([pd.Period(one).ordinal if "Q" in one else None for one in periods])
        rows = rows.assign(
            horizon=quarters.astype("Int64")[labels] - pd.PeriodIndex(origins).asi8[codes]
        )
    rows = rows.assign(origin=origins.astype(str)[codes], **key)
    database.clear(table, **key)
    database.insert(table, pa.Table.from_pandas(rows, preserve_index=False))
