"""What leaving out 2020 gives `ar` afterwards: the figures of docs/evidence.md."""

from unittest.mock import patch

import pandas as pd
from scipy.stats import gmean

from benchmarks.headline import TARGETS
from benchmarks.measure import DATA, report
from macropool import score
from macropool.config.loading import load_config
from macropool.data.outturns import outturns
from macropool.models.outlook import Outlook
from macropool.models.time_series import ar
from macropool.sources.base import Request
from macropool.sources.loading import load_archive

ORIGINS = pd.period_range("2021Q1", "2024Q1", freq="Q")


def mean_crps(archive, target):
    """The mean CRPS of `ar` at each horizon."""
    known = outturns(archive.series[target.series], target.transform, target.outturn)["value"]
    rows = []
    for origin in ORIGINS:
        forecast = Outlook(archive, archive.calendar.round(origin)).forecast(target, "ar", ar.Ar())
        for horizon, density in forecast.densities.items():
            if origin + horizon in known:
                rows.append((horizon, score(density, known[origin + horizon]).crps))
    return pd.DataFrame(rows, columns=["horizon", "crps"]).groupby("horizon")["crps"].mean()


def main():
    targets = [load_config(DATA / "none.toml").targets[name] for name in TARGETS]
    archive = load_archive(Request(frozenset(t.series for t in targets), mirror=DATA / "2024"))
    ratios = {}
    for target in targets:
        with patch.object(ar, "PANDEMIC", ()):
            with_all_rows = mean_crps(archive, target)
        ratios[target.name] = gmean(mean_crps(archive, target) / with_all_rows)
    for name, ratio in (ratios | {"all six": gmean(list(ratios.values()))}).items():
        report(f"{name}: CRPS of ar over that of ar fitted to all rows", f"{ratio:.2f}")


if __name__ == "__main__":
    main()
