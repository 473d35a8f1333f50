"""The conditions of a scenario, such as "unemployment 2026Q4 > 6", and their checks."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from macropool.errors import UsageError, require_known

_CONDITION = re.compile(
    r"\s*(\S+)\s+([12]\d{3})(?:[-: ]?Q([1-4]))?\s*(==?|[<>]=?)\s*"
    r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d{1,2})?)\s*%?\s*",
    re.IGNORECASE,
)


class Condition(NamedTuple):
    target: str
    period: pd.Period
    relation: str
    """It is =, < or >."""
    value: float

    @classmethod
    def parse(cls, text: str) -> "Condition":
        match = _CONDITION.fullmatch(text.replace("\N{MINUS SIGN}", "-"))
        if match is None:
            raise UsageError(
                f'Cannot read the condition "{text}". Write a target, a period, one of =, < and >, '
                'and a number, such as "unemployment 2026Q4 > 6".'
            )
        target, year, quarter, relation, value = match.groups()
        period = pd.Period(f"{year}Q{quarter}", "Q") if quarter else pd.Period(year, "Y")
        return cls(target, period, relation[0], float(value))

    def __str__(self) -> str:
        return f"{self.target} {self.period} {self.relation} {self.value:g}"


def check_conditions(
    conditions: Sequence[Condition],
    periods: Mapping[str, pd.PeriodIndex],
    bounds: Mapping[str, tuple[float, float]],
) -> None:
    """Refuse conditions outside the forecast `periods`, and those that no path could meet."""
    require_known("target with paths", (one.target for one in conditions), periods)
    for one in conditions:
        span = periods[one.target]
        if not len(span):
            raise UsageError(f'"{one}" lies beyond the paths, which end before this year does.')
        reach = f"The paths of {one.target} run from {span[0]} to {span[-1]}."
        if one.period.freqstr != span.freqstr:
            raise UsageError(f'"{one}" names the wrong kind of period. {reach}')
        if one.period < span[0]:
            raise UsageError(f'"{one}" is already settled: that period is published. {reach}')
        if one.period > span[-1]:
            raise UsageError(f'"{one}" lies beyond the forecast. {reach}')
        low, high = bounds.get(one.target, (-math.inf, math.inf))
        if not _can_hold([one], low, high):
            limit = f"below {low:g}" if one.value <= low else f"above {high:g}"
            raise UsageError(f'"{one}" is impossible: {one.target} cannot be {limit}.')
        alike = [
            other
            for other in conditions
            if (other.target, other.period) == (one.target, one.period)
        ]
        if not _can_hold(alike, low, high):
            raise UsageError(
                f"{quoted(alike)} is impossible: the conditions contradict each other."
            )


def quoted(conditions: Sequence[Condition]) -> str:
    return " with ".join(f'"{one}"' for one in conditions)


def _can_hold(conditions: Sequence[Condition], low: float, high: float) -> bool:
    points = {one.value for one in conditions if one.relation == "="}
    above = max((one.value for one in conditions if one.relation == ">"), default=-math.inf)
    below = min((one.value for one in conditions if one.relation == "<"), default=math.inf)
    if points:
        return len(points) == 1 and above < min(points) < below and low <= min(points) <= high
    return max(low, above) < min(high, below)
