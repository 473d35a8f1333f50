"""Makes the workspace that the tests keep for a release, with that release's own code.

Run it from a checkout of the release, with that checkout's Python:

    python path/to/make_workspace.py FOLDER ARCHIVE.tar.xz

The warehouse records the paths of the files that it read, so give a neutral FOLDER, such as
/srv/example, and keep the checkout's environment in it too. All data but the demo's are made up.
Fetched vintages are dated by the clock, so the commands run under `faketime` (Debian has it).
"""

import json
import subprocess
import sys
import tarfile
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

sys.path.insert(0, str(Path.cwd()))
from tests.sources import files

# The demo's data and a target of it, over fewer rounds. As after `macropool demo`, the results
# stay in the workspace, though its config does not name them.
DEMO = """\
start = "2003Q1"
default_targets = false
default_pools = false
extra_series = []

[targets.demo_gdp]
series = "demo:realgdp"
transform = "annualized_growth"
models = ["ar", "ucsv"]

[pools.headline]
"""

CONFIG = """\
start = "2003Q1"
outlook_start = "2004Q1"
default_targets = false
default_pools = false
extra_series = ["sce:*", "zew:*"]

[targets.inflation]
models = ["ar", "spf_cross_section", "random_walk"]
feeds = ["fred:GDPCTPI"]

[targets.inflation_annual]

[targets.inflation_yoy]
of = "inflation"
transform = "year_over_year"

[events.slump]
target = "output"
below = 1
consecutive = 2
within = 4

[targets.output]
series = "user:output"
transform = "log_growth"
models = ["ar", "random_walk"]

[models.random_walk]
path = "random_walk:RandomWalk"
window = 20

[pools.headline]

[pools."linear.equal"]

[pools.mine]
method = "centered"
weights = "inverse_mse"
min_history = 3

[sources.sce]
microdata = true
"""

MODEL = '''\
import numpy as np

from macropool import Forecast, Model, Skip, normal


class RandomWalk(Model):
    window: int = 40
    """Quarters from which the size of a step is estimated."""

    def forecast(self, info, rng):
        history = info.history
        steps = history.diff().dropna().tail(self.window)
        sd = np.sqrt(np.mean(steps**2))
        if len(steps) < 8 or sd == 0:
            raise Skip("too few changes to go by")
        last, level = history.index[-1], history.iloc[-1]
        return Forecast({h: normal(level, sd * np.sqrt(info.steps(last, h))) for h in range(5)})
'''

ROUNDS = pd.period_range("2003Q1", "2004Q4", freq="Q")
KEPT = ("macropool.toml", "random_walk.py", "macropool.duckdb", "working.duckdb", "last-run.json")


def write_mirror(folder, last):
    """The deflator's vintages, the SPF's points, histograms and dates, the SCE and the ZEW.

    The deflator also comes as a download without vintages, which is stored as a fetched one.
    """
    files.write_mirror(folder, last)
    vintages = pd.read_excel(folder / "pQvQd.xlsx", index_col=0, engine="calamine")
    deflator = vintages.iloc[:, -1].dropna()
    deflator.index = pd.PeriodIndex(deflator.index.str.replace(":", ""), freq="Q")
    for path in folder.iterdir():
        if path.name not in ("pQvQd.xlsx", "Individual_PGDP.xlsx"):
            path.unlink()
    rounds = pd.period_range("1995Q1", last, freq="Q")
    # Half of the surveys come out after the 15th, and so move their round's as-of date.
    days = {
        q: (date(q.year, q.month - 1, 10), date(q.year, q.month - 1, 14 + 8 * (q.quarter % 2)))
        for q in rounds
    }
    bins = {
        (q, who): [*np.roll([0, 0, 0, 0, 10, 20, 40, 25, 5, 0], who % 3 - 1)] * 2
        for q in rounds[-10:]
        for who in range(1, 7)
    }
    answer = [0, 5, 15, 40, 30, 10, 0, 0, 0, 0]
    answers = [[month, who, who / 2, *answer] for month in (201501, 201502) for who in (1, 2, 3)]
    contents = {
        "GDPCTPI.csv": files.fred("GDPCTPI", deflator),
        "spf-release-dates.txt": files.release_dates(days),
        "Individual_PRPGDP.xlsx": files.spf("PRPGDP", bins),
        "Mean_PGDP_Level.xlsx": files.spf("PGDP", {"1994Q4": [140, 141, 142, 143, 144, 145]}),
        "frbny-sce-data.xlsx": files.sce({"2015-01": 3.0, "2015-02": 2.8}),
        "frbny-sce-public-microdata-complete-13-16.xlsx": files.sce_microdata(answers),
        "konjunktur.xls": files.zew({date(2004, 1, 20): (72, -75), date(2004, 2, 17): (69, -70)}),
    }
    for name, content in contents.items():
        (folder / name).write_bytes(content)
    return folder


