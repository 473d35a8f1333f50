"""The headline's weights: the record's evidence, with what the forecasts themselves show."""

from collections.abc import Mapping

import numpy as np

from macropool.arrays import Flags, Floats
from macropool.densities import Density
from macropool.pools.learning import Learning
from macropool.pools.record import Record
from macropool.pools.situation import Situation
from macropool.pools.weightings.evidence import NEGLIGIBLE, NOISE, evidence

# This member's width is the panel's disagreement, and no claim about its error.
_NO_CLAIM = "spf_cross_section"
# A path has exploded once it has left the others by this many of their sds.
_EXPLODED = 5.0
# This share of the weights is those of the horizon before. A nowcast's lead is passed on only
# while horizon 1 has no record, which would show how much of it lasts.
_INHERITED = 0.5
# This member knows nothing until a quarter's trade and inventories come out, and then most. Its
# record is too short to show that, so it has a prior share: at the round, and in each month.
_LATE_LEADER, _LEADER_SHARES = "components", (0.02, 0.02, 0.2, 0.5)


def informed(record: Record, pool: Learning) -> Floats:
    """Return the `evidence` weights, with corrections.

    A member that knows more of a period under way gains. One whose path explodes is dropped. And
    weights change only by degrees from one horizon to the next, also where members end.
    """
    now = record.now
    members = now.members[now.horizon]
    enough = record.outturns >= pool.min_history
    weights = evidence(record, pool) if enough else np.full(record.size, 1 / record.size)
    if now.horizon <= 0:
        weights = _by_knowledge(weights, members, record)
        weights = _with_late_leader(weights, list(members), record, pool)
    if now.nearer_weights and now.horizon >= (2 if enough else 1):
        weights = (1 - _INHERITED) * weights + _INHERITED * _inherited(now)
    sound = ~_exploded(now)
    weights = weights * sound if (weights * sound).any() else sound.astype(float)
    return np.where(weights < NEGLIGIBLE * weights.max(), 0, weights)


def _by_knowledge(weights: Floats, members: Mapping[str, Density], record: Record) -> Floats:
    """Count each member's sd as its loss on one more outturn, which a long record outweighs."""
    logs = np.log([density.sd for density in members.values()])
    claims = np.array([name != _NO_CLAIM for name in members])
    logs = np.where(claims, logs, np.median(logs))
    shared = record.present.T.astype(float) @ record.present
    squares = (np.maximum(logs[:, None] - logs, 0) ** 2 / (NOISE**2 * (1 + shared))).max(axis=1)
    weights = weights * np.exp((squares[weights > 0].min() - squares).clip(max=0) / 2)
    return np.asarray(weights / weights.sum())


def _with_late_leader(weights: Floats, names: list[str], record: Record, pool: Learning) -> Floats:
    """Multiply its prior odds against all others by its evidence against the best of them."""
    if _LATE_LEADER not in names or len(names) == 1:
        return weights
    own, now = names.index(_LATE_LEADER), record.now
    prior = _LEADER_SHARES[-1 if now.horizon < 0 else now.place]
    others = np.where(np.arange(len(names)) == own, 0, weights)
    is_new = record.lengths[own] < pool.min_history and others.any()
    lead = prior * (others.max() if is_new else weights[own])
    share = lead / (lead + (1 - prior) * others.max())
    weights = (1 - share) * others / (others.sum() or 1)
    weights[own] = share
    return np.asarray(weights)


def _inherited(now: Situation) -> Floats:
    """Give the last horizon's weights. A member that ended there leaves its to the nearest path."""
    members, before = now.members[now.horizon], now.members[now.horizon - 1]
    weights = dict.fromkeys(members, 0.0)
    for name, weight in now.nearer_weights.items():
        gaps = {heir: abs(one.mean - before[name].mean) for heir, one in members.items()}
        weights[name if name in members else min(gaps, key=gaps.__getitem__)] += weight
    return np.array([*weights.values()])


def _exploded(now: Situation) -> Flags:
    """Mark the members whose mean or sd has grown far beyond the others' since horizon 0.

    That spares one that has seen a crisis begin, and one whose path starts later.
    """

    def sizes(members: Mapping[str, Density]) -> tuple[dict[str, float], float]:
        centre = np.median([density.mean for density in members.values()])
        usual = float(np.median([density.sd for density in members.values()]))
        return {name: abs(density.mean - centre) for name, density in members.items()}, usual

    members, first = now.members[now.horizon], now.members.get(0)
    if now.horizon < 1 or len(members) < 3 or not first:
        return np.zeros(len(members), bool)
    (gaps, usual), (first_gaps, first_usual) = sizes(members), sizes(first)
    allowed = {
        name: _EXPLODED * usual * max(one.sd / first_usual, 1) + max(first_gaps.values())
        for name, one in first.items()
    }
    return np.array([max(gaps[n], one.sd) > allowed.get(n, np.inf) for n, one in members.items()])
