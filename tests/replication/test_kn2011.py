from dataclasses import replace

import numpy as np
import pytest
from scipy.special import softmax

from macropool.data.revisions import Revisions
from macropool.errors import SourceError
from macropool.replication.kn2011 import tables
from macropool.replication.kn2011.forecasts import ORIGINS, STEPS, TARGETS, members, revised_data
from macropool.replication.real_time import dated_outturns
from macropool.replication.study import Options
from macropool.sources.loading import load_archive


@pytest.fixture(scope="module")
def archive(real_data):
    return load_archive(replace(tables.STUDY.request, mirror=real_data / "2024"))


@pytest.fixture(scope="module")
def data(archive):
    return revised_data(archive)


@pytest.fixture(scope="module")
def forecasts(data):
    return members(data, Options())


@pytest.fixture(scope="module")
def entries(data, forecasts):
    return labelled(tables.STUDY.beside_paper(tables.tabulate(data, forecasts, 0).entries))


def labelled(entries):
    return {(entry.table, entry.row, entry.column): entry for entry in entries}


# Our QREG beats the paper's for both rates, and so do the weightings that lean on it. These upper
# bounds were set from our own results, and only guard against change.
BETTER = {
    ("QREG", "TBILL"): 0.75,
    ("QREG", "TBOND"): 1,
    ("RLS", "TBILL"): 0.75,
    ("RB", "TBILL"): 0.75,
}


@pytest.mark.parametrize("column", TARGETS)
@pytest.mark.parametrize("row", ["SPF", "NPAR", "QREG", "PAR", "E", "RLS", "RB", "OIS"])
def test_mean_log_densities_are_near_the_papers(entries, row, column):
    entry, tolerance = entries["mls", row, column], 1.2 if row == "SPF" else 0.25
    assert -tolerance <= entry.ours - entry.paper <= BETTER.get((row, column), tolerance)


@pytest.mark.parametrize("column", TARGETS)
def test_the_weightings_follow_the_papers_formulas(entries, data, forecasts, column):
    each, known = forecasts[TARGETS[column].name], dated_outturns(data, TARGETS[column])
    names = ["SPF", "NPAR", "QREG", "PAR"]
    logs = np.array(
        [[each[name][o, STEPS].logpdf(known[o + STEPS][0]) for name in names] for o in ORIGINS]
    )
    # Each forecast learns from the 30 that were made at least two quarters before it.
    windows = np.array([logs[t - 31 : t - 1] for t in range(31, len(logs))])
    totals, likelihoods = windows.sum(axis=1), softmax(windows, axis=2)
    optimal = np.full_like(totals, 1 / 4)
    for _ in range(5000):  # These are the EM steps for a mixture's weights.
        shares = likelihoods * optimal[:, None]
        optimal = (shares / shares.sum(axis=2, keepdims=True)).mean(axis=1)
    weightings = {
        "E": np.full_like(totals, 1 / 4),
        "RLS": softmax(totals, axis=1),
        "RB": np.eye(4)[totals.argmax(axis=1)],
        "OIS": optimal,
    }
    expected = {
        row: np.log((w * np.exp(logs[31:])).sum(axis=1)).mean() for row, w in weightings.items()
    }
    ours = {row: entries["mls", row, column].ours for row in weightings}
    assert ours == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize("column", ["TBILL", "TBOND"])
def test_the_spf_helps_the_time_series_pool_for_interest_rates(entries, column):
    assert entries["dmls", "TS+SPF", column].ours < 0


def test_the_zew_rows_appear_only_where_there_are_shares(archive, monkeypatch):
    days = ORIGINS.to_timestamp().to_numpy()
    series = dict(archive.series)
    for key, value in {"up": 0.3, "same": 0.45, "down": 0.25, "lower": 1.0, "upper": 4.0}.items():
        name, values = f"shares:gdp.{key}", np.full(len(days), value)
        series[name] = Revisions.from_releases(name, "D", days, days, values, revised=False)
    # Enough quarters for the tests, and the two that the figure shows.
    origins = ORIGINS[[*range(-37, -30), -6]]
    monkeypatch.setattr("macropool.replication.kn2011.forecasts.ORIGINS", origins)
    monkeypatch.setattr(tables, "EVALUATED", origins)
    entries = labelled(tables.STUDY.run(replace(archive, series=series), Options()).entries)
    assert {column for _, row, column in entries if "CP" in row} == {"GDP"}
    assert entries["mls", "CP", "GDP"].paper == -30.14
    assert sum(e.ours for e in entries.values() if e.table == "best") == pytest.approx(400)


def test_a_missing_vintage_is_named(archive):
    older = archive.series["rtdsm:routput"].until(ORIGINS[-1].end_time.date())
    with pytest.raises(SourceError, match="vintage 2010Q2 of rtdsm:routput"):
        revised_data(replace(archive, series={**archive.series, older.series: older}))
