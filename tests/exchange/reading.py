"""Small files, imported as the command would."""

import io
from datetime import date

import xlsxwriter

from macropool.data.targets import Target
from macropool.exchange.importers.options import ImportOptions
from macropool.exchange.importers.reader import read_import
from macropool.time.calendar import Calendar

TARGETS = {
    "gdp": Target(name="gdp", series="user:Output", transform="log_growth"),
    "cpi": Target(name="cpi", series="rtdsm:cpi", shares="prices"),
    "gdp_annual": Target(name="gdp_annual", series="rtdsm:routput", transform="annual_growth"),
}


def reader(folder):
    def read(content, file="mine.csv", calendar=None, **flags):
        path = folder / file
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_import(path, ImportOptions(**flags), TARGETS, calendar or Calendar())

    return read


def rows(series):
    columns = series.periods.astype(str), series.known_from.astype(str), series.values
    return [
        (period, known, None if value != value else value)
        for period, known, value in zip(*(column.tolist() for column in columns), strict=True)
    ]


def workbook(**sheets):
    """Each sheet is a list of rows."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        day = book.add_format({"num_format": "yyyy-mm-dd"})
        for name, cells in sheets.items():
            sheet = book.add_worksheet(name)
            for row, line in enumerate(cells):
                for column, cell in enumerate(line):
                    sheet.write(row, column, cell, day if isinstance(cell, date) else None)
    return content.getvalue()
