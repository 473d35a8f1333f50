"""Small files in the publishers' layouts. Each writer returns bytes; `write_mirror` makes a set."""

import io
import zipfile
from datetime import date, datetime

import numpy as np
import pandas as pd
import xlsxwriter

SCE_INFLATION = [
    "Median one-year ahead expected inflation rate",
    "25th Percentile one-year ahead expected inflation rate",
    "75th Percentile one-year ahead expected inflation rate",
]


def workbook(sheets):
    """Write a workbook from rows by sheet name. NaN becomes #N/A. Equal rows give equal bytes."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True, "default_date_format": "d/m/yy"}) as book:
        book.set_properties({"created": datetime(2020, 1, 1)})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, ["#N/A" if cell != cell else cell for cell in row])
    return buffer.getvalue()


def delimited(rows):
    lines = (",".join("" if cell != cell else str(cell) for cell in row) for row in rows)
    return "".join(f"{line}\n" for line in lines).encode()


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, 1)
    return buffer.getvalue()


def rtdsm_rows(series, triangle):
    """Lay out a frame of periods by vintages, both quarterly or monthly."""

    def vintage(period):
        part = f"M{period.month}" if period.freqstr == "M" else f"Q{period.quarter}"
        return f"{series.upper()}{period.year % 100:02}{part}"

    labels = triangle.index.strftime("%Y:%m" if triangle.index.freqstr == "M" else "%Y:Q%q")
    rows = [[label, *row] for label, row in zip(labels, triangle.to_numpy(), strict=True)]
    return [["DATE", *map(vintage, triangle.columns)], *rows]


def rtdsm(series, triangle):
    return workbook({series: rtdsm_rows(series, triangle)})


def spf_rows(variable, answers, suffixes=None):
    """Lay out answers by origin (a file of means) or by (origin, forecaster)."""
    rows = []
    for key, values in answers.items():
        origin, *forecaster = key if isinstance(key, tuple) else [key]
        origin = pd.Period(origin)
        rows.append([origin.year, origin.quarter, *forecaster, *[1] * len(forecaster), *values])
    keys = ["YEAR", "QUARTER", *(["ID", "INDUSTRY"] if forecaster else [])]
    suffixes = suffixes or range(1, max(map(len, answers.values())) + 1)
    return [[*keys, *(f"{variable}{suffix}" for suffix in suffixes)], *rows]


def spf(variable, answers, suffixes=None):
    return workbook({variable: spf_rows(variable, answers, suffixes)})


def release_dates(surveys):
    """Write the SPF's file of dates from (deadline, release) by origin."""
    lines = ["Survey\t\tTrue Deadline Date\tNews Release Date", ""]
    for number, (origin, days) in enumerate(surveys.items()):
        origin = pd.Period(origin)
        year = origin.year if number == 0 or origin.quarter == 1 else "    "
        texts = [f"{day.month}/{day.day}/{day:%y}" for day in days]
        lines.append(f"{year} Q{origin.quarter}\t\t{texts[0]}\t\t{texts[1]}")
    return "\r\n".join([*lines, "", "*A footnote.", ""]).encode()


def fred(series, values):
    """Write FRED's CSV from a series with an index of periods."""
    days = values.index.start_time.strftime("%Y-%m-%d")
    return delimited([["observation_date", series], *zip(days, values, strict=True)])


def panel_rows(levels, codes=None):
    """Lay out a vintage of FRED-MD or FRED-QD from a frame with a monthly or quarterly index."""
    codes = [(codes or {}).get(name, 5) for name in levels]
    top = [["Transform:", *codes]]
    if levels.index.freqstr != "M":
        top = [["factors", *[1] * len(codes)], ["transform", *codes]]
    days = [f"{period.month}/1/{period.year}" for period in levels.index]
    rows = [[day, *row] for day, row in zip(days, levels.to_numpy().tolist(), strict=True)]
    return [["sasdate", *levels], *top, *rows]


def panel(levels, codes=None):
    return delimited(panel_rows(levels, codes))


def short_panel(month, level=1.0):
    """Write a month's vintage of FRED-MD, with three months of the series A and B."""
    months = pd.period_range(end=pd.Period(month) - 1, periods=3)
    return panel(pd.DataFrame({"A": level, "B": 2.0}, months))


def sce_sheet(title, labels, values):
    """Lay out values by month, one for each label."""
    rows = [[int(pd.Period(month).strftime("%Y%m")), *row] for month, row in values.items()]
    return [["Source: a test"], [title], [], ["", *labels], *rows]


def sce(medians):
    """Write the workbook of charts from the median expected inflation by month."""
    quartiles = {month: [value, value - 1, value + 2] for month, value in medians.items()}
    spreads = {month: [value / 2] for month, value in medians.items()}
    uncertainty = ["Median one-year ahead uncertainty"]
    return workbook(
        {
            "License": [["Some words"]],
            "Inflation expectations": sce_sheet("Inflation", SCE_INFLATION, quartiles),
            "Inflation uncertainty": sce_sheet("Inflation uncertainty", uncertainty, spreads),
        }
    )


