"""Every test for one target, as the rows of `comparisons` and `calibration`."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from macropool.arrays import Flags, Integers
from macropool.evaluation.calibration import coverage, rossi_sekhposyan
from macropool.evaluation.multiple import (
    best_shares,
    model_confidence_set,
    superior_predictive_ability,
    worst_shares,
)
from macropool.evaluation.overlap import last_known, usual_overlap
from macropool.evaluation.pairwise import diebold_mariano_many, giacomini_white_many
from macropool.evaluation.results import Result

_BENCHMARKS = ("ar", "linear.equal", "headline", "spf_sv")
_COMPARED_SCORES = ("crps", "log_score", "dss", "squared_error")
_BOOTSTRAPPED_SCORE = "crps"
_KEPT_SHARE = 2 / 3
_NUMBERS = {
    "n": "int64",
    "mean_difference": "float64",
    "statistic": "float64",
    "p_value": "float64",
}

_Comparison = tuple[str, str | None, str, str, Result]


def tests_by_horizon(
    scores: pd.DataFrame, generator: Callable[[str], np.random.Generator]
) -> Iterator[tuple[pd.DataFrame, pd.DataFrame]]:
    """Yield the comparisons and the calibration tests of each horizon of one target.

    `scores` has a row for each horizon, origin and model, with the model's `kind`, the losses, the
    `pit`, and the days of the forecast (`as_of`) and of its outturn (`known_from`). `generator`
    gives the random numbers for a horizon.
    """
    for horizon, rows in scores.groupby("horizon"):
        wide = rows.pivot(index="origin", columns="model", values=[*_COMPARED_SCORES, "pit"])
        dates = rows.groupby("origin")[["as_of", "known_from"]].max().to_numpy("datetime64[D]").T
        overlap, rng = usual_overlap(*dates), generator(str(horizon))
        losses = {name: pd.DataFrame(wide[name]) for name in _COMPARED_SCORES}
        calibrated = calibration(pd.DataFrame(wide["pit"]), overlap, rng)
        rivals = set(rows["model"][rows["kind"] == "rival"])
        compared = comparisons(losses, overlap, _BENCHMARKS, rng, last_known(*dates), rivals)
        yield compared.assign(horizon=horizon), calibrated.assign(horizon=horizon)


def comparisons(
    losses: Mapping[str, pd.DataFrame],
    horizon: int,
    benchmarks: Sequence[str],
    rng: np.random.Generator,
    known: Integers | None = None,
    rivals: Collection[str] = (),
) -> pd.DataFrame:
    """Compare models, given each score's origins-by-models losses, with NaN for an absent model.

    Each model is tested against each benchmark that is present. The tests of all models at once
    have no benchmark: their row for a model says how it fares against all the others. `horizon` and
    `known` are those of `giacomini_white`. A rival stays out of the tests of all at once, so
    that it changes no other model's row.
    """
    rows: list[_Comparison] = []
    for score, table in losses.items():
        if table.columns.size > 1:
            ordered = table.sort_index().sort_index(axis=1)
            rows += _against_benchmarks(score, ordered, horizon, benchmarks, known)
            own = ordered.drop(columns=list(rivals))
            rows += _against_all(score, own, horizon, rng) if own.columns.size > 1 else ()
    records = [(*key, r.n, r.mean_difference, r.statistic, r.p_value, r.note) for *key, r in rows]
    return _frame(records, ["model", "benchmark", "score", "test", *_NUMBERS, "note"])


def calibration(pits: pd.DataFrame, horizon: int, rng: np.random.Generator) -> pd.DataFrame:
    """Test each model's calibration on its own record, given origins-by-models PITs."""
    # One seed for all, so that a model's p-value does not depend on which others are there.
    seed = rng.integers(2**63)
    records = []
    for model, values in zip(pits, pits.sort_index().to_numpy(dtype=float).T, strict=True):
        results = {
            "rossi_sekhposyan": rossi_sekhposyan(values, horizon, np.random.default_rng(seed)),
            "coverage_50": coverage(values, horizon, 0.5),
            "coverage_90": coverage(values, horizon, 0.9),
        }
        records += [
            (model, test, r.n, r.statistic, r.p_value, r.note) for test, r in results.items()
        ]
    return _frame(records, ["model", "test", "n", "statistic", "p_value", "note"])


def _frame(records: Sequence[tuple[object, ...]], columns: list[str]) -> pd.DataFrame:
    table = pd.DataFrame(list(records), columns=columns, dtype=object)
    return table.astype({name: kind for name, kind in _NUMBERS.items() if name in columns})


def _against_benchmarks(
    score: str,
    table: pd.DataFrame,
    horizon: int,
    benchmarks: Sequence[str],
    known: Integers | None,
) -> Iterator[_Comparison]:
    names, values = list(table.columns), table.to_numpy(dtype=float).T
    pairs = [(model, one) for one in benchmarks if one in names for model in names if model != one]
    models = values[[names.index(model) for model, _ in pairs]]
    others = values[[names.index(benchmark) for _, benchmark in pairs]]
    tests = {
        "diebold_mariano": diebold_mariano_many(models, others, horizon, small_sample=True),
        "giacomini_white": giacomini_white_many(models, others, horizon, known),
    }
    for test, results in tests.items():
        for (model, benchmark), result in zip(pairs, results, strict=True):
            yield model, benchmark, score, test, result


def _against_all(
    score: str, table: pd.DataFrame, horizon: int, rng: np.random.Generator
) -> Iterator[_Comparison]:
    names, values = table.columns.to_numpy(), table.to_numpy(dtype=float)
    present = ~np.isnan(values)
    included = _comparable(present)
    losses = values[:, included]
    tests = {"best_share": best_shares(losses), "worst_share": worst_shares(losses)}
    if score == _BOOTSTRAPPED_SCORE:
        tests["spa"] = superior_predictive_ability(losses, horizon, rng)
        tests["model_confidence_set"] = model_confidence_set(losses, horizon, rng)
    shared = present[:, included].all(axis=1)
    counts = present[shared].sum(axis=0)
    without = f"without {', '.join(names[~included])}" if not included.all() else None
    for test, results in tests.items():
        for model, result in zip(names[included], results, strict=True):
            if without:
                result = replace(result, note="; ".join(filter(None, [result.note, without])))
            yield model, None, score, test, result
        for model, has in zip(names[~included], counts[~included], strict=True):
            note = f"left out: it has {has} of the {shared.sum()} origins that the others share"
            yield model, None, score, test, Result(int(has), note=note)


def _comparable(present: Flags) -> Flags:
    """Choose the models for the tests of all at once, given the origins at which each is present.

    Models join longest record first, each only if the shared sample keeps two thirds of the median
    record. One very long or very short record cannot move that limit.
    """
    lengths = present.sum(axis=0)
    enough = _KEPT_SHARE * np.median(lengths[lengths > 0]) if lengths.any() else 0
    included = np.zeros(len(lengths), dtype=bool)
    shared = np.ones(len(present), dtype=bool)
    for model in np.argsort(-lengths, kind="stable"):
        if np.sum(shared & present[:, model]) >= enough:
            included[model] = True
            shared &= present[:, model]
    return included