def write_imports(folder):
    """Each file that a user imports, with its flags."""
    rng = np.random.default_rng(0)
    quarters = pd.period_range("1992Q1", "2004Q3", freq="Q")
    output = pd.Series(100 * np.exp(rng.normal(0.006, 0.005, len(quarters)).cumsum()), quarters)
    months = pd.period_range("1992-01", "2004-09", freq="M")
    prices = 80 * np.exp(rng.normal(0.002, 0.002, len(months)).cumsum())
    cells = [(q, h) for q in ROUNDS for h in range(5)]
    tables = {
        "output": [
            ["date", "vintage", "value"],
            *(
                [period, (q.start_time + pd.Timedelta(days=27)).date(), round(value, 2)]
                for q in ROUNDS
                for period, value in output[: q - 1].items()
                for value in [value + 0.2 * (period == q - 1)]
            ),
        ],
        "prices": [["date", "value"], *zip(months, prices.round(2), strict=True)],
        "rate": [["date", "value"], *zip(months, (prices / 20).round(2), strict=True)],
        "bank": [
            ["target", "origin", "horizon", "mean", "sd"],
            *(["inflation", q, h, round(rng.normal(2.5, 0.3), 2), 0.8 + h / 10] for q, h in cells),
        ],
        "staff": [
            ["target", "origin", "horizon", "q05", "q50", "q95"],
            *(["output", q, h, -1 - h / 4, round(rng.normal(2.4, 0.3), 2), 6] for q, h in cells),
        ],
        "committee": [
            ["target", "forecast_date", "target_period", "mean", "sd"],
            *(["inflation", q.start_time.date(), q + h, 2 + h / 10, 0.9] for q, h in cells),
        ],
        "shares": [
            ["date", "variable", "up", "same", "down"],
            *([f"{month}-15", "output", 30 + k, 50, 20 - k] for k, month in enumerate(months[-9:])),
        ],
    }
    flags = {
        "prices": ["--transform", "year_over_year"],
        "rate": ["--unrevised", "--lag", "1"],
        "committee": ["--rival"],
    }
    for name, rows in tables.items():
        (folder / f"{name}.csv").write_bytes(files.delimited(rows))
        named = [] if name == "shares" else ["--name", name]
        yield [folder / f"{name}.csv", *named, *flags.get(name, [])]


def make(folder, archive):
    workspace = folder / "workspace"
    workspace.mkdir(parents=True)

    def macropool(*arguments, day="2004-11-01"):
        command = [sys.executable, "-m", "macropool", *arguments, "--workspace", workspace]
        subprocess.run(["faketime", f"{day} 12:00", *command], check=True, cwd=folder)

    (workspace / "macropool.toml").write_text(DEMO)
    macropool("update", "--offline", "--workers", "1")
    (workspace / "macropool.toml").write_text(CONFIG)
    (workspace / "random_walk.py").write_text(MODEL)
    for arguments in write_imports(folder):
        macropool("import", *arguments)
    # The import has just added the table of the target `prices`.
    with (workspace / "macropool.toml").open("a") as config:
        config.write('models = ["ar"]\n')
    # Two updates, so that a round's issued forecasts are older than the newest round.
    for last, day in {"2004Q3": "2004-11-02", "2004Q4": "2004-12-01"}.items():
        mirror = write_mirror(folder / f"mirror-{last}", last)
        macropool("update", "--offline", "--mirror", mirror, "--workers", "1", day=day)

    record = workspace / "last-run.json"
    record.write_text(json.dumps(json.loads(record.read_text()) | {"host": "example", "pid": 1}))
    with tarfile.open(archive, "w:xz", preset=9) as packed:
        for name in (*KEPT, "raw"):
            packed.add(workspace / name, name, filter=_without_owner)


def _without_owner(file):
    return file.replace(uname="", gname="", deep=False)


if __name__ == "__main__":
    make(*(Path(argument).absolute() for argument in sys.argv[1:]))
