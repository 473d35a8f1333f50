"""The headline's accuracy after a backfill: the figures of docs/evidence.md.

`python -m benchmarks.headline WORKSPACE` scores the default targets. For the series that were
set aside, first write their config with `--config WORKSPACE`, and run a backfill there.
"""

import sys
from pathlib import Path

import numpy as np

from benchmarks.measure import report
from macropool import open_workspace

TARGETS = ["inflation", "gdp", "cpi", "unemployment", "tbill", "tbond"]
MONTHLY = TARGETS[2:]
MACRO = [*TARGETS[:4], "core_cpi", "pce", "core_pce"]
# Of FRED-MD's 98 other series that are in the vintages of both 2000-01 and 2026-02, these 20 have
# the lowest SHA-256 of "16 NAME". Those that FRED-MD differences in logs are forecast as growth.
SET_ASIDE = {
    "level": ["FEDFUNDS", "CP3Mx", "HOUSTW", "UMCSENTx", "GS1", "T1YFFM", "T10YFFM"],
    "annualized_growth": [
        *("M1SL", "AMDMNOx", "CUSR0000SAS", "NDMANEMP", "BUSINVx", "DMANEMP", "CES0600000008"),
        *("AMDMUOx", "CLF16OV", "CLAIMSx", "S&P 500", "M2SL", "UEMP15OV"),
    ],
}
# Each headline stands beside the rival's newest forecast of the same period.
PAIRED = """
WITH own AS (
    FROM outlook_scores
    WHERE model = 'headline' AND horizon BETWEEN 0 AND 4 AND target_period >= '2010'
), rival AS (FROM outlook_scores WHERE model = ? AND schedule = 'round')
SELECT own.target, own.horizon, target_period, own.schedule = 'round' AS at_round, own.crps,
       rival.crps AS rival, own.pit BETWEEN 0.05 AND 0.95 AS covered,
       own.as_of = rival.as_of AS same_day
FROM own ASOF JOIN rival USING (target, target_period, as_of)
"""
STRAYS = """
SELECT count(*), count(*) FILTER (q50 < low OR q50 > high)
FROM (FROM outlooks WHERE model = 'headline') JOIN (
    SELECT target, as_of, target_period, min(q50) AS low, max(q50) AS high
    FROM outlooks WHERE kind = 'member' GROUP BY ALL
) USING (target, as_of, target_period)
"""
NEGATIVE = """
SELECT count(*) FROM (
    SELECT target, model, q05 AS value FROM outlooks
    UNION ALL SELECT target, model, value FROM forecast_quantiles
) WHERE model = 'headline' AND value < 0
  AND target IN ('unemployment', 'tbill', 'tbond', 'unemployment_annual')
"""


def paired(workspace, rival, at_rounds=True):
    scores = workspace.sql(PAIRED, [rival])
    return scores[scores["at_round"] & scores["same_day"] if at_rounds else ~scores["at_round"]]


def ratio(scores):
    """The geometric mean over targets and horizons of the ratio of summed CRPS."""
    sums = scores.groupby(["target", "horizon"])[["crps", "rival"]].sum()
    return f"{np.exp(np.log(sums['crps'] / sums['rival']).mean()):.3f}" if len(sums) else "-"


def eras(scores, figure=ratio):
    late = scores["target_period"] >= "2020"
    return " ".join(figure(sample) for sample in (scores, scores[~late], scores[late]))


def coverage(scores):
    return f"{scores['covered'].mean():.3f}"


def of(scores, targets):
    return scores[scores["target"].isin(targets)]


def default_targets(workspace):
    rivals = ("spf_sv", "spf_histogram", "linear.equal", "ar")
    rounds = {rival: paired(workspace, rival) for rival in rivals}
    month_ends = paired(workspace, "spf_sv", at_rounds=False)
    report("Six targets at rounds, to spf_sv", eras(of(rounds["spf_sv"], TARGETS)), "0.90")
    report("Four targets at month ends, to spf_sv", eras(of(month_ends, MONTHLY)), "0.73")
    for rival in rivals[2:]:
        report(f"Six targets at rounds, to {rival}", eras(of(rounds[rival], TARGETS)))
    covered = eras(of(rounds["ar"], TARGETS), coverage)
    report("Six targets at rounds, 90% coverage", covered, "0.85 to 0.95; 0.80 from 2020")
    report("Six targets at month ends, 90% coverage", eras(of(month_ends, TARGETS), coverage))
    for horizon, scores in of(rounds["spf_sv"], TARGETS).groupby("horizon"):
        report(f"Six targets at rounds, horizon {horizon}, to spf_sv", eras(scores))
    for target, scores in rounds["linear.equal"].groupby("target"):
        samples = [*rounds.values(), month_ends]
        figures = [*(ratio(of(sample, [target])) for sample in samples), coverage(scores)]
        report(f"{target}: to the four; at month ends; coverage", " ".join(figures))
    long_horizons(workspace)
    forecasts, strays = workspace.sql(STRAYS).iloc[0]
    report("Medians outside the members'", f"{strays} of {forecasts}", "0")
    report("Quantiles below the bound", str(workspace.sql(NEGATIVE).iat[0, 0]), "0")


def long_horizons(workspace):
    scores = workspace.sql(PAIRED.replace("0 AND 4", "5 AND 8"), ["linear.equal"])
    scores = of(scores[scores["at_round"] & scores["same_day"]], MACRO)
    each = " ".join(ratio(of(scores, [target])) for target in MACRO)
    report("Seven macro targets, horizons 5 to 8, to linear.equal", eras(scores), "1.00")
    report(", ".join(MACRO), each)


def set_aside(workspace):
    scores = paired(workspace, "linear.equal")
    scores = scores[scores["target"].str.startswith("aside_")]
    report("Series set aside, to linear.equal", eras(scores))
    best = scores.groupby("target").apply(lambda own: float(ratio(own.assign(target="")))).idxmin()
    report(f"Without the best, {best}", eras(scores[scores["target"] != best]), "0.99")
    report("Series set aside, 90% coverage", eras(scores, coverage))
    for target, own in scores.groupby("target"):
        report(f"{target}, to linear.equal", eras(own))


def write_config(folder):
    lines = ['start = "2000Q1"', 'outlook_start = "2100Q1"', "extra_series = []"]
    lines += ["default_targets = false", "default_pools = false"]
    lines += ["[pools.headline]", '[pools."linear.equal"]']
    for sampler in ("ucsv", "bvar_sv"):
        lines += [f"[models.{sampler}]", "draws = 320", "extensions = 0"]
    for transform, names in SET_ASIDE.items():
        for name in names:
            lines += [f"[targets.aside_{''.join(filter(str.isalnum, name)).lower()}]"]
            lines += [f'series = "fred_md:{name}"', f'transform = "{transform}"']
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "macropool.toml").open("x") as file:
        file.write("\n".join(lines) + "\n")


def main(folder):
    workspace = open_workspace(folder)
    aside = workspace.sql("FROM targets")["target"].str.startswith("aside_").any()
    print("Three figures are for target periods from 2010, from 2010 to 2019, and from 2020.")
    (set_aside if aside else default_targets)(workspace)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--config"]:
        write_config(Path(sys.argv[2]))
    else:
        main(sys.argv[1] if sys.argv[1:] else None)
