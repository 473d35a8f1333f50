"""Small files, imported as the command would."""

from macropool.data.targets import Target
from macropool.exchange.importers.options import ImportOptions
from macropool.exchange.importers.reader import read_import
from tests.sources import files
from tests.surveyed import spf_calendar

TARGETS = {
    "gdp": Target(name="gdp", series="user:Output", transform="log_growth"),
    "cpi": Target(name="cpi", series="rtdsm:cpi", shares="prices"),
    "cpi_monthly": Target(
        name="cpi_monthly", series="rtdsm:pcpi", transform="growth", frequency="monthly"
    ),
    "gdp_annual": Target(name="gdp_annual", series="rtdsm:routput", transform="annual_growth"),
}


def reader(folder):
    def read(content, file="mine.csv", calendar=None, **flags):
        path = folder / file
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_import(path, ImportOptions(**flags), TARGETS, calendar or spf_calendar())

    return read


def rows(series):
    columns = series.periods.astype(str), series.known_from.astype(str), series.values
    return [
        (period, known, None if value != value else value)
        for period, known, value in zip(*(column.tolist() for column in columns), strict=True)
    ]


def workbook(**sheets):
    """Each sheet is a list of rows."""
    return files.workbook(sheets)