def sce_microdata(answers):
    """Write rows of month (201306), respondent, weight and ten percentages, highest bin first."""
    header = ["date", "userid", "tenure", "weight", *(f"Q9_bin{n}" for n in range(1, 11))]
    rows = [[month, user, 1, *rest] for month, user, *rest in answers]
    return workbook({"Data": [["Source: a test"], header, *rows]})


def zew(balances):
    """Write the ZEW's workbook from (expectations, situation) by day of release."""
    header = ["Date", "ZEW Indicator of Economic Sentiment Germany", "Economic Situation Germany"]
    rows = [[day, *values] for day, values in balances.items()]
    return workbook({"data": [header, *rows, ["Mean:", 1.5, 2.5]]})


def write_mirror(folder, last="2004Q4"):
    """Real-time data and point forecasts for the six quarterly targets, and FRED-MD.

    Data start in 1980, vintages and surveys in 1995Q1, and all end with the round `last`, at the
    latest 2012Q4. The files of an earlier `last` are true older copies of a later one's.
    """
    rounds = pd.period_range("1995Q1", last, freq="Q")
    economy = _economy()
    files = {"spf-release-dates.txt": release_dates({q: _survey_days(q) for q in rounds})}
    for series, variable in {"p": "PGDP", "routput": "RGDP", "cpi": "CPI", "ruc": "UNEMP"}.items():
        monthly = series in ("cpi", "ruc")
        truth = economy[variable] if monthly else _quarterly(economy[variable])
        name = f"{series}Qv{'M' if monthly else 'Q'}d.xlsx"
        files[name] = rtdsm(series, _vintages(truth, rounds))
    newest_month = rounds[-1].asfreq("M", "start")
    for series, variable in {"TB3MS": "TBILL", "GS10": "TBOND"}.items():
        files[f"{series}.csv"] = fred(series, economy[variable][:newest_month].round(2))
    for variable in economy:
        answers = _answers(variable, _quarterly(economy[variable]), rounds)
        files[f"Individual_{variable}.xlsx"] = spf(variable, answers)
    months = [origin.asfreq("M", "start") for origin in rounds if origin.year >= 2000]
    if months:
        vintages = {f"{month}.csv": panel(economy[: month - 1].round(3)) for month in months}
        files["historical_fred-md.zip"] = zipped(vintages)
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        (folder / name).write_bytes(content)
    return folder


def _economy():
    months = pd.period_range("1980-01", "2014-12", freq="M")
    shocks = np.random.default_rng(1).standard_normal((len(months), 6))
    cycles = pd.DataFrame(shocks, index=months).ewm(alpha=0.1, adjust=False).mean()
    growth = {"PGDP": 2.5 + 3 * cycles[0], "RGDP": 3 + 8 * cycles[1], "CPI": 3 + 5 * cycles[2]}
    levels = {name: 100 * np.exp(rate.cumsum() / 1200) for name, rate in growth.items()}
    rates = {"UNEMP": 6 + 2 * cycles[3], "TBILL": 4 + 2 * cycles[4], "TBOND": 6 + 2 * cycles[5]}
    return pd.DataFrame(levels | rates)


def _quarterly(monthly):
    return monthly.groupby(monthly.index.asfreq("Q")).mean()


def _survey_days(origin):
    return date(origin.year, origin.month - 1, 10), date(origin.year, origin.month - 1, 14)


def _vintages(truth, rounds):
    """The newest value of each vintage is a little off, and the next vintage corrects it."""
    columns = {}
    for origin in rounds:
        newest = origin.asfreq("M", "start") if truth.index.freqstr == "M" else origin - 1
        known = truth[:newest].copy()
        known.iloc[-1] *= 1 + np.random.default_rng(origin.ordinal).normal(0, 0.0005)
        columns[origin] = known.round(3)
    return pd.DataFrame(columns)


def _answers(variable, truth, rounds):
    """Eight forecasters who see the truth through noise that grows with the horizon."""
    if variable == "CPI":
        truth = 100 * ((truth / truth.shift()) ** 4 - 1)
    answers = {}
    for origin in rounds:
        rng = np.random.default_rng([origin.ordinal, *variable.encode()])
        path = truth[origin - 1 : origin + 4].to_numpy()
        step = 0.002 * path[0] if variable in ("PGDP", "RGDP") else 0.2
        steps = step * (rng.standard_normal(6) + rng.standard_normal((8, 6))) * (np.arange(6) > 0)
        for forecaster, errors in enumerate(steps.cumsum(axis=1), 1):
            answers[origin, forecaster] = (path + errors).round(3)
    return answers
