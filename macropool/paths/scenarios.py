"""Paths given conditions. They show what goes with the conditions, not what these would cause."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from macropool.arrays import Flags, Floats
from macropool.errors import UsageError
from macropool.paths.conditions import Condition, check_conditions, quoted
from macropool.paths.joint import DRAWS, JointForecast

# Below this probability, the answer would rest on tails that no data have tested.
_RAREST = 0.001
_BATCH = 25_000
_MOST_BATCHES = 16
_FEWEST_DRAWS, _ENOUGH_DRAWS = 200, 1000
# A derived value counts as equal to a number within this many of its standard deviations.
_NEAR = 0.05


@dataclass(frozen=True, eq=False)
class Scenario:
    """Joint paths that meet some conditions, and how likely those were."""

    paths: Mapping[str, pd.DataFrame]
    """Each target's draws by periods."""
    probability: float | None
    """The probability of the inequalities, given the equalities. It is None if there are none."""
    percentiles: Mapping[Condition, float]
    """For each condition with =, the forecast's probability of a lower value."""


def scenario(
    joint: JointForecast,
    conditions: Sequence[Condition],
    rng: np.random.Generator,
    bounds: Mapping[str, tuple[float, float]] | None = None,
) -> Scenario:
    """Draw paths that meet all `conditions`. `bounds` holds the values that a target can take.

    A quarter that is set to a number fixes its normal score. For the other conditions, the scores
    that they read are drawn until enough meet them. The remaining scores then follow from the
    copula's conditional normal distribution.
    """
    conditions = list(dict.fromkeys(conditions))
    check_conditions(conditions, joint.periods, bounds or {})
    equalities = [one for one in conditions if one.relation == "="]
    inequalities = [one for one in conditions if one.relation != "="]
    any_derived = any(one.target in joint.derived for one in conditions)
    unconditional = joint.draw(rng) if any_derived else {}
    percentiles = {one: _percentile(joint, one, unconditional) for one in conditions}
    if any(not _RAREST < percentiles[one] < 1 - _RAREST for one in equalities):
        raise _too_rare(equalities)
    tolerances = {
        one: _NEAR * unconditional[one.target][one.period].std()
        for one in equalities
        if one.target in joint.derived
    }
    fixed = _fixed_scores(joint, [one for one in equalities if one not in tolerances])
    sampled = [*inequalities, *tolerances]
    read = sorted({column for one in sampled for column in _columns_read(joint, one)} - {*fixed})
    given, start = [*fixed, *read], np.tile([*fixed.values()], (_BATCH, 1))
    met, candidates = np.empty((0, len(given))), 0
    for batch in range(1, _MOST_BATCHES + 1):
        scores = _draw_given(joint, start, [*fixed], read, rng)
        near = _meets(joint, [*tolerances], scores, tolerances)
        accepted = near & _meets(joint, inequalities, scores, {})
        met = np.concatenate([met, scores[:, given][accepted]])
        candidates += int(near.sum())
        # The rarer the conditions, the fewer distinct paths will do, so that the answer is prompt.
        if len(met) >= max(DRAWS / batch, _ENOUGH_DRAWS):
            break
    if len(met) < max(_FEWEST_DRAWS, _RAREST * candidates):
        raise _too_rare(conditions)
    rest = sorted({*range(len(joint.correlation))} - {*given})
    scores = _draw_given(joint, met[np.arange(DRAWS) % len(met)], given, rest, rng)
    probability = len(met) / candidates if inequalities else None
    if len(conditions) == 1 and inequalities and not any_derived:
        # One quarter's probability is its published density's, with no sampling error.
        probability = abs((inequalities[0].relation == ">") - percentiles[inequalities[0]])
    return Scenario(joint.paths(scores), probability, {one: percentiles[one] for one in equalities})


def _fixed_scores(joint: JointForecast, conditions: Sequence[Condition]) -> dict[int, float]:
    """Find the score that each value fixes. Values that are usual alone may be rare together."""
    fixed = {_column(joint, one): _probit(joint, one) for one in conditions}
    scores = np.array([*fixed.values()])
    distance = scores @ np.linalg.solve(joint.correlation[[*fixed]][:, [*fixed]], scores)
    if fixed and special.chdtrc(len(fixed), distance) < _RAREST:
        raise _too_rare(conditions)
    return fixed


def _draw_given(
    joint: JointForecast,
    values: Floats,
    given: list[int],
    wanted: list[int],
    rng: np.random.Generator,
) -> Floats:
    """Draw the scores `wanted`, given `values` in the columns `given`. All others are zero."""
    order = [*given, *wanted]
    root = np.linalg.cholesky(joint.correlation[np.ix_(order, order)])
    past = np.linalg.solve(root[: len(given), : len(given)], values.T)
    shocks = np.concatenate([past, rng.standard_normal((len(wanted), len(values)))])
    scores = np.zeros((len(joint.correlation), len(values)))
    scores[order] = root @ shocks
    return scores.T


def _meets(
    joint: JointForecast,
    conditions: Sequence[Condition],
    scores: Floats,
    tolerances: Mapping[Condition, float],
) -> Flags:
    met = np.ones(len(scores), dtype=bool)
    for one in conditions:
        if one.target in joint.quarterly:
            gap = scores[:, _column(joint, one)] - _probit(joint, one)
        else:
            gap = joint.values(one.target, scores)[:, _period_position(joint, one)] - one.value
        if one.relation == "=":
            met &= np.abs(gap) <= tolerances[one]
        else:
            met &= gap > 0 if one.relation == ">" else gap < 0
    return met


def _percentile(
    joint: JointForecast, condition: Condition, unconditional: Mapping[str, pd.DataFrame]
) -> float:
    if condition.target in joint.quarterly:
        return float(special.ndtr(_probit(joint, condition)))
    draws = unconditional[condition.target][condition.period]
    if draws.isna().all():
        raise UsageError(f'"{condition}" has no paths: the history that it needs has a gap.')
    return float((draws < condition.value).mean())


def _period_position(joint: JointForecast, condition: Condition) -> int:
    return int(condition.period.ordinal - joint.periods[condition.target][0].ordinal)


def _column(joint: JointForecast, condition: Condition) -> int:
    return joint.columns[condition.target][_period_position(joint, condition)]


def _columns_read(joint: JointForecast, condition: Condition) -> list[int]:
    """List the normal scores that a condition reads: its own, and those of any parent target."""
    derived = joint.derived.get(condition.target)
    return [_column(joint, condition), *(joint.columns[derived.parent] if derived else ())]


def _probit(joint: JointForecast, condition: Condition) -> float:
    margin = joint.quarterly[condition.target].margins[_period_position(joint, condition)]
    return float(margin.probit_of(np.array([condition.value]))[0])


def _too_rare(conditions: Sequence[Condition]) -> UsageError:
    return UsageError(
        f"{quoted(conditions)} is too rare to estimate: hardly one path in {1 / _RAREST:,.0f} "
        "goes there. Try a value nearer to the forecast, or fewer conditions."
    )
