"""Print a forecast as its numbers and a fan on its side."""

import math
import sys
from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal

from macropool.cli.tables import aligned
from macropool.time.periods import age
from macropool.warehouse.lookup import Found, Horizon

_WIDTH = 56
# These mark the 90% interval, the 50% interval, the median and the outturn.
_BLOCKS, _ASCII = "░▒█x", "-=#x"

Probabilities = Mapping[str, Sequence[float | None]]
"""Each column has a title, and a probability for each horizon."""


def describe(
    found: Found,
    probabilities: Probabilities,
    others: Probabilities,
    *,
    lead: Sequence[str] = (),
) -> str:
    """`others` are further columns in the target's units, and `lead` lines before the table."""
    unit = f", {found.unit}" if found.unit else ""
    lines = [f"{found.label}{unit}", f"{found.title}{_age(found)}", *(found.issued or ())[1:]]
    if not all(row.real_time for row in found.horizons):
        lines.append("Pseudo-real-time: revised data stand in for the vintages of the time.")
    lines += [*lead, "", _numbers(found.horizons, probabilities, others), "", *_fan(found.horizons)]
    if found.newest and found.when.note:
        lines += ["", f"Without fresh data: {found.when.note}."]
    return "\n".join(lines)


def _age(found: Found) -> str:
    """Say how old the newest outlook's data are, since it is only as fresh as they."""
    data_age = age(found.when.last_release, date.today())
    return f" (the newest; its data are {data_age})" if found.newest else ""


def _numbers(rows: Sequence[Horizon], probabilities: Probabilities, others: Probabilities) -> str:
    decimals = _decimals(min((row.sd for row in rows if row.sd), default=1))
    columns: dict[str, Sequence[object]] = {
        "horizon": [row.horizon for row in rows],
        "period": [row.target_period for row in rows],
    }
    names = ("mean", "sd", "q05", "q25", "q50", "q75", "q95", "outturn")
    for name, values in [*((n, [getattr(row, n) for row in rows]) for n in names), *others.items()]:
        if any(value is not None for value in values):
            columns[name] = [None if v is None else Decimal(f"{v:z.{decimals}f}") for v in values]
    for title, shares in probabilities.items():
        columns[title] = [
            ("" if p is None else f"{p:.1%}").rjust(max(6, len(title))) for p in shares
        ]
    return aligned(list(columns), list(zip(*columns.values(), strict=True)))


def _fan(rows: Sequence[Horizon]) -> list[str]:
    glyphs = _BLOCKS if (sys.stdout.encoding or "").lower().startswith("utf") else _ASCII
    outturns = [row.outturn for row in rows if row.outturn is not None]
    low = min(*outturns, *(row.q05 for row in rows), math.inf)
    high = max(*outturns, *(row.q95 for row in rows), -math.inf)
    low, high = (low - 1, high + 1) if math.isclose(low, high) else (low, high)

    def column(value: float) -> int:
        return round((value - low) / (high - low) * (_WIDTH - 1))

    lines = []
    for row in rows:
        cells = [" "] * _WIDTH
        spans = [(row.q05, row.q95), (row.q25, row.q75), (row.q50, row.q50)]
        spans += [] if row.outturn is None else [(row.outturn, row.outturn)]
        for (start, end), glyph in zip(spans, glyphs, strict=False):
            cells[column(start) : column(end) + 1] = glyph * (column(end) + 1 - column(start))
        lines.append(f"{row.target_period:<8}{''.join(cells)}".rstrip())
    ticks = _ticks(low, high)
    axis = ""
    for tick in ticks:
        axis = f"{axis} ".ljust(8 + column(tick)) + f"'{tick:g}"
    labels = ["90%", "50%", "median", *(["outturn"] if outturns else [])]
    return [*lines, axis, " " * 8 + "   ".join(map(" ".join, zip(glyphs, labels, strict=False)))]


def _ticks(low: float, high: float) -> list[float]:
    rough = (high - low) / 6
    power = 10 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
    return [step * count for count in range(math.ceil(low / step), math.floor(high / step) + 1)]


def _decimals(sd: float) -> int:
    return max(2, 1 - math.floor(math.log10(sd))) if sd < 100 else 0
